"""The commands and their options. Each imports what it needs, to keep `--help` quick."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cosim.cli import network, results, sweep
from cosim.cli.options import ScenarioArgument, SetOption, open_scenario

app = typer.Typer(
    help="Co-simulation of vehicles, track, contact and your own models.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Placement(StrEnum):
    process = "process"
    inline = "inline"


@app.command()
def run(
    scenario: ScenarioArgument,
    assignments: SetOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.h5", help="Default: the scenario's name, here.")
    ] = None,
    placement: Annotated[
        Placement | None,
        typer.Option(help='Where components without "at" run. Default: process.'),
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the checkpoint.")] = False,
) -> None:
    """Run a scenario."""
    try:
        from cosim.settings import skip_descriptions

        skip_descriptions()
        from cosim.cli.progress import run_with_progress
        from cosim.master.interrupts import exit_when_stuck
        from cosim.transport.terminal import outlive_terminal

        outlive_terminal()
        exit_when_stuck()
        loaded = open_scenario(scenario, assignments, quiet=True)
        run_with_progress(loaded, out, placement.value if placement else None, resume)
    except KeyboardInterrupt as interrupt:
        typer.echo(str(interrupt) or "Interrupted before the first step.", err=True)
        raise typer.Exit(130) from None


@app.command()
def check(scenario: ScenarioArgument, assignments: SetOption = None) -> None:
    """Validate a scenario and print its step order, without running."""
    from cosim.master.order import foreseen_warnings, stages

    loaded = open_scenario(scenario, assignments, quiet=True)
    typer.echo(f"{scenario} is valid: {loaded.time.steps} steps of {loaded.time.step:g} s.")
    typer.echo(f"Step order ({loaded.coupling.algorithm}):")
    for number, names in enumerate(stages(loaded), start=1):
        typer.echo(f"  {number}. {', '.join(names)}")
    for warning in foreseen_warnings(loaded):
        typer.echo(f"Warning: {warning}")


@app.command()
def init(example: Annotated[str, typer.Argument(help="A shipped scenario.")] = "coach") -> None:
    """Copy a shipped scenario and its files to the current folder."""
    from cosim.cli.examples import copy_example

    written = copy_example(example, Path())
    verb = {"sweep": "sweep", "wear": "rail wear"}.get(written[0].stem.rpartition("_")[2], "run")
    typer.echo(f"Wrote {', '.join(map(str, written))}. Next: cosim {verb} {written[0]}")


@app.command()
def components(
    name: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="One type.")] = None,
) -> None:
    """List the component types, or one type's keys, variables and units."""
    from cosim.cli.reference import describe_type, list_types

    typer.echo(describe_type(name) if name else list_types())


@app.command()
def export_fmu(
    scenario: ScenarioArgument,
    component: Annotated[
        str | None, typer.Argument(metavar="[COMPONENT]", help="Default: the whole scenario.")
    ] = None,
    assignments: SetOption = None,
    fmi: Annotated[int, typer.Option(min=2, max=3, metavar="2|3", help="The FMI version.")] = 2,
    out: Annotated[Path | None, typer.Option(metavar="FILE.fmu", help="Default: its name.")] = None,
) -> None:
    """Wrap a scenario, or one of its components, as an FMU."""
    if component is None:
        from cosim.fmi.whole.export import export_scenario
        from cosim.scenario.parameters import parse_overrides
        from cosim.warning import listening

        out = out or Path(f"{scenario.stem}.fmu")
        with listening(lambda doubt: typer.echo(f"Warning: {doubt.message}", err=True)):
            groups = export_scenario(scenario, parse_overrides(assignments or []), fmi, out)
        typer.echo(f"Wrote {out}")
        for causality, variables in groups.items():
            names = [v.name + (str(list(v.shape)) if v.shape else "") for v in variables]
            typer.echo(f"  {causality.title()}s: {', '.join(names) or 'none'}")
        return
    from cosim.fmi.export import export_fmu

    out = out or Path(f"{component}.fmu")
    export_fmu(open_scenario(scenario, assignments, open_inputs=True), component, fmi, out)
    typer.echo(f"Wrote {out}")


@app.command()
def schema(
    kind: Annotated[str, typer.Argument(help="scenario, sweep or vehicle.")] = "scenario",
) -> None:
    """Print a JSON Schema, which gives an editor completion."""
    import json

    from cosim.scenario.json_schema import json_schema

    typer.echo(json.dumps(json_schema(kind), indent=1))


app.command()(results.report)
app.command()(results.export)
app.command()(network.serve)
app.command()(network.keygen)
app.command()(sweep.sweep)
