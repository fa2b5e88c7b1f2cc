"""A table of results with units, which shows well in a terminal and in a notebook."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.errors import InputError, suggest
from cosim.files.tables import write_table

_ROWS_SHOWN = 60
_NO_UNIT = ("", "1")


class DataTable(Mapping[str, NDArray[Any]]):
    """Columns of one length by name: `table["frequency"]` is a numpy array.

    As for a dict, `len` counts the columns. `units` names each column's unit, or "" if it has none.
    """

    def __init__(
        self,
        columns: Mapping[str, Any],
        units: Mapping[str, str] | None = None,
        title: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        self._columns = {name: _column(values) for name, values in columns.items()}
        lengths = {name: len(values) for name, values in self._columns.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"the columns of a table differ in length: {lengths}.")
        self.row_count = max(lengths.values(), default=0)
        self.units = {name: (units or {}).get(name, "") for name in columns}
        self.title, self.notes = title, list(notes)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f'no column "{name}". {suggest(str(name), self._columns)}')
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        """The same columns with the same values. A missing value equals another."""
        return (
            isinstance(other, DataTable)
            and self.units == other.units
            and all(_same(values, other[name]) for name, values in self.items())
        )

    def rows(self) -> list[dict[str, Any]]:
        """Each row by the columns' names, in plain Python values."""
        cells = zip(*(values.tolist() for values in self.values()), strict=True)
        return [dict(zip(self, row, strict=True)) for row in cells]

    def where(self, rows: Any) -> "DataTable":
        """The rows of a mask, indices or a slice, as in `table.where(table["frequency"] < 5)`."""
        chosen = {name: np.atleast_1d(values[rows]) for name, values in self.items()}
        return DataTable(chosen, self.units, self.title, self.notes)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """With the columns' names as its header. No text in it can be taken for a formula."""
        write_table(Path(path), self._columns)

    def to_pandas(self) -> Any:
        """A DataFrame. Its `attrs` hold the units."""
        frame = optional_package("pandas").DataFrame(self._columns)
        frame.attrs["units"] = dict(self.units)
        return frame

    def header(self) -> list[str]:
        """The columns' names with their units, as in "frequency [Hz]"."""
        return [n if unit in _NO_UNIT else f"{n} [{unit}]" for n, unit in self.units.items()]

    def cells(self, most: int | None = None) -> list[list[str]]:
        """The first rows as text, with numbers to five digits."""
        columns = [map(_text, values[:most].tolist()) for values in self.values()]
        return [list(row) for row in zip(*columns, strict=True)]

    def __repr__(self) -> str:
        grid = aligned([self.header(), *self.cells(_ROWS_SHOWN)])
        return "\n".join(filter(None, [self.title, grid, *self._footnotes()]))

    def _repr_html_(self) -> str:
        sides = ["right" if values.dtype.kind in "iuf" else "left" for values in self.values()]

        def row(kind: str, cells: Sequence[str]) -> str:
            parts = (
                f'<{kind} style="text-align:{side}">{escape(cell)}</{kind}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            return f"<tr>{''.join(parts)}</tr>"

        title = f"<p><b>{escape(self.title)}</b></p>" * bool(self.title)
        body = "".join(row("td", cells) for cells in self.cells(_ROWS_SHOWN))
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._footnotes())
        head = row("th", self.header())
        return f"<div>{title}<table><thead>{head}</thead><tbody>{body}</tbody></table>{notes}</div>"

    def _footnotes(self) -> list[str]:
        cut = [f"The first {_ROWS_SHOWN} of {self.row_count} rows."]
        return cut * (self.row_count > _ROWS_SHOWN) + self.notes


def aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(lines)


def optional_package(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f'This needs {name}. Run "pip install {name}".') from None


def _column(values: Any) -> NDArray[Any]:
    """Numpy would turn the numbers among texts into text, and a column of lists into a matrix."""
    if isinstance(values, np.ndarray) and values.ndim == 1:
        return values
    cells = list(values)
    if all(isinstance(cell, str) for cell in cells) or all(
        isinstance(cell, int | float | np.number | np.bool_) for cell in cells
    ):
        return np.array(cells)
    return np.fromiter(cells, object, len(cells))


def _same(first: NDArray[Any], second: NDArray[Any]) -> bool:
    floats = first.dtype.kind == second.dtype.kind == "f"
    return np.array_equal(first, second, equal_nan=floats)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # A load of 104500 N reads better than 1.045e+05.
        return f"{cell:.0f}" if 99_999 < abs(cell) < 1e7 else f"{cell + 0.0:.5g}"
    return "" if cell is None else str(cell)
