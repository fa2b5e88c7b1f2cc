"""The arguments that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cosim.errors import InputError
from cosim.units import to_si

if TYPE_CHECKING:
    from cosim.scenario.loader import Scenario

ScenarioArgument = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a parameter or a dotted path."),
]


def open_scenario(
    path: Path, assignments: list[str] | None, open_inputs: bool = False, quiet: bool = False
) -> "Scenario":
    """With `quiet`, the caller shows the scenario's warnings."""
    from cosim.scenario.loader import load_scenario
    from cosim.scenario.parameters import parse_overrides

    scenario = load_scenario(path, parse_overrides(assignments or []), open_inputs=open_inputs)
    for warning in [] if quiet else scenario.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    return scenario


def quantity(option: str, text: str, unit: str, least: float, most: float) -> float:
    """An option's value in `unit`."""
    try:
        value = to_si(text, unit)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    if not least <= value <= most:
        raise InputError(f"{option}: must be from {least:g} to {most:g} {unit}, but is {text}.")
    return value
