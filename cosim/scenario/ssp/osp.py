"""OspSystemStructure.xml, the Open Simulation Platform's own description of a system."""

from pathlib import Path

from cosim.errors import suggest
from cosim.files.xml import Element
from cosim.scenario.ssp.bindings import typed_value
from cosim.scenario.ssp.connectors import SOURCES, Connector, Hop
from cosim.scenario.ssp.documents import Document
from cosim.scenario.ssp.models import FmuModel, Model, component_name
from cosim.scenario.ssp.parts import Part

ROOT = "OspSystemStructure"


class OspStructure:
    """As `Structure`. The platform converts no units, so numbers pass as they are."""

    def __init__(self, document: Document) -> None:
        self.models: list[Model] = []
        self.hops: list[Hop] = []
        self.bound: list[Hop] = []
        self._document = document
        self._parts: dict[str, Part] = {}
        self._groups: dict[str, list[Path]] = {}
        """Where each simulator's description of its variable groups may lie."""
        self._functions: dict[str, Part] = {}
        for element in document.root.findall("Simulators/Simulator"):
            self._simulator(element)
        if not self.models:
            raise document.error(document.root, "the system has no Simulator. Add an FMU.")
        for element in document.root.findall("Functions/LinearTransformation"):
            self._function(element)
        for element in document.root.findall("Connections/*"):
            self._connection(element)

    def _simulator(self, element: Element) -> None:
        document = self._document
        if (name := document.text(element, "name")) in self._parts:
            raise document.error(element, f'two simulators are called "{name}". Rename one.')
        file, unique = document.source(element)[0], component_name(name, self.models)
        model = FmuModel(unique, document.place(element), file, None)
        if step := document.number(element, "stepSize", 0.0):
            model.settings["step"] = step
        self.models.append(model)
        part = self._parts[name] = Part(name, model=model)
        described = f"{model.model_name}_OspModelDescription.xml"
        self._groups[name] = [file.parent / described, document.file.parent / described]
        for initial in element.findall("InitialValues/InitialValue"):
            variable = part.connector(document, initial, document.text(initial, "variable"))
            value = typed_value(document, initial, variable.name)[0]
            self.bound.append(Hop(value, variable, document.place(initial), converts_units=False))

    def _function(self, element: Element) -> None:
        document, name = self._document, self._document.text(element, "name")
        ends = {"in": Connector(name, "in", "input"), "out": Connector(name, "out", "output")}
        linear = document.number(element, "factor", 1), document.number(element, "offset", 0)
        self.hops.append(Hop(ends["in"], ends["out"], document.place(element), False, linear))
        self._functions[name] = Part(name, connectors=ends)

    def _connection(self, element: Element) -> None:
        document, sides = self._document, [self._side(child) for child in element]
        if len(sides) != 2 or len(sides[0]) != len(sides[1]):
            raise document.error(element, f"{element.tag} needs two ends with as many variables.")
        for one, other in zip(*sides, strict=True):
            if (one.kind in SOURCES) == (other.kind in SOURCES):
                raise document.error(element, f"join an output to an input, not {one} to {other}.")
            source, target = (one, other) if one.kind in SOURCES else (other, one)
            self.hops.append(Hop(source, target, document.place(element), converts_units=False))

    def _side(self, element: Element) -> list[Connector]:
        document, name = self._document, self._document.text(element, "name")
        key = "function" if element.tag == "Signal" else "simulator"
        parts = self._functions if element.tag == "Signal" else self._parts
        if (owner := document.text(element, key)) not in parts:
            raise document.error(element, f'no {key} is called "{owner}". {suggest(owner, parts)}')
        names = self._group(element, owner, name) if element.tag == "VariableGroup" else [name]
        return [parts[owner].connector(document, element, name) for name in names]

    def _group(self, element: Element, simulator: str, name: str) -> list[str]:
        """The variables of a group and of the groups in it, in the order in which they pair."""
        files = self._groups[simulator]
        if not (file := next((file for file in files if file.is_file()), None)):
            raise self._document.error(element, f"{files[0].name} is missing. Put it by the FMU.")
        described = Document(file, str(file), "OspModelDescription")
        groups = {g.get("name", ""): g for g in described.root.findall("VariableGroups//*[@name]")}
        if name not in groups:
            hint = suggest(name, groups)
            raise self._document.error(element, f'{simulator} has no group "{name}". {hint}')
        return [described.text(variable, "ref") for variable in groups[name].iter("Variable")]
