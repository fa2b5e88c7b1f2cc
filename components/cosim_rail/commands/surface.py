"""`cosim rail surface`."""

from pathlib import Path
from typing import Annotated

import typer

from cosim_rail.commands.options import PlotOption


def surface(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="Of a run through a turnout.")],
    part: Annotated[int, typer.Option(min=0, help="Its number in the contact's turnouts.")] = 0,
    wheelset: Annotated[int, typer.Option(min=0)] = 0,
    plot: PlotOption = None,
) -> None:
    """Plot a turnout's surfaces with the path of the contact on them."""
    import cosim
    from cosim.files.plots import write_plot
    from cosim_rail.analysis.surface_plot import surface_figure

    plot = plot or Path(f"{result.stem}_surface.html")
    write_plot(plot, surface_figure(cosim.load(result), part, wheelset))
    typer.echo(f"Wrote {plot}")
