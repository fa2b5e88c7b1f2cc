"""`cosim rail line`."""

from pathlib import Path
from typing import Annotated

import typer

import cosim_rail
from cosim.cli.options import SetOption, quantity
from cosim_rail.commands.options import ComponentOption, overrides_of


def line(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A scenario, or a line's own file.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Default: SOURCE's name + _line.html.")
    ] = None,
    assignments: SetOption = None,
    speed: Annotated[
        str | None, typer.Option(help="For the cant deficiency. Default: the vehicle's.")
    ] = None,
    component: ComponentOption = None,
) -> None:
    """Plot what was read from a line and its recording, with every assumption made."""
    out = out or Path(f"{source.stem}_line.html")
    shown = cosim_rail.line(
        source,
        out,
        overrides=overrides_of(assignments),
        speed=None if speed is None else quantity("--speed", speed, "m/s", 0, 200),
        component=component,
    )
    for warning in shown.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if shown.refusal:
        typer.echo(f"Warning: a run would be refused: {shown.refusal}", err=True)
    width = max(map(len, shown.summary))
    for name, text in shown.summary.items():
        typer.echo(f"{name:{width}}  {text}")
    typer.echo(f"Wrote {out}")
