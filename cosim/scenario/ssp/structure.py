"""The nested systems of an SSP as one flat list of models, connections and bound values."""

from dataclasses import dataclass, field, replace
from urllib.parse import unquote

from cosim.errors import suggest
from cosim.files.xml import Element
from cosim.scenario.ssp.bindings import read_bindings
from cosim.scenario.ssp.connectors import Connector, Hop
from cosim.scenario.ssp.directions import read_connection
from cosim.scenario.ssp.documents import Document, open_package
from cosim.scenario.ssp.models import FmuModel, Model, TableModel, component_name
from cosim.scenario.ssp.parts import Part, declared_connector
from cosim.scenario.ssp.vocabulary import FLOATS

MAX_DEPTH, MAX_PARTS = 32, 2000
_FMU, _DEFINITION = "application/x-fmu-sharedlibrary", "application/x-ssp-definition"
_PACKAGE, _TABLE = "application/x-ssp-package", "application/table"
_BY_SUFFIX = {".ssd": _DEFINITION, ".ssp": _PACKAGE, ".csv": _TABLE}
_INTERFACES = {"any": None, "CoSimulation": "co_simulation", "ModelExchange": "model_exchange"}


@dataclass(frozen=True)
class _Scope:
    """Where an element stands: the names of the systems around it, and their dictionaries."""

    document: Document
    path: tuple[str, ...] = ()
    dictionaries: dict[str, dict[str, Connector]] = field(default_factory=dict)


class Structure:
    def __init__(self, document: Document) -> None:
        self.models: list[Model] = []
        self.hops: list[Hop] = []
        self.bound: list[Hop] = []
        """From values to connectors, in rising precedence."""
        self._parts = 0
        system = _root_system(document)
        self._system(_Scope(document), system)
        if not self.models:
            raise document.error(system, "the system has no components. Add an FMU.")

    def _system(self, scope: _Scope, system: Element) -> Part:
        document, part = scope.document, Part(".".join(scope.path))
        part.declare(document, system)
        scope = replace(scope, dictionaries=scope.dictionaries | _dictionaries(document, system))
        for element in system.xpath("Elements/*[not(self::Annotations)]"):
            name = document.text(element, "name")
            if name in part.children:
                raise document.error(element, f'two elements are called "{name}". Rename one.')
            part.children[name] = self._element(replace(scope, path=(*scope.path, name)), element)
        for element in system.findall("Connections/Connection"):
            self.hops += read_connection(document, element, part)
        self.bound += read_bindings(document, system, part.named)
        return part

    def _element(self, scope: _Scope, element: Element) -> Part:
        document, self._parts = scope.document, self._parts + 1
        if len(scope.path) > MAX_DEPTH or self._parts > MAX_PARTS:
            raise document.error(
                element,
                f"the system is over the limit of {MAX_DEPTH} levels or {MAX_PARTS} elements. "
                "Check that no system holds itself.",
            )
        if element.tag == "System":
            return self._system(scope, element)
        if element.tag == "SignalDictionaryReference":
            if (name := document.text(element, "dictionary")) not in scope.dictionaries:
                hint = suggest(name, scope.dictionaries)
                raise document.error(element, f'no signal dictionary is called "{name}". {hint}')
            part = Part(".".join(scope.path), entries=scope.dictionaries[name])
            part.declare(document, element)
            return part
        part = self._component(scope, element)
        self.bound += read_bindings(document, element, part.named)
        return part

    def _component(self, scope: _Scope, element: Element) -> Part:
        document, source = scope.document, element.get("source", "").strip()
        if not source:
            raise document.error(
                element, f'"{scope.path[-1]}" has no source, so it cannot run. Give it an FMU.'
            )
        address, _, fragment = source.partition("#")
        kind = element.get("type") or _BY_SUFFIX.get(address[-4:].lower(), _FMU)
        if not address or kind in (_DEFINITION, _PACKAGE):
            inner, system = _referenced(document, element, kind, unquote(fragment))
            part = self._system(replace(scope, document=inner), system)
            part.declare(document, element)
            return part
        if kind != _FMU and not (kind == _TABLE and address.lower().endswith(".csv")):
            raise document.error(
                element,
                f'"{source}" of the type "{kind}" is not supported. Use an FMU, a system or a '
                "CSV table.",
            )
        if (implementation := element.get("implementation", "any")) not in _INTERFACES:
            hint = suggest(implementation, _INTERFACES)
            raise document.error(element, f"{implementation} is not supported. {hint}")
        name = component_name("-".join(scope.path), self.models)
        keys = name, document.place(element), document.source(element)[0]
        model = FmuModel(*keys, _INTERFACES[implementation]) if kind == _FMU else TableModel(*keys)
        self.models.append(model)
        for connector in element.findall("Connectors/Connector"):
            _take_unit(document, connector, model)
        return Part(".".join(scope.path), model=model)


def _root_system(document: Document) -> Element:
    for element in document.root.iter("TlmMaster", "TLMBus", "TLMBusConnection"):
        raise document.error(
            element, f"{element.tag} (transmission lines) is not supported. Connect signals."
        )
    if len(systems := document.root.findall("System")) != 1:
        raise document.error(document.root, "needs one System. Check that it is the right file.")
    return systems[0]


def _referenced(
    document: Document, element: Element, kind: str, fragment: str
) -> tuple[Document, Element]:
    """The system that a component stands for."""
    if not element.get("source").strip().startswith("#"):
        if kind == _PACKAGE:
            document, fragment = open_package(*document.source(element), fragment), ""
        else:
            document = Document(*document.source(element), "SystemStructureDescription")
    if not fragment:
        return document, _root_system(document)
    systems = {s.get("id"): s for s in document.root.iter("System") if s.get("id")}
    if fragment not in systems:
        hint = suggest(fragment, systems)
        raise document.error(document.root, f'no System has the id "{fragment}". {hint}')
    return document, systems[fragment]


def _dictionaries(document: Document, system: Element) -> dict[str, dict[str, Connector]]:
    dictionaries = {}
    for element in system.findall("SignalDictionaries/SignalDictionary"):
        document.require_type(element, "application/x-ssp-signal-dictionary")
        source, content = document.content(element, "SignalDictionary", "SignalDictionary")
        name = document.text(element, "name")
        entries = (declared_connector(source, e, name) for e in content.findall("DictionaryEntry"))
        dictionaries[name] = {entry.name: entry for entry in entries}
    return dictionaries


def _take_unit(document: Document, connector: Element, model: Model) -> None:
    """A connector's unit says what the variable's number means to the system."""
    variable, typed = model.find(connector.get("name", "")), next(connector.iter(*FLOATS), None)
    if variable is None or typed is None or not (stated := document.unit(typed)).name:
        return
    own = variable.unit
    if own.name and (stated.opaque or (stated.name == own.name and not stated.scaled)):
        return
    if own.relative:
        stated = replace(stated, offset=0.0, relative=True)
    differs = abs(stated.gain / own.gain - 1) > 1e-3 or abs(stated.offset - own.offset) > 0.02
    if own.name and not own.opaque and not differs:
        return
    if own.name and not own.opaque:
        document.warn(
            connector,
            f'{variable} is in "{own.name}" by its FMU, but its connector says "{stated.name}". '
            "The connector's unit is used. Remove it if the FMU is right.",
        )
    variable.unit = stated
