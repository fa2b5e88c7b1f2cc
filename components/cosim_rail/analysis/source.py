"""What the public functions take: a scenario's path or keys, or a result, and quantities."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from cosim.errors import InputError, suggest
from cosim.results.reader import Result, load
from cosim.results.stored import open_result
from cosim.scenario.loader import Scenario, load_scenario
from cosim.units import to_si
from cosim.warning import warn

Source = str | PathLike[str] | Mapping[str, Any] | Result | Scenario
"""A scenario's file or keys; or a result or its file, which holds the scenario that was run."""
Overrides = Mapping[str, Any] | None
"""Values by a parameter's name or a dotted path, as `--set` gives them."""
Quantity = float | str
"""A number in SI, or a text with its unit."""

_RESULT_SUFFIXES = (".h5", ".hdf5")


class Chosen(NamedTuple):
    scenario: Scenario
    name: str
    settings: Any


def open_source(
    source: Source,
    overrides: Overrides = None,
    *,
    open_inputs: bool = False,
    refusals: list[str] | None = None,
) -> Scenario:
    """The checked scenario. Its warnings go to `cosim.warn`, unless it was loaded before."""
    if isinstance(source, Scenario):
        if overrides:
            raise InputError("overrides: this scenario is loaded already. Give its file or keys.")
        return source
    given, folder = scenario_of(source)
    scenario = load_scenario(
        given, overrides or {}, open_inputs=open_inputs, folder=folder, refusals=refusals
    )
    for text in scenario.warnings:
        warn(text)
    return scenario


def open_component(
    source: Source, overrides: Overrides, component: str | None, *types: str
) -> Chosen:
    """The scenario with its one component of these types, or the one that is named."""
    return choose(open_source(source, overrides), component, *types)


def choose(scenario: Scenario, name: str | None, *types: str) -> Chosen:
    fitting = {n: m.settings for n, m in scenario.members.items() if m.hosting.type in types}
    if name is None and len(fitting) == 1:
        (name,) = fitting
    if name is None or name not in fitting:
        raise InputError(
            f"{scenario.path}: name a component of type {' or '.join(types)} with --component. "
            + suggest(name or "", fitting)
        )
    return Chosen(scenario, name, fitting[name])


def partner(chosen: Chosen, kind: str) -> Chosen:
    """The scenario's one component of this type, or the one that `chosen` is connected to."""
    scenario = chosen.scenario
    pairs = ({link.source.component, link.target.component} for link in scenario.links)
    linked = {name for pair in pairs if chosen.name in pair for name in pair}
    names = [name for name in linked if scenario.members[name].hosting.type == kind]
    return choose(scenario, names[0] if len(names) == 1 else None, kind)


def scenario_of(source: Source) -> tuple[Path | Mapping[str, Any], Path]:
    """A scenario's file or keys, and the folder that the paths in such keys start from."""
    if isinstance(source, Result):
        return source.scenario, source.path.parent
    if isinstance(source, Mapping):
        return source, Path()
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"Give a scenario's path, its keys or a result, not {type(source).__name__}."
        )
    if not is_result(source):
        return Path(source), Path()
    with open_result(Path(source)) as stored:
        return stored.scenario, stored.path.parent


def is_result(source: object) -> bool:
    if isinstance(source, str | PathLike):
        return Path(source).suffix.lower() in _RESULT_SUFFIXES
    return isinstance(source, Result)


def result_of(source: str | PathLike[str] | Result) -> Result:
    if not isinstance(source, str | PathLike | Result):
        raise InputError(
            f"Give a result or its path, not {type(source).__name__}. cosim.run makes one."
        )
    return source if isinstance(source, Result) else load(source)


def quantity(option: str, value: Quantity, unit: str, least: float, most: float) -> float:
    """An argument in `unit`. `option` names it as its command does, as in "--speed"."""
    try:
        number = to_si(value, unit) if isinstance(value, str) else float(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{option}: {error}") from None
    if not least <= number <= most:
        raise InputError(f"{option}: must be from {least:g} to {most:g} {unit}, but is {value}.")
    return number
