"""The options that several railway commands take, and what they do."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cosim.errors import InputError, suggest

ComponentOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Needed if the scenario has several that fit.")
]
CsvOption = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the whole table.")]
PlotOption = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a plot.")]

_ROWS_SHOWN = 20


def component_settings(scenario: Any, name: str | None, *types: str) -> Any:
    fitting = {n: m.settings for n, m in scenario.members.items() if m.hosting.type in types}
    if name is None and len(fitting) == 1:
        (name,) = fitting
    if name not in fitting:
        raise InputError(
            f"{scenario.path}: name a component of type {' or '.join(types)} with --component. "
            + suggest(name or "", fitting)
        )
    return fitting[name]


def deliver(table: Mapping[str, Any], out: Path | None, shown: int = _ROWS_SHOWN) -> None:
    from cosim.cli.reference import aligned
    from cosim.files.tables import write_table

    rows = list(zip(*table.values(), strict=True))
    if out:
        write_table(out, table)
    if shown:
        cells = [[c if isinstance(c, str) else f"{c:.5g}" for c in row] for row in rows[:shown]]
        typer.echo(aligned([list(table), *cells]))
    if out or len(rows) > shown:
        typer.echo(
            f"Wrote {len(rows)} rows to {out}" if out else f"{len(rows)} rows in all: use --out."
        )
