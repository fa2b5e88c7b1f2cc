"""Tables of numbers as spreadsheets and instruments save them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosim.component import Array
from cosim.errors import InputError, suggest
from cosim.files.text import read_text, replacing
from cosim.units import conversion

MAX_BYTES = 50_000_000
MAX_LINE_LENGTH = 100_000

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE_LINES = 400
_COMMENT = "#!%"
_SPREADSHEET_ERROR = re.compile(r"#([A-ZÄÖÜ/0]+[!?]|N/?[AV])\s*[\t;,|]|#{3,}[\t;,|]\s*-?\d")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?\d{1,3}([.,' ]\d{3})+([.,]\d*)?")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[\[(]\s*(.*?)\s*[\])]")
_UNITS = r"[kcmuµM]?(m|s|N|Pa|rad|Hz)\d?|deg|°|km/h|%|‰|1|-"
_UNIT_CELL = re.compile(rf"|[\[(].*[\])]|({_UNITS})([/ *]({_UNITS}))*|[KCM]M|KN|M?RAD|DEG|KM/H")
# For a header in capitals. No table is in megametres or siemens.
_SPELLING = {
    unit.lower(): unit
    for unit in "um mm cm m km ms s Hz mrad rad deg km/h m/s m/s2 rad/s kg kN".split()  # noqa: SIM905
}


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """A column is chosen by its position, or by its name in any letter case."""

    source: str
    names: list[str]
    units: list[str]
    """Empty where the file states none."""
    rows: list[Row]

    def has(self, name: str) -> bool:
        return _key(name) in map(_key, self.names)

    def first_of(self, *names: str) -> str:
        """The first of several names for one column that the table has, or else the first."""
        return next(filter(self.has, names), names[0])

    def unit(self, column: str | int) -> str:
        index = self._index(column)
        return self.units[index] if index < len(self.units) else ""

    def is_numeric(self, column: str | int) -> bool:
        return all(map(_NUMBER.fullmatch, self.text(column)))

    def text(self, column: str | int) -> list[str]:
        index = self._index(column)
        for line, cells in self.rows:
            if index >= len(cells) or not cells[index]:
                raise InputError(
                    f"{self.source}:{line}: {self._title(column)} is empty. Fill it in."
                )
        return [row.cells[index] for row in self.rows]

    def numbers(self, column: str | int, unit: str = "", assumed: str = "") -> Array:
        """The column in `unit`, converted from the file's own unit or else from `assumed`."""
        cells = self.text(column)
        for cell, row in zip(cells, self.rows, strict=True):
            if not _NUMBER.fullmatch(cell):
                fix = "Remove the thousands marks." if _GROUPED.fullmatch(cell) else "Correct it."
                raise self.error(
                    row.line, f'"{cell[:40]}" in {self._title(column)} is no number. {fix}'
                )
        values = np.array([c.lower().replace(",", ".").replace("d", "e") for c in cells], float)
        for index in np.flatnonzero(~np.isfinite(values)):
            raise self.error(self.rows[index].line, f'"{cells[index][:40]}" is too large.')
        stated = self.unit(column) or assumed
        try:
            gain, offset = conversion(stated, unit) if stated and unit else (1.0, 0.0)
        except ValueError as error:
            raise InputError(f"{self.source}: {self._title(column)}: {error}") from None
        converted: Array = gain * values + offset
        return converted

    def rising(self, column: str | int, unit: str = "", assumed: str = "") -> Array:
        values = self.numbers(column, unit, assumed)
        for index in np.flatnonzero(np.diff(values) <= 0):
            message = f"{self._title(column)} must rise from row to row. Sort the rows."
            raise self.error(self.rows[index + 1].line, message)
        return values

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.source}:{line}: {message}")

    def _title(self, column: str | int) -> str:
        return f'the column "{column}"' if isinstance(column, str) else f"column {column + 1}"

    def _index(self, column: str | int) -> int:
        if isinstance(column, int):
            return column
        found = [index for index, name in enumerate(self.names) if _key(name) == _key(column)]
        found = [index for index in found if self.names[index] == column] or found
        if len(found) != 1:
            problem = "two columns are" if found else "no column is"
            fix = suggest(column, self.names) if self.names else "Add a header row."
            message = f'{problem} called "{column}". {"Rename one." if found else fix}'
            raise self.error(max(1, self.rows[0].line - 1), message)
        return found[0]


def read_table(path: Path) -> Table:
    return parse_table(enumerate(read_text(path, MAX_BYTES).split("\n"), start=1), str(path))


def parse_table(numbered_lines: Iterable[tuple[int, str]], source: str) -> Table:
    """Titles, comments and blank rows are skipped. Separator and decimal mark are detected."""
    lines = [(n, text.replace("\N{MINUS SIGN}", "-")) for n, text in numbered_lines if text.strip()]
    for number, text in lines:
        if len(text) > MAX_LINE_LENGTH:
            raise InputError(f"{source}:{number}: longer than {MAX_LINE_LENGTH} characters.")
    sample = [text for _, text in lines if not _is_comment(text)][-_SAMPLE_LINES:]
    separator = max(_SEPARATORS, key=lambda candidate: _plausibility(sample, candidate))
    counts = Counter(n for text in sample if (n := _count_numbers(_split(text, separator))))
    if not counts:
        raise InputError(f"{source}: holds no rows of numbers. Check that it is the right file.")
    usual = max(counts, key=lambda count: (counts[count], count))
    heading: list[list[str]] = []
    rows: list[Row] = []
    for number, text in lines:
        cells = _split(text.lstrip(_COMMENT + " ") if _is_comment(text) else text, separator)
        # A first row that ends in empty cells must not pass for a title.
        width = max(len(cells), text.count(separator) + 1 if separator != " " else 0)
        padded = cells + [""] * (min(width, len(heading[-1]) if heading else 0) - len(cells))
        if not _is_comment(text) and any(cells) and (rows or _is_data(padded, usual, heading)):
            rows.append(Row(number, cells))
        elif not rows and any(cells):
            heading.append(cells)
    _require_one_decimal_mark(rows, source)
    return Table(source, *_header(heading, len(rows[0].cells)), rows)


def write_table(path: Path, columns: Mapping[str, Sequence[Any] | Array]) -> None:
    """CSV in which no text can be taken for a formula by a spreadsheet."""

    def safe(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell[:1] in tuple("=+-@\t\r") else cell

    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(safe, columns))
        writer.writerows(map(safe, row) for row in zip(*columns.values(), strict=True))


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def _is_comment(text: str) -> bool:
    return text.lstrip()[0] in _COMMENT and not _SPREADSHEET_ERROR.match(text.lstrip())


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        cells = [c.strip('"') for c in re.findall(r'"[^"]*"|[^\s\[(]+\s+\[[^\]]*\]|\S+', text)]
    elif '"' in text:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_numbers(cells: list[str]) -> int:
    return sum(1 for cell in cells if _NUMBER.fullmatch(cell))


def _plausibility(sample: list[str], separator: str) -> tuple[float, int]:
    """The share of the text that reads as numbers, then how many those are."""
    rows = [_split(text, separator) for text in sample if separator in text.strip(" ")]
    numbers = [cell for row in rows for cell in row if _NUMBER.fullmatch(cell)]
    digits = sum(character.isdigit() for cell in numbers for character in cell)
    # A decimal comma that was taken for a separator leaves whole numbers, and more of them.
    return digits, -len(numbers)


def _is_data(cells: list[str], usual: int, heading: list[list[str]]) -> bool:
    numbers = _count_numbers(cells)
    return (
        numbers >= usual
        or bool(numbers and heading and len(cells) == len(heading[-1]) >= usual)
        or 2 * numbers > len(cells) > 1
        or bool(numbers and cells[0][:1].isdigit() and len(cells) >= usual)
    )


def _header(heading: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    units: list[str] = []
    if len(heading) > 1 and all(map(_UNIT_CELL.fullmatch, heading[-1])):
        plain = heading[-1] in (["s", "m"], ["s", "N"]) and len(heading[-2]) < width
        units = [] if plain else [cell.strip("[]() ") for cell in heading.pop()]
    wide = [cells for cells in heading if len(cells) >= width]
    names = wide[-1] if wide else heading[-1] if heading and len(heading[-1]) > 1 else []
    units += [""] * (max(width, len(names)) - len(units))
    for index, name in enumerate(names):
        if match := _NAME_AND_UNIT.fullmatch(name):
            names[index], units[index] = match.groups()
    return names, [
        "" if u == "-" else u if u.islower() else _SPELLING.get(u.lower(), u) for u in units
    ]


def _require_one_decimal_mark(rows: list[Row], source: str) -> None:
    first: dict[str, int] = {}
    for line, cells in rows:
        for mark in ".,":
            if mark not in first and any(mark in c and _NUMBER.fullmatch(c) for c in cells):
                first[mark] = line
        if len(first) == 2:
            raise InputError(
                f"{source}:{line}: numbers have both points (line {first['.']}) and commas "
                f"(line {first[',']}), so either could mark thousands. Use one, for decimals only."
            )
