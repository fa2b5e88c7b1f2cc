"""The options that several railway commands take, and what they do."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

FrictionOption = Annotated[
    str, typer.Option(metavar="stuck|sliding", help="A suspension's friction, in linear analysis.")
]
ComponentOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Needed if the scenario has several that fit.")
]
CsvOption = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the whole table.")]
PlotOption = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a plot.")]

_ROWS_SHOWN = 20


def overrides_of(assignments: list[str] | None) -> dict[str, Any]:
    from cosim.scenario.parameters import parse_overrides

    return parse_overrides(assignments or [])


def deliver_plot(figure: Any, path: Path) -> None:
    from cosim.files.plots import write_plot

    write_plot(path, figure)
    typer.echo(f"Wrote {path}")


def deliver(
    table: Mapping[str, Any],
    out: Path | None,
    shown: int = _ROWS_SHOWN,
    header: list[str] | None = None,
) -> None:
    """Write the whole table, and print its first rows under `header` or else the columns' names."""
    from cosim.files.tables import write_table
    from cosim.results.table import aligned

    rows = list(zip(*table.values(), strict=True))
    if out:
        write_table(out, table)
    if shown:
        cells = [[c if isinstance(c, str) else f"{c:.5g}" for c in row] for row in rows[:shown]]
        typer.echo(aligned([header or list(table), *cells]))
    if out or len(rows) > shown:
        typer.echo(
            f"Wrote {len(rows)} rows to {out}" if out else f"{len(rows)} rows in all: use --out."
        )
