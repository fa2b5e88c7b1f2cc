"""`cosim rail modes` and `cosim rail receptance`."""

from typing import Annotated

import typer

import cosim_rail
from cosim.cli.options import ScenarioArgument, SetOption
from cosim_rail.commands.options import (
    ComponentOption,
    CsvOption,
    FrictionOption,
    deliver,
    overrides_of,
)

AtOption = Annotated[
    str | None,
    typer.Option(metavar="DISTANCE", help="Or a station. Default: mid-span on plain track."),
]


def modes(
    scenario: ScenarioArgument,
    component: ComponentOption = None,
    assignments: SetOption = None,
    out: CsvOption = None,
    at: AtOption = None,
    length: Annotated[str, typer.Option(help="Of the piece of track.")] = "12 m",
    count: Annotated[int, typer.Option(min=1, help="How many modes of a track.")] = 200,
    speed: Annotated[
        str | None, typer.Option(help="Let a vehicle roll. Default: wheelsets held.")
    ] = None,
    friction: FrictionOption = "stuck",
) -> None:
    """Natural frequencies of a track, or of a vehicle with each mode's name and damping."""
    from cosim_rail.analysis.source import open_component

    # The printed table has no title, so with both a track and a vehicle one must be named.
    kinds = "rail.track", "rail.vehicle"
    loaded, name, _ = open_component(scenario, overrides_of(assignments), component, *kinds)
    table = cosim_rail.modes(
        loaded,
        component=name,
        speed=speed or None,
        at=at,
        length=length,
        count=count,
        friction=friction,
    )
    deliver(table, out, header=table.header())
    for note in table.notes:
        typer.echo(note)


def receptance(
    scenario: ScenarioArgument,
    component: ComponentOption = None,
    assignments: SetOption = None,
    out: CsvOption = None,
    at: AtOption = None,
    lowest: Annotated[str, typer.Option(metavar="FREQUENCY")] = "10 Hz",
    highest: Annotated[str, typer.Option(metavar="FREQUENCY")] = "2000 Hz",
    points: Annotated[int, typer.Option(min=2, max=100_000)] = 400,
) -> None:
    """Vertical and lateral motion of the rail per force, against frequency, in m/N."""
    table = cosim_rail.receptance(
        scenario,
        overrides=overrides_of(assignments),
        component=component,
        at=at,
        lowest=lowest,
        highest=highest,
        points=points,
    )
    typer.echo("\n".join(table.notes))
    if out:
        deliver(table, out, shown=0)
