"""The cells of a table, and the numbers that they spell."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cosim.component import Array

BETWEEN_CELLS = "\x1f"
LONGEST_NUMBER = 60

_DIGITS = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_GROUPED = r"[-+]?[1-9]\d{0,2}(?P<group>[.,' \u2019\u202f\u2009])\d{3}(?:(?P=group)\d{3})*"
_PLAIN = re.compile(_DIGITS, re.ASCII)
_QUANTITY = re.compile(
    rf"(?P<digits>{_DIGITS}|{_GROUPED}(?:(?!(?P=group))[.,]\d*)?)"
    r" *(?P<unit>(?:[A-Za-zµμ%‰°/]|(?<= )1/)[-\w µμ/*^·°]*)?",
    re.ASCII,
)
_MISSING = re.compile(
    r"[-+]?nan|n/?a|null|none|-{1,3}|[\u2013\u2014?]|\*+|#{3,}|#[A-ZÄÖÜ/0]+[!?]|#N/?[AV]", re.I
)
_INFINITE = re.compile(r"[-+]?(inf|infinity|infinite|∞)", re.I)
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

_IS_PLAIN = np.zeros(256, bool)
_IS_PLAIN[list(b"0123456789+-.,eE ")] = True
_WIDEST_PLAIN, _ROWS_AT_ONCE = 32, 1 << 14


class Quantity(NamedTuple):
    value: float
    """NaN for a cell that says that it has no value."""
    unit: str = ""
    decimal_mark: str = ""
    group_mark: str = ""


def is_plain_number(cell: str) -> bool:
    return len(cell) <= LONGEST_NUMBER and bool(_PLAIN.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return len(cell) <= LONGEST_NUMBER and bool(_MISSING.fullmatch(cell))


def is_infinite(cell: str) -> bool:
    return bool(_INFINITE.fullmatch(cell))


def may_be_thousands(cell: str) -> bool:
    """Such as 1,500, which is 1.5 in Berlin and 1500 in London."""
    return bool(_MAY_BE_THOUSANDS.fullmatch(cell))


def quantity(cell: str) -> Quantity | None:
    """None for a cell that is text. A lone point or comma is taken for the decimal mark."""
    if not cell or is_missing(cell):
        return Quantity(math.nan)
    if is_infinite(cell):
        return Quantity(-math.inf if cell[0] == "-" else math.inf)
    if len(cell) > LONGEST_NUMBER or not (match := _QUANTITY.fullmatch(cell)):
        return None
    group = match["group"] or ""
    digits = match["digits"].replace(group, "")
    value = float(digits.lower().replace(",", ".").replace("d", "e"))
    return Quantity(value, match["unit"] or "", "".join(m for m in ".," if m in digits), group)


class PlainNumbers(NamedTuple):
    values: Array
    """NaN where a cell is empty or not plain."""
    others: list[int]
    """The rows whose cells are neither."""
    first_row_with: dict[str, int]
    """For each decimal mark that occurs."""


class Grid:
    """Rows of any width, held as bytes: millions of them as Python strings would take gigabytes."""

    def __init__(self, blocks: Iterable[list[str]]) -> None:
        """Each block holds some rows, whose cells are joined by `BETWEEN_CELLS`."""
        self._data, bounds = bytearray(), [np.array([-1], np.int32)]
        for rows in filter(None, blocks):
            data = ("\n".join(rows) + "\n").encode(errors="replace")
            codes = np.frombuffer(data, np.uint8)
            ends = np.flatnonzero((codes == ord(BETWEEN_CELLS)) | (codes == ord("\n")))
            bounds.append((len(self._data) + ends).astype(np.int32))
            self._data += data
        self._data += b" " * _WIDEST_PLAIN
        self._bytes, self._bounds = np.frombuffer(self._data, np.uint8), np.concatenate(bounds)
        last_cells = np.flatnonzero(self._bytes[self._bounds[1:]] == ord("\n")).astype(np.int32)
        self.widths = np.diff(last_cells, prepend=np.int32(-1))
        self._first_cells = last_cells + 1 - self.widths

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, row: int) -> list[str]:
        first = self._first_cells[row]
        text = self._data[self._bounds[first] + 1 : self._bounds[first + self.widths[row]]]
        return [cell.strip() for cell in text.decode().split(BETWEEN_CELLS)]

    def cells(self, column: int, rows: slice | list[int] = slice(None)) -> Iterator[str]:
        starts, ends = self._spans(column, rows)
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            yield self._data[start:end].decode().strip()

    def first_filled(self, column: int) -> int | None:
        """The first row that has anything in this column."""
        starts, ends = self._spans(column, slice(None))
        for row in np.flatnonzero(ends > starts):
            if self._data[starts[row] : ends[row]].strip():
                return int(row)
        return None

    def plain_numbers(self, column: int) -> PlainNumbers:
        found = PlainNumbers(np.full(len(self), np.nan), [], {})
        for first in range(0, len(self), _ROWS_AT_ONCE):
            starts, ends = self._spans(column, slice(first, first + _ROWS_AT_ONCE))
            lengths = ends - starts
            places = np.arange(np.clip(lengths.max(), 1, _WIDEST_PLAIN))
            block = self._bytes[starts[:, None] + places]
            block[places >= lengths[:, None]] = ord(" ")
            filled = (block != ord(" ")).any(axis=1) | (lengths > _WIDEST_PLAIN)
            plain = _IS_PLAIN[block].all(axis=1) & (lengths <= _WIDEST_PLAIN)
            plain &= ((block >= ord("0")) & (block <= ord("9"))).any(axis=1)
            block, rows = block[plain], first + np.flatnonzero(plain)
            marked = {mark: rows[(block == ord(mark)).any(axis=1)][:1] for mark in ".,"}
            block[block == ord(",")] = ord(".")
            with suppress(ValueError), np.errstate(over="ignore"):
                found.values[rows] = block.view(f"S{len(places)}")[:, 0].astype(float)
                filled &= ~plain
                for mark in (mark for mark in marked if len(marked[mark])):
                    found.first_row_with.setdefault(mark, int(marked[mark][0]))
            found.others.extend((first + np.flatnonzero(filled)).tolist())
        return found

    def _spans(self, column: int, rows: slice | list[int]) -> tuple[np.ndarray, np.ndarray]:
        present = self.widths[rows] > column
        cells = np.where(present, self._first_cells[rows] + column, 0)
        starts = self._bounds[cells] + 1
        return starts, np.where(present, self._bounds[cells + 1], starts)
