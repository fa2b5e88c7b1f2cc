"""`cosim rail view`."""

from pathlib import Path
from typing import Annotated

import typer

import cosim_rail
from cosim.cli.options import SetOption
from cosim_rail.commands.options import ComponentOption, overrides_of


def view(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="Or a result, or a vehicle's file or name.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Default: its name + _view.html.")
    ] = None,
    assignments: SetOption = None,
    speed: Annotated[
        str | None, typer.Option(help="Of the rolling modes. Default: the vehicle's.")
    ] = None,
    component: ComponentOption = None,
) -> None:
    """Draw a vehicle, with its static loads and its modes in motion, its line and profiles."""
    out = out or Path(f"{scenario.stem}_view.html")
    overrides = overrides_of(assignments)
    shown = cosim_rail.view(scenario, out, overrides=overrides, component=component, speed=speed)
    typer.echo(f"{shown.summary}\nWrote {out}")
