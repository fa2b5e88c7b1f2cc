"""The page of a sweep."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cosim.errors import InputError
from cosim.files.tables import read_table
from cosim.report.content import Chart, Section, table, tag
from cosim.units import stated_unit, to_si

_ROWS_SHOWN = 2000


def sweep_sections(path: Path) -> list[Section]:
    source = read_table(path, words=True)
    if source.names[:1] != ["case"] or not {"status", "cause"} <= set(source.names):
        raise InputError(f'{path}: is neither a result nor the table of "cosim sweep".')
    titles = [
        f"{name} [{unit}]" if unit else name
        for name, unit in zip(source.names, source.units, strict=False)
    ]
    columns = [source.text(index, empty=True) for index in range(len(titles))]
    rows = [list(row) for row in zip(*columns, strict=True)]
    status, cause = source.names.index("status"), source.names.index("cause")

    def warned(row: list[str]) -> bool:
        return source.names[-1] == "warnings" and bool(row[-1])

    done, charts = [row for row in rows if row[status] == "done"], []
    for key in range(1, status) or [0]:
        places, unit = _places([row[key] for row in done])
        for figure in range(status + 1, cause):
            chart = Chart(titles[key] + f" [{unit}]" * bool(unit), titles[figure], titles[key])
            values = np.array([float(row[figure].replace(",", ".") or "nan") for row in done])
            chart.points(
                places,
                values,
                [", ".join(map(" ".join, zip(titles[:status], row, strict=False))) for row in done],
            )
            charts.append(chart)
    for row in rows:
        row[status + 1 : cause] = [
            cell and f"{float(cell.replace(',', '.')):.4g}" for cell in row[status + 1 : cause]
        ]
        # Never green: that a case is done says nothing about its figures.
        if row[status] != "done":
            row[status] = tag("span", row[status], class_="bad")
        elif warned(row):
            row[status] = tag("span", "done, with warnings", class_="doubt")
    summary = tag(
        "p",
        f"{len(done)} of {len(rows)} cases are done, {sum(map(warned, done))} of them with "
        "warnings, such as an early end. Failed ones come first, and then those.",
    )
    rows.sort(key=lambda row: (not row[cause], not warned(row)))
    return [
        Section("Figures", [], charts, "Against"),
        Section("Cases", [summary, table(titles, rows[:_ROWS_SHOWN])]),
    ]


def _places(cells: list[str]) -> tuple[list[Any], str]:
    """Numbers in the first cell's unit, if all cells are numbers."""
    with suppress(ValueError, IndexError):
        unit = stated_unit(cells[0])
        return [to_si(cell.lstrip("'"), unit or "1") for cell in cells], unit
    return cells, ""
