"""Reads a scenario and checks all that can be checked before anything starts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.component import Component, Variable
from cosim.errors import InputError, SettingError
from cosim.files.document import Node, read_yaml
from cosim.scenario.catalogue import find_type
from cosim.scenario.parameters import resolve
from cosim.scenario.schema import FORMAT, Coupling, Hosting, ScenarioFile, Time
from cosim.scenario.validation import located, validate
from cosim.scenario.wiring import Link, Wiring
from cosim.settings import Settings


@dataclass(frozen=True)
class Member:
    """One component of a scenario, with the final shapes of its variables."""

    name: str
    hosting: Hosting
    settings: Settings
    variables: list[Variable]

    def plain_settings(self) -> dict[str, Any]:
        """The settings in SI, with the content of the files that they name."""
        return self.settings.model_dump(mode="json", by_alias=True)


@dataclass(frozen=True)
class Scenario:
    path: Path
    file: ScenarioFile
    members: dict[str, Member]
    links: list[Link]

    @property
    def time(self) -> Time:
        return self.file.time

    @property
    def coupling(self) -> Coupling:
        return self.file.coupling

    def resolved(self) -> dict[str, Any]:
        """A scenario that repeats this one, with no parameters, units or defaults left open."""
        components = {
            name: member.hosting.model_dump() | member.plain_settings()
            for name, member in self.members.items()
        }
        return self.file.model_dump(exclude={"parameters"}) | {"components": components}


def load_scenario(path: Path, overrides: Mapping[str, Any]) -> Scenario:
    """The scenario in `path`, or an `InputError` for its first fault."""
    root, file = _read(path, overrides)
    nodes = root.value["components"].value
    components = {name: _construct(name, node, path.parent) for name, node in nodes.items()}
    variables, announced = {}, {}
    for name, component in components.items():
        with _blame(name, nodes[name]):
            variables[name] = list(component.variables())
            announced[name] = component.announce(file.time.stop)
    wiring = Wiring(variables, root.value["connections"].children() if file.connections else [])
    for name in components:
        with _blame(name, nodes[name]):
            wiring.require_inputs(name)
    members = {}
    for name, component in components.items():
        with _blame(name, nodes[name]):
            joined = sorted(wiring.joined_by_ports(name))
            component.check({k: v for other in joined for k, v in announced[other].items()})
            sized = wiring.sized_variables(name)
        members[name] = Member(name, file.components[name], component.settings, sized)
    return Scenario(path, file, members, wiring.links)


def _read(path: Path, overrides: Mapping[str, Any]) -> tuple[Node, ScenarioFile]:
    root = read_yaml(path)
    if not isinstance(root.value, dict):
        raise InputError(
            f'{root.place}: a scenario needs the keys "time" and "components". '
            '"cosim init" writes an example.'
        )
    version = root.child("format")
    if version and version.value != FORMAT:
        raise located(
            root, ["format"], f"this release reads format {FORMAT}. Write that, or upgrade."
        )
    root = resolve(root, overrides)
    return root, validate(ScenarioFile, root)


def _construct(name: str, node: Node, folder: Path) -> Component:
    try:
        kind = find_type(node.value["type"].value, folder)
    except ValueError as error:
        raise located(node, ["type"], str(error), f"components.{name}") from None
    own = {key: item for key, item in node.value.items() if key not in Hosting.model_fields}
    settings = validate(kind.Settings, Node(own, node.place), f"components.{name}")
    with _blame(name, node):
        return kind(settings)


@contextmanager
def _blame(name: str, node: Node) -> Iterator[None]:
    """Give an error from a component's own code the component's place in the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        key = error.key if isinstance(error, SettingError) else ()
        message = str(error) if isinstance(error, ValueError) else repr(error)
        raise located(node, key, message, f"components.{name}") from None
