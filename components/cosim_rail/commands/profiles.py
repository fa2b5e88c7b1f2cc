"""`cosim rail profile` and `cosim rail conicity`."""

import re
from pathlib import Path
from typing import Annotated

import typer

import cosim_rail
from cosim.cli.options import SetOption
from cosim.errors import InputError
from cosim_rail.commands.options import CsvOption, PlotOption, deliver, deliver_plot, overrides_of

_PROFILE_HELP = "A name, a file, or keys in braces."


def profile(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A profile, a .slcs file, or a name like S1002.")
    ],
    kind: Annotated[str | None, typer.Option(metavar="wheel|rail", help="Default: found.")] = None,
    assignments: SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.csv", help="Export it. Also .prw, .prr, .whl, .ban, .wheel, .rail."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Default: NAME.html.")
    ] = None,
    since: Annotated[
        Path | None, typer.Option(metavar="EARLIER", help="Give the wear since this profile.")
    ] = None,
    unworn: Annotated[
        str | None, typer.Option(metavar="RANGES", help='Align the two here: "-70 mm to -55 mm".')
    ] = None,
    aligned: Annotated[bool, typer.Option("--aligned", help="The two share one frame.")] = False,
) -> None:
    """Show how a wheel or rail profile is understood, measure it, and export it."""
    if out and out.suffix.lower() == ".html":
        out, plot = None, out
    if plot and plot.resolve() in (file.resolve(), since and since.resolve()):
        raise InputError(f"{plot}: would be overwritten. Write to another name.")
    shown = cosim_rail.profile(
        file,
        out,
        kind=kind,
        overrides=overrides_of(assignments),
        since=since,
        unworn=unworn,
        aligned=aligned,
    )
    typer.echo("\n  ".join([shown.summary, *shown.findings]))
    if shown.sections:
        deliver(shown.sections, None, shown=shown.sections.row_count)
    if out:
        typer.echo(f"Wrote {shown.points.row_count} rows to {out}")
    name = re.sub(r"[^\w.]+", "_", str(file)).strip("_") if str(file)[:1] == "{" else file.name
    deliver_plot(shown.figure, plot or Path(f"{name}.html"))


def conicity(
    wheel: Annotated[str, typer.Option(help=_PROFILE_HELP)] = "S1002",
    rail: Annotated[str, typer.Option(help=_PROFILE_HELP)] = "60E1",
    inclination: Annotated[str, typer.Option(help="Added to the rail's, as in 1:40.")] = "0",
    gauge: str = "1435 mm",
    back_to_back: str = "1360 mm",
    radius: str = "460 mm",
    delta_r: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Shift and rolling-radius difference, for the profiles."),
    ] = None,
    out: CsvOption = None,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the geometry against the shift.")
    ] = None,
    plot: PlotOption = None,
) -> None:
    """Rolling-radius difference, contact points and equivalent conicity."""
    found = cosim_rail.conicity(
        wheel=wheel,
        rail=rail,
        inclination=inclination,
        gauge=gauge,
        back_to_back=back_to_back,
        radius=radius,
        delta_r=delta_r,
    )
    for text in found.summary:
        typer.echo(text)
    for path, table in ((out, found.table), (points, found.geometry)):
        if path:
            deliver(table, path, shown=0)
    if plot:
        deliver_plot(found.figure, plot)
