"""`cosim rail wear`."""

from pathlib import Path
from typing import Annotated

import typer

import cosim_rail
from cosim.cli.sweep import interrupt_on_termination
from cosim_rail.commands.options import overrides_of


def wear(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A wear study's file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Default: the study's name.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the study."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Of a dask cluster. Default: this machine."),
    ] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Default: one a core.")] = None,
) -> None:
    """Wear wheels or rails over mileage. Run it again to go on after an interruption."""
    interrupt_on_termination()
    out = out or Path(study.stem)
    found = cosim_rail.wear(
        study,
        out=out,
        overrides=overrides_of(assignments),
        workers=workers,
        scheduler=scheduler,
        progress=lambda text: typer.echo(text, err=True),
    )
    typer.echo(repr(found))
    typer.echo(f"Wrote {out / 'wear.csv'}, {out / 'wear.html'} and {out / 'profiles'}")
