"""`cosim rail assess`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cosim.cli.options import SetOption

if TYPE_CHECKING:
    from cosim import DataTable


def assess(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SOURCE...", help="Results, or scenarios to run. They are pooled."),
    ],
    assignments: SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.csv",
            help="Write the figures, with FILE_statistics.csv and FILE_sections.csv beside them.",
        ),
    ] = None,
) -> None:
    """Judge runs as a whole, and by the statistics of track sections and test zones."""
    from cosim.errors import InputError
    from cosim.scenario.parameters import parse_overrides
    from cosim_rail.analysis.assess import assess as assess_runs

    if out and out.suffix.lower() != ".csv":
        raise InputError(
            f'--out {out}: give a name that ends in .csv. "cosim report" makes a page.'
        )
    found = assess_runs(sources, overrides=parse_overrides(assignments or []))
    run = "run " * (len(sources) > 1)
    _print(found.figures, f"{run}figure value limit status place doubt")
    _print(found.statistics, "zone direction figure estimate limit status part doubt")
    typer.echo("\n".join(found.verdict))
    if out:
        tables = {"": found.figures, "_statistics": found.statistics, "_sections": found.sections}
        for suffix, table in tables.items():
            table.to_csv(path := out.with_stem(out.stem + suffix))
            typer.echo(f"Wrote {table.row_count} rows to {path}")


def _print(table: "DataTable", columns: str) -> None:
    from cosim.results.table import aligned
    from cosim_rail.analysis.amounts import amount

    rows = [
        [
            amount(row[name], row["unit"]) if isinstance(row[name], float) else row[name]
            for name in columns.split()
        ]
        for row in table.rows()
    ]
    grid = [aligned([columns.split(), *rows])] * bool(rows)
    typer.echo("\n".join([table.title, *grid, *table.notes, ""]))
