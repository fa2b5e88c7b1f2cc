"""`cosim rail statics`."""

import typer

import cosim_rail
from cosim.cli.options import ScenarioArgument, SetOption
from cosim_rail.commands.options import ComponentOption, CsvOption, deliver, overrides_of


def statics(
    scenario: ScenarioArgument,
    component: ComponentOption = None,
    assignments: SetOption = None,
    out: CsvOption = None,
) -> None:
    """The load in each element and wheel of a vehicle at rest, and each body's settlement."""
    table = cosim_rail.statics(scenario, overrides=overrides_of(assignments), component=component)
    typer.echo(repr(table))
    if out:
        deliver(table, out, shown=0)
