"""Whether the points and commas in a table's numbers mark decimals or thousands."""

from functools import cached_property

from cosim.errors import InputError
from cosim.files.cells import is_plain_number, may_be_thousands, quantity
from cosim.files.layout import Layout
from cosim.warning import warn

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 200, 50


class Marks:
    def __init__(self, source: str, layout: Layout) -> None:
        self._source, self._grid, self._lines = source, layout.grid, layout.lines

    def thousands(
        self, column: int, title: str, found: dict[str, int], groups: set[str]
    ) -> list[int]:
        """The rows whose lone mark is for thousands.

        `found` has the first row with each lone mark. `groups` are known to mark thousands, as the
        comma in 1,250.5 is.
        """
        marks, grouped = dict(found), []
        for mark in (mark for mark in found if mark in groups or mark not in self._certain):
            cells = list(self._grid.cells(column))
            rows = [row for row, cell in enumerate(cells) if mark in cell and is_plain_number(cell)]
            if not rows or not all(may_be_thousands(cells[row]) for row in rows):
                continue
            if mark in groups:
                grouped += rows
                del marks[mark]
            elif not self._certain and len(marks) == 1:
                self._doubt(title, cells, rows, mark)
        self._require_one_decimal_mark(marks)
        return grouped

    @cached_property
    def _certain(self) -> dict[str, int]:
        """A row in which each mark can only be for decimals, from a sample of all columns."""
        marks: dict[str, int] = {}
        for row in range(0, len(self._grid), len(self._grid) // _SAMPLE_ROWS + 1):
            for cell in self._grid.row(row)[:_SAMPLE_COLUMNS]:
                if (found := quantity(cell)) and found.decimal_mark and not may_be_thousands(cell):
                    marks.setdefault(found.decimal_mark, row)
        return marks

    def _require_one_decimal_mark(self, marks: dict[str, int]) -> None:
        """The point in 0.5 cannot mark thousands, whatever the other columns use."""
        everywhere = self._certain | marks
        if len(marks) == 2 or (len(everywhere) == 2 and not set(marks) <= set(self._certain)):
            points, commas = (self._lines[everywhere[mark]] for mark in ".,")
            raise InputError(
                f"{self._source}:{max(points, commas)}: numbers have both points (line {points}) "
                f"and commas (line {commas}), so either could mark thousands. Use one, for "
                "decimals only."
            )

    def _doubt(self, title: str, cells: list[str], rows: list[int], mark: str) -> None:
        """Every number with a mark has three digits after it, and nothing shows what it marks."""
        whole = [
            abs(float(cell))
            for cell in cells
            if cell.lstrip("+-").isdecimal() and is_plain_number(cell)
        ]
        cell, place = cells[rows[0]], f"{self._source}:{self._lines[rows[0]]}"
        doubt = f'{place}: "{cell}" in {title} could have a mark for decimals or for thousands.'
        if max(whole, default=0) >= 100 and any(cells[row].endswith("0") for row in rows):
            raise InputError(f"{doubt} Remove the thousands marks.")
        if mark == "," or (whole and (max(whole) >= 100 or cell.endswith("0"))):
            warn(f"{doubt} It is read as decimals. Remove any thousands marks.")
