"""A table that was read: its columns by name, as text or as numbers in a unit."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.errors import InputError, suggest
from cosim.files.cells import is_infinite, is_plain_number, quantity
from cosim.files.headers import key, name_and_suffix, name_and_unit, spelt
from cosim.files.layout import Layout
from cosim.files.marks import Marks
from cosim.units import conversion, to_si
from cosim.warning import warn

Column = str | int
"""A name in any letter case, or a position from 0."""
_FEW_COLUMNS, _NAMES_SHOWN = 50, 12


class _Parsed(NamedTuple):
    values: Array
    units: dict[str, list[int]]
    """The rows whose cells state each unit."""
    words: list[int]
    """The rows that hold no number."""
    decimal_marks: dict[str, int]
    """The first row with each."""
    group_marks: set[str]


class Table:
    def __init__(self, source: str, layout: Layout) -> None:
        self.source, self.header_line, self.lines = source, layout.header_line, layout.lines
        self._grid = layout.grid
        self.names = list(layout.header.names)
        self.width = int(self._grid.widths.max())
        while self.width > 1 and self._grid.first_filled(self.width - 1) is None:
            self.width = min(self.width - 1, self._widest_row())
        self.width = max(self.width, len(self.names))
        self.units = layout.header.units + [""] * (self.width - len(self.names))
        """Those of the header. Empty where it states none."""
        self._titles = list(self.names)
        self._parsed: dict[int, _Parsed] = {}
        self._used: set[int] = set()
        self._marks = Marks(source, layout)

    def __len__(self) -> int:
        return len(self._grid)

    def has(self, name: str) -> bool:
        return bool(self._find(name))

    def first_of(self, *names: str) -> str:
        """The first of several names for one column that the table has, or else the first."""
        return next(filter(self.has, names), names[0])

    def unit(self, column: Column) -> str:
        """That of the header, or else of the first cell that states one."""
        return self._header_unit(column) or next(iter(self._parse(self._index(column)).units), "")

    def is_numeric(self, column: Column) -> bool:
        """Whether every cell is a number without a unit."""
        parsed = self._parse(self._index(column))
        return not parsed.units and bool(np.isfinite(parsed.values).all())

    def text(self, column: Column, empty: bool = False) -> list[str]:
        self._used.add(index := self._index(column))
        cells = list(self._grid.cells(index))
        if not empty and "" in cells:
            raise self._cell_error(cells.index(""), column)
        return cells

    def numbers(
        self,
        column: Column,
        unit: str = "",
        assumed: str = "",
        missing: bool = False,
        infinite: bool = False,
    ) -> Array:
        """The column in `unit`, converted from the file's own unit or else from `assumed`.

        With `missing`, a cell that is empty or says NaN gives NaN. With `infinite`, it may say INF.
        """
        self._used.add(index := self._index(column))
        parsed, stated = self._parse(index), self._header_unit(column) or assumed
        unit = unit or (self.unit(column) if parsed.units else "")
        values, bare = self._with_thousands(column), np.ones(len(self), bool)
        for row in np.flatnonzero(np.isinf(values)).tolist():
            if not (infinite and is_infinite(self._cell(row, index))):
                raise self._cell_error(row, column)
        for own, rows in parsed.units.items():
            values[rows], bare[rows] = (
                self._convert(values[rows], own, unit, column, rows[0]),
                False,
            )
        if parsed.units and not stated:
            for row in np.flatnonzero(bare & np.isfinite(values) & (values != 0))[:1]:
                message = f"{self._title(column)} has a unit in other rows, but not here. Add it."
                raise self.error(self.lines[row], message)
        if stated and unit:
            values[bare] = self._convert(values[bare], stated, unit, column, None)
        for row in parsed.words:
            values[row] = self._ratio(row, column, unit)
        for row in np.flatnonzero(np.isnan(values))[: 0 if missing else 1]:
            raise self._cell_error(row, column)
        return values

    def rising(self, column: Column, unit: str = "", assumed: str = "") -> Array:
        values = self.numbers(column, unit, assumed)
        for index in np.flatnonzero(np.diff(values) <= 0):
            message = f"{self._title(column)} must rise from row to row. Sort the rows."
            raise self.error(self.lines[index + 1], message)
        return values

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.source}:{line}: {message}")

    def rename(self, columns: Mapping[str, str | int]) -> None:
        """Give our names to the file's columns, each of which is named or counted from 1."""
        chosen = {ours: self._users_choice(theirs) for ours, theirs in columns.items()}
        self.names += [""] * (self.width - len(self.names)) if chosen else []
        for ours in chosen:
            for index in self._find(name_and_unit(ours)[0]):
                self.names[index] += " of the file"
        for ours, (index, unit) in chosen.items():
            if [other for other, _ in chosen.values()].count(index) > 1:
                raise self.error(self.header_line, f"{self._title(index)} is given two names.")
            self.names[index], our_unit = name_and_unit(ours)
            self.units[index] = unit or our_unit or self.units[index]

    def ignore(self, columns: Iterable[str | int]) -> None:
        """Take the file's columns, named or counted from 1, out of sight."""
        for index, _ in [self._users_choice(column) for column in columns]:
            self._used.add(index)
            self.names[index : index + 1] = [""] * (index < len(self.names))

    def unused(self) -> list[int]:
        """The columns that hold something, and were neither read nor ignored."""
        rest = (index for index in range(self.width) if index not in self._used)
        return [index for index in rest if self._grid.first_filled(index) is not None]

    def warn_of_unused(self, known: Iterable[str] = ()) -> None:
        """`known` are the names that could have been read."""
        free, others = {key(name): name for name in known if not self.has(name)}, []
        place = f"{self.source}:{self.header_line}"
        for index in self.unused():
            name = "".join(self.names[index : index + 1])
            if near := get_close_matches(key(name_and_suffix(name)[0]), free, 1, 0.7):
                warn(f'{place}: the column "{name}" is not used. Did you mean "{free[near[0]]}"?')
            else:
                others.append(f'"{name[:40]}"' if name else str(index + 1))
        if others:
            listed = ", ".join(others[:_NAMES_SHOWN]) + ", ..." * (len(others) > _NAMES_SHOWN)
            what = f"columns {listed} are" if others[1:] else f"column {listed} is"
            warn(
                f'{place}: the {what} not used. Map what is needed with "columns", and list the '
                'rest under "ignore".'
            )

    def _widest_row(self) -> int:
        """Without the empty cells that end it."""
        if self.width < _FEW_COLUMNS:
            return self.width
        rows = (self._grid.row(row) for row in range(len(self)))
        return max(max((i for i, c in enumerate(cells, 1) if c), default=1) for cells in rows)

    def _users_choice(self, column: str | int) -> tuple[int, str]:
        name, unit = name_and_unit(str(column))
        if name.isdecimal() and (isinstance(column, int) or not self.has(name)):
            if not 1 <= int(name) <= self.width:
                message = f"there is no column {name}. Count from 1 to {self.width}."
                raise self.error(self.header_line, message)
            return int(name) - 1, unit
        same = [i for i in self._find(name) if self.units[i] == unit]
        index = same[0] if len(same) == 1 else self._index(name)
        return index, unit or self.units[index] or name_and_suffix(self.names[index])[1]

    def _find(self, name: str) -> list[int]:
        for same in (str, key, lambda title: key(name_and_suffix(title)[0])):
            wanted = name if same is str else key(name)
            if found := [index for index, title in enumerate(self.names) if same(title) == wanted]:
                return found
        return []

    def _index(self, column: Column) -> int:
        if isinstance(column, int):
            return column
        if len(found := self._find(column)) > 1:
            message = f'two columns are called "{column}". Rename one, or choose it by its number.'
            raise self.error(self.header_line, message)
        if not found:
            names = list(filter(None, self.names))
            fix = suggest(column, names) if names else "Add a header row."
            raise self.error(self.header_line, f'no column is called "{column}". {fix}')
        return found[0]

    def _header_unit(self, column: Column) -> str:
        index = self._index(column)
        stated = "".join(self.units[index : index + 1])
        if stated or isinstance(column, int) or key(self.names[index]) == key(column):
            return stated
        return name_and_suffix(self.names[index])[1]

    def _title(self, column: Column) -> str:
        name = "".join(self._titles[self._index(column) :][:1]) if isinstance(column, str) else ""
        return f'the column "{name}"' if name else f"column {self._index(column) + 1}"

    def _cell(self, row: int, index: int) -> str:
        return next(self._grid.cells(index, [row]))

    def _cell_error(self, row: int, column: Column) -> InputError:
        if not (cell := self._cell(row, self._index(column))):
            return self.error(self.lines[row], f"{self._title(column)} is empty. Fill it in.")
        problem = "is too large" if is_plain_number(cell) else "is no number"
        several = sum(map(is_plain_number, cell.replace(";", ",").replace(",", " ").split())) > 1
        fix = "Use one separator in all rows." if several else "Correct it."
        return self.error(
            self.lines[row], f'"{cell[:40]}" in {self._title(column)} {problem}. {fix}'
        )

    def _ratio(self, row: int, column: Column, unit: str) -> float:
        cell = self._cell(row, self._index(column))
        if unit in ("1", "rad") and (":" in cell or " in " in cell or "/" in cell):
            try:
                return to_si(cell, unit)
            except ValueError:
                pass
        raise self._cell_error(row, column)

    def _convert(self, values: Array, old: str, new: str, column: Column, row: int | None) -> Array:
        try:
            gain, offset = conversion(old, new)
        except ValueError as error:
            if row is None:
                raise self.error(self.header_line, f"{self._title(column)}: {error}") from None
            cell = self._cell(row, self._index(column))
            message = f'"{cell}" in {self._title(column)} is no number: {error}'
            raise self.error(self.lines[row], message) from None
        with np.errstate(over="ignore"):
            converted: Array = gain * values + offset
        if (np.isinf(converted) != np.isinf(values)).any():
            raise self.error(self.header_line, f"{self._title(column)} holds too large a number.")
        return converted

    def _with_thousands(self, column: Column) -> Array:
        parsed = self._parse(index := self._index(column))
        groups = set().union(*(other.group_marks for other in self._parsed.values()))
        rows = self._marks.thousands(index, self._title(column), parsed.decimal_marks, groups)
        values = parsed.values.copy()
        values[rows] = np.round(1000 * values[rows])
        return values

    def _parse(self, index: int) -> _Parsed:
        if index not in self._parsed:
            values, others, marks = self._grid.plain_numbers(index)
            parsed = self._parsed[index] = _Parsed(values, {}, [], marks, set())
            for row, cell in zip(others, self._grid.cells(index, others), strict=True):
                if (found := quantity(cell)) is None:
                    parsed.words.append(row)
                    continue
                values[row] = found.value
                parsed.group_marks.add(found.group_mark)
                if found.unit:
                    parsed.units.setdefault(spelt(found.unit), []).append(row)
                if found.decimal_mark:
                    marks[found.decimal_mark] = min(row, marks.get(found.decimal_mark, row))
        return self._parsed[index]
