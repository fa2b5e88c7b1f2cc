"""Reads a scenario and checks all that can be checked before anything starts."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from cosim.component import START, STEP, Abilities, Component, Total, Variable
from cosim.errors import InputError, SettingError, suggest
from cosim.files.archive import file_digest
from cosim.files.document import Node, from_python, read_yaml
from cosim.module_search import Module
from cosim.sandbox import collecting_files, look_for_code_in
from cosim.scenario.catalogue import find_type, report_libraries
from cosim.scenario.connections import End
from cosim.scenario.demands import require_abilities, step_ratio
from cosim.scenario.parameters import resolve
from cosim.scenario.schema import ADDRESS, FORMAT, Coupling, Hosting, Recording, ScenarioFile, Time
from cosim.scenario.validation import located, placed, validate
from cosim.scenario.wiring import Link, Wiring
from cosim.settings import Settings
from cosim.user_modules import collecting_modules
from cosim.warning import Warnings, listening, warn

HEALTH = [
    Variable("error", "output", description="Largest miss of a predicted signal, over its peak"),
    Variable("iterations", "output", description="Times that the step was computed"),
]
"""The outputs of the master itself, under the name "coupling"."""


@dataclass(frozen=True)
class Member:
    """One component of a scenario, with the final shapes of its variables."""

    name: str
    hosting: Hosting
    settings: Settings
    variables: list[Variable]
    abilities: Abilities
    substeps: int
    """Its steps in one macro step."""
    every: int
    """The macro steps in one of its own."""
    derived: tuple[str, ...] = ()
    """The keys that it has filled in from what the others announce."""
    totals: tuple[Total, ...] = ()

    def plain_settings(self, files: list[Path] | None = None) -> dict[str, Any]:
        """The settings in SI. `files` collects the files whose content they do not hold."""
        return self.settings.model_dump(mode="json", by_alias=True, context=files)


@dataclass(frozen=True)
class Scenario:
    path: Path
    file: ScenarioFile
    members: dict[str, Member]
    links: list[Link]
    recorded: list[End]
    warnings: list[str]
    """About its keys and files. Loading keeps them here, and does not show them."""
    hosted: bool = False
    """Another program steps it, which may go back to any time, and on past `time.stop`."""
    modules: tuple[Module, ...] = ()
    """The user's own, as they were when it was loaded."""
    files_read: tuple[Path, ...] = ()

    def sources(self) -> dict[str, str]:
        """The SHA-256 of each file that it was read from, and of the user's modules."""
        files = dict.fromkeys(file.resolve() for file in (self.path, *self.files_read))
        found = {str(file): file_digest(file) for file in files if file.is_file()}
        return found | dict(self.digests["modules"])

    @cached_property
    def digests(self) -> dict[str, Any]:
        """Of its files and modules. Kept, since these may be edited while it runs."""
        files: list[Path] = []
        self.resolved(files)
        modules = {module.file: module.digest() for module in sorted(self.modules)}
        return {"file": [file_digest(file) for file in files], "modules": modules}

    @property
    def record(self) -> Recording:
        return self.file.record

    def variable(self, end: End) -> Variable:
        return self._variables[end.whole]

    @cached_property
    def _variables(self) -> dict[End, Variable]:
        return {End(name, v.name): v for name, m in self.members.items() for v in m.variables}

    @property
    def time(self) -> Time:
        return self.file.time

    @property
    def coupling(self) -> Coupling:
        return self.file.coupling

    def resolved(self, files: list[Path] | None = None) -> dict[str, Any]:
        """A scenario that repeats this one, with no parameters, units or defaults left open.

        `files` collects the components' files, which are then named by their position in it.
        """
        components = {
            name: member.hosting.model_dump(mode="json") | member.plain_settings(files)
            for name, member in self.members.items()
        }
        return self.file.model_dump(mode="json", exclude={"parameters"}) | {
            "components": components
        }


def load_scenario(
    source: Path | Node | Mapping[str, Any],
    overrides: Mapping[str, Any],
    *,
    open_inputs: bool = False,
    folder: Path = Path(),
    refusals: list[str] | None = None,
) -> Scenario:
    """The scenario in a file or a dict, or an `InputError` for its first fault.

    The paths in a dict are relative to `folder`. If `refusals` is given, it collects what the
    components have against one another and the run. Such a scenario can be shown, but not run.
    """
    warnings = Warnings()
    with listening(warnings.hear), collecting_modules() as modules, collecting_files() as files:
        try:
            loaded = _load(source, overrides, open_inputs, folder, warnings.texts, refusals)
            return replace(loaded, modules=tuple(modules.values()), files_read=tuple(files))
        except InputError as error:  # a slip that was only unlikely may be its cause
            error.args = ("\nWarning: ".join([str(error), *warnings.texts]),)
            raise
        except SystemExit as error:  # from a component's module or its settings
            frame = traceback.extract_tb(error.__traceback__)[-1]
            raise InputError(
                f"{frame.filename}:{frame.lineno}: calls sys.exit({error.code!r}) while the "
                "scenario is read. Raise ValueError instead, or move the call."
            ) from None


def _load(
    source: Path | Node | Mapping[str, Any],
    overrides: Mapping[str, Any],
    open_inputs: bool,
    folder: Path,
    warnings: list[str],
    refusals: list[str] | None,
) -> Scenario:
    path = source if isinstance(source, Path) else folder / "scenario"
    root, file = _check_keys(scenario_tree(source, folder), overrides)
    nodes = root.value["components"].value
    components = {name: _construct(name, node, path.parent) for name, node in nodes.items()}
    variables, shared, announced = {}, {}, {}
    for name, component in components.items():
        with _blame(name, nodes[name]):
            variables[name] = list(component.variables())
            shared[name] = component.own_facts()
    wiring = Wiring(variables, root.value["connections"].children() if file.connections else [])
    for name in [] if open_inputs else components:
        with _blame(name, nodes[name]):
            wiring.require_inputs(name)
    for name, component in components.items():
        announced[name] = dict(shared[name])
        with _collected(refusals), _blame(name, nodes[name]):
            component.adopt_facts(_merged(shared, wiring.joined_by_ports(name)))
            announced[name] |= component.announce(file.time.stop)
    members = {}
    for name, component in components.items():
        empty = [key for key, value in component.settings if value is None]
        with _collected(refusals), _blame(name, nodes[name]):
            facts = _merged(announced, wiring.joined_by_ports(name))
            component.check(facts | {STEP: file.time.step, START: file.time.start})
        with _blame(name, nodes[name]):
            sized = wiring.sized_variables(name)
            hosting, abilities = file.components[name], component.abilities
            if not ADDRESS.fullmatch(hosting.at or ""):
                component.check_machine()
            rates = step_ratio(file, hosting, sized)
            require_abilities(file, abilities, rates[1])
        derived = tuple(key for key in empty if getattr(component.settings, key) is not None)
        with _blame(name, nodes[name]):
            totals = tuple(component.totals())
        members[name] = Member(
            name, hosting, component.settings, sized, abilities, *rates, derived, totals
        )
    refining = [m.name for m in members.values() if any(v.limits_step for v in m.variables)]
    for name, member in members.items():
        if refining and member.every == 1 and not member.abilities.varies_step:
            message = (
                f"it cannot vary its step, which {refining[0]} asks for. Give it a longer one."
            )
            raise located(nodes[name], ["step"], message, f"components.{name}")
    groups = {name: member.variables for name, member in members.items()} | {"coupling": HEALTH}
    outputs = {
        End(n, v.name): v for n, group in groups.items() for v in group if v.causality == "output"
    }
    try:
        recorded = file.record.choose(outputs, coupled=bool(wiring.links))
    except SettingError as error:
        raise located(root, ["record", *error.key], str(error)) from None
    return Scenario(path, file, members, wiring.links, recorded, warnings)


def _merged(facts: Mapping[str, Mapping[str, Any]], names: set[str]) -> dict[str, Any]:
    return {key: fact for name in sorted(names) for key, fact in facts[name].items()}


def scenario_tree(source: Path | Node | Mapping[str, Any], folder: Path) -> Node:
    if isinstance(source, Node):
        return source
    if not isinstance(source, Path):
        return from_python(dict(source), "scenario", folder)
    if source.suffix.lower() in (".ssp", ".ssd", ".xml"):
        from cosim.scenario.ssp import read_system

        return read_system(source)
    return read_yaml(source)


def _check_keys(root: Node, overrides: Mapping[str, Any]) -> tuple[Node, ScenarioFile]:
    if not isinstance(root.value, dict) or not root.value.keys() & {*ScenarioFile.model_fields} - {
        "format",
        "parameters",
    }:
        raise InputError(
            f'{root.place}: a scenario needs the keys "time" and "components". '
            '"cosim init" writes an example.'
        )
    version = root.child("format")
    if version and version.value != FORMAT:
        raise located(
            root,
            ["format"],
            f"this release reads format {FORMAT}. Write that, unquoted, or upgrade.",
        )
    root = resolve(root, overrides)
    file = validate(ScenarioFile, root)
    for name in file.report:
        if name not in (libraries := report_libraries()):
            raise located(root, ["report", name], f"unknown key. {suggest(name, libraries)}")
        validate(libraries[name].ReportSettings, root.value["report"].value[name], f"report.{name}")
    return root, file


def read_scenario(path: str | PathLike[str]) -> dict[str, Any]:
    """The keys of a scenario file, to change and then pass to `run`. Its paths stay valid."""
    keys: dict[str, Any] = scenario_tree(Path(path), Path()).plain()
    look_for_code_in(Path(path).parent)
    return keys


def _construct(name: str, node: Node, folder: Path) -> Component:
    try:
        kind = find_type(node.value["type"].value, folder)
    except ValueError as error:
        raise located(node, ["type"], str(error), f"components.{name}") from None
    own = {key: item for key, item in node.value.items() if key not in Hosting.model_fields}
    settings = validate(kind.Settings, Node(own, node.place), f"components.{name}")
    with _blame(name, node):
        component = kind(settings)
    component.name = name
    return component


@contextmanager
def _collected(refusals: list[str] | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if refusals is None:
            raise
        refusals.append(str(error))


@contextmanager
def _blame(name: str, node: Node) -> Iterator[None]:
    """Give an error or a warning from a component's own code its place in the file."""
    try:
        with listening(lambda d: warn(placed(node, d.key, d.message, f"components.{name}"))):
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        key = error.key if isinstance(error, SettingError) else ()
        message = str(error) if isinstance(error, ValueError) else repr(error)
        raise located(node, key, message, f"components.{name}") from None
