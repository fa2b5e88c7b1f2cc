"""The one reader of tables, as spreadsheets and instruments save them."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, model_validator

from cosim.component import Array
from cosim.errors import InputError
from cosim.files.cells import BETWEEN_CELLS
from cosim.files.columns import Table
from cosim.files.layout import lay_out
from cosim.files.lines import Lines, ends_and_middle
from cosim.files.spreadsheets import is_spreadsheet, may_show_percent, read_sheet
from cosim.files.text import read_text, replacing
from cosim.settings import File, Settings
from cosim.warning import warn

__all__ = ["Table", "TableFile", "is_spreadsheet", "parse_table", "read_table", "write_table"]

MAX_BYTES = 50_000_000
"""Of a file that is parsed into a tree, such as XML."""
MAX_TABLE_BYTES, MAX_LINES = 500_000_000, 10_000_000

_INVISIBLE = "\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}" + BETWEEN_CELLS


class TableFile(Settings):
    """A table's file, and how to read it. Its name alone will do."""

    file: File
    sheet: Annotated[int, Field(ge=1)] | str | None = None
    """Of a workbook with several: its name, or its number from 1."""
    columns: dict[str, int | str] = Field({})
    """For a name of ours, the file's column: its name, or its number from 1, and maybe a unit."""
    ignore: list[int | str] = Field([])
    """The file's columns that are left out on purpose."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str | Path) else data

    def read(self, words: bool = False) -> Table:
        table = read_table(self.file, self.sheet, words)
        table.ignore(self.ignore)
        table.rename(self.columns)
        return table


def read_table(path: Path, sheet: str | int | None = None, words: bool = False) -> Table:
    """A table of `words` needs a header row. Any other needs rows of numbers."""
    if is_spreadsheet(path):
        source, lines = read_sheet(path, sheet)
        lines = [line.replace("\N{MINUS SIGN}", "-") for line in lines]
        # A text that was opened with the wrong separator has each line in one cell.
        separator = BETWEEN_CELLS if BETWEEN_CELLS in lines[0] or words else ""
        table = Table(
            source, lay_out(Lines(lines, range(1, len(lines) + 1)), source, separator, words)
        )
        if "%" in table.units and may_show_percent(path):
            warn(
                f"{source}:{table.header_line}: a column is in %, and a cell that is formatted to "
                'show 2 % holds 0.02, which is read as 0.02 %. For such cells write "[1]".'
            )
        return table
    if sheet is not None:
        raise InputError(f'{path}: is a text, which has no sheets. Remove "sheet".')
    text = _cleaned(read_text(path, MAX_TABLE_BYTES))
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: has over {MAX_LINES:,} lines. Cut it to the part that is used.")
    ends, middle = ends_and_middle(text)
    return Table(str(path), lay_out(ends, str(path), words=words, middle=middle))


def parse_table(numbered_lines: Iterable[tuple[int, str]], source: str) -> Table:
    """Some lines of a file that holds more than a table."""
    lines = list(numbered_lines)
    texts, numbers = [_cleaned(text) for _, text in lines], [number for number, _ in lines]
    return Table(source, lay_out(Lines(texts, numbers), source))


def write_table(path: Path, columns: Mapping[str, Sequence[Any] | Array]) -> None:
    write_rows(path, columns, zip(*columns.values(), strict=True))


def write_rows(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """CSV in which no text can be taken for a formula by a spreadsheet."""

    def safe(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell[:1] in tuple("=+-@\t\r") else cell

    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(safe, header))
        writer.writerows(map(safe, row) for row in rows)


def _cleaned(text: str) -> str:
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return text.replace("\N{MINUS SIGN}", "-")
