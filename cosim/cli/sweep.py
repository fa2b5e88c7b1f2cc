"""`cosim sweep`."""

import signal
from pathlib import Path
from typing import Annotated

import typer


def _end(number: int, _: object) -> None:
    """A closing terminal sends its signal twice, and the second must not cut the table short."""
    signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt


def interrupt_on_termination() -> None:
    """So that what is done gets written, as after Ctrl-C."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        ending = getattr(signal, name, None)
        if ending and signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, _end)


def sweep(
    file: Annotated[Path, typer.Argument(metavar="SWEEP", help="A sweep file.")],
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Of a dask cluster. Default: this machine."),
    ] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Default: one a core.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Default: its name.")] = None,
) -> None:
    """Run many cases of a scenario, and write one table of their figures."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from cosim.scenario.parameters import read_settings
    from cosim.sweep.plan import Sweep
    from cosim.sweep.run import SweepRun

    out, console = out or Path(f"{file.stem}.csv"), Console(stderr=True)
    interrupt_on_termination()
    run = SweepRun(read_settings(Sweep, file, {}), file, out)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Cases", total=len(run.cases))

        def show() -> None:
            bar.update(task, completed=len(run.outcomes))
            if not console.is_terminal:
                typer.echo(f"{len(run.outcomes)} of {len(run.cases)} cases", err=True)

        run.run(scheduler, workers, show)
    failed = {number: outcome.cause for number, outcome in run.outcomes.items() if outcome.cause}
    for number, cause in sorted(failed.items()):
        typer.echo(f"Case {number} {run.cases[number]} failed: {cause}", err=True)
    if warned := run.warned():
        typer.echo(f"Warning: {warned}", err=True)
    done = len(run.cases) - len(failed)
    typer.echo(f"{done} done ({run.skipped} of them earlier), {len(failed)} failed. Table: {out}")
    raise typer.Exit(1 if failed else 0)
