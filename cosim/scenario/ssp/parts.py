"""The elements of an SSP system, and the names by which their connectors are found."""

from dataclasses import dataclass, field

from cosim.errors import suggest
from cosim.files.xml import Element
from cosim.scenario.ssp.connectors import PARAMETERS, SOURCES, Connector
from cosim.scenario.ssp.documents import Document
from cosim.scenario.ssp.models import Model
from cosim.scenario.ssp.vocabulary import TYPES

_OPEN_KINDS = ("", "inout", "unspecified")
_KINDS = ("input", *PARAMETERS, *SOURCES, *_OPEN_KINDS[1:])


@dataclass
class Part:
    """A system, a model, or a reference to the `entries` of a signal dictionary."""

    name: str
    model: Model | None = None
    entries: dict[str, Connector] | None = None
    connectors: dict[str, Connector] = field(default_factory=dict)
    children: dict[str, "Part"] = field(default_factory=dict)

    def declare(self, document: Document, element: Element) -> None:
        """A component that stands for a system adds only the units that the system lacks."""
        for child in element.findall("Connectors/Connector"):
            connector = declared_connector(document, child, self.name)
            if element.tag == "Component":
                known = self.connectors.get(connector.name, connector)
                known.unit = known.unit if known.unit.name else connector.unit
            elif self.connectors.setdefault(connector.name, connector) is not connector:
                raise document.error(child, f'two connectors are called "{connector.name}".')

    def connector(self, document: Document, element: Element, name: str) -> Connector:
        """The one that the connection `element` names."""
        if self.model:
            if variable := self.model.find(name):
                return variable
            hint = suggest(name, self.model.variables)
            raise document.error(element, f'{self.name} has no variable "{name}". {hint}')
        if self.entries is not None and name not in self.entries:
            hint = suggest(name, self.entries)
            raise document.error(element, f'the dictionary has no entry "{name}". {hint}')
        return self.connectors.setdefault(name, Connector(self.name, name, declared=False))

    def named(self, name: str) -> list[Connector]:
        """Names may hold dots, so several variables can share a hierarchical one."""
        own = self.model.find(name) if self.model else self.connectors.get(name)
        found = [own] if own else []
        if own and self.entries is not None:
            found = [self.entries[name]] if name in self.entries else []
        for at in (at for at, letter in enumerate(name) if letter == "."):
            if child := self.children.get(name[:at]):
                found += child.named(name[at + 1 :])
        return found


def declared_connector(document: Document, element: Element, owner: str) -> Connector:
    """For a Connector of a system, or a DictionaryEntry."""
    if (kind := element.get("kind", "")) and kind not in _KINDS:
        raise document.error(element, f'no kind of connector is "{kind}". {suggest(kind, _KINDS)}')
    connector = Connector(owner, document.text(element, "name"), kind * (kind not in _OPEN_KINDS))
    for typed in element.iterchildren(*TYPES, "Clock"):
        connector.type, connector.unit = typed.tag, document.unit(typed)
        connector.items = document.items(typed)
    return connector
