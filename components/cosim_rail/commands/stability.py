"""`cosim rail critical-speed`."""

from typing import Annotated

import typer

import cosim_rail
from cosim.cli.options import ScenarioArgument, SetOption
from cosim_rail.commands.options import (
    ComponentOption,
    CsvOption,
    FrictionOption,
    PlotOption,
    deliver,
    deliver_plot,
    overrides_of,
)


def critical_speed(
    scenario: ScenarioArgument,
    component: ComponentOption = None,
    assignments: SetOption = None,
    lowest: Annotated[str, typer.Option(metavar="SPEED")] = "2 m/s",
    highest: Annotated[str, typer.Option(metavar="SPEED")] = "150 m/s",
    amplitude: Annotated[
        str, typer.Option(help="Over which the profiles are linearised.")
    ] = "3 mm",
    friction: FrictionOption = "stuck",
    nonlinear: Annotated[
        bool, typer.Option("--nonlinear", help="Also find the lowest speed of a limit cycle.")
    ] = False,
    threshold: Annotated[
        str, typer.Option(help="The swing of a wheelset that counts as hunting.")
    ] = "0.5 mm",
    kick: Annotated[
        str | None,
        typer.Option(help="The shift that starts a trial. Default: 4 mm, or more on wide track."),
    ] = None,
    out: CsvOption = None,
    plot: PlotOption = None,
) -> None:
    """The speed at which a vehicle hunts on straight track."""
    found = cosim_rail.critical_speed(
        scenario,
        overrides=overrides_of(assignments),
        component=component,
        lowest=lowest,
        highest=highest,
        amplitude=amplitude,
        friction=friction,
        nonlinear=nonlinear,
        threshold=threshold,
        kick=kick or None,
        progress=typer.echo,
    )
    figure = found.figure if plot else None  # its runs speak before the files are named
    if out:
        deliver(found.locus, out, shown=0)
    if plot:
        deliver_plot(figure, plot)
