"""`cosim rail contact`."""

from pathlib import Path
from typing import Annotated

import typer

import cosim_rail
from cosim.cli.options import SetOption
from cosim_rail.commands.options import CsvOption, PlotOption, deliver, deliver_plot, overrides_of


def contact(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or a result.")],
    assignments: SetOption = None,
    out: CsvOption = None,
    patches: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write a row for each patch.")
    ] = None,
    case: Annotated[int, typer.Option(min=0, help="The row for --plot and --fields, from 0.")] = 0,
    plot: PlotOption = None,
    fields: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write pressure, traction and slip.")
    ] = None,
    time: Annotated[str, typer.Option(help="The instant, in a result.")] = "0 s",
) -> None:
    """Forces, patches and stresses of single wheels."""
    overrides = overrides_of(assignments)
    found = cosim_rail.contact_study(study, overrides=overrides, time=time, case=case)
    deliver(found.wheels, out)
    if patches:
        deliver(found.patches, patches, 0)
    if fields:
        deliver(found.fields, fields, 0)
    if plot:
        deliver_plot(found.figure, plot)
