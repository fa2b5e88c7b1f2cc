"""`cosim rail surface`."""

from pathlib import Path
from typing import Annotated

import typer

import cosim_rail
from cosim_rail.commands.options import PlotOption, deliver_plot


def surface(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="Of a run through a turnout.")],
    part: Annotated[int, typer.Option(min=0, help="Its number in the contact's turnouts.")] = 0,
    wheelset: Annotated[int, typer.Option(min=0)] = 0,
    plot: PlotOption = None,
) -> None:
    """Plot a turnout's surfaces with the path of the contact on them."""
    figure = cosim_rail.surface(result, part=part, wheelset=wheelset)
    deliver_plot(figure, plot or Path(f"{result.stem}_surface.html"))
