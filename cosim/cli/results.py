"""`cosim report` and `cosim export`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    results: Annotated[
        list[Path],
        typer.Argument(metavar="RESULT...", help="Results to compare, or a sweep's table."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Default: the first's name.")
    ] = None,
) -> None:
    """Write a report that works offline."""
    from cosim.report.build import write_report

    out = out or Path(f"{results[0].stem}.html")
    write_report(results, out)
    typer.echo(f"Report: {out.resolve()}")


def export(
    result: Annotated[Path, typer.Argument(metavar="RESULT")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv|FILE.mat", help="Default: its name, as CSV.")
    ] = None,
) -> None:
    """Write a result as a CSV or MATLAB file."""
    from cosim.results.export import export_result
    from cosim.results.stored import open_result

    out = out or Path(f"{result.stem}.csv")
    with open_result(result) as stored:
        export_result(stored, out)
    typer.echo(f"Wrote {out}")
