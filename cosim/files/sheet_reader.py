"""Prints one sheet of a workbook. It runs as a script, and imports nothing of this package.

A damaged workbook, or one with a stray cell in its far corner, can abort the process that reads it.
"""

import json
import sys
from contextlib import suppress
from typing import Any

MAX_CELLS = 20_000_000
_MAX_MEMORY = 3_000_000_000


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).lower() if isinstance(cell, bool) else " ".join(str(cell).split())


def _rows(book: Any, name: str) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(name)
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MAX_CELLS:
        raise MemoryError
    return list(sheet.to_python(skip_empty_area=False))


def _read(path: str, choice: str | int | None) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with open(path, "rb") as file:  # noqa: PTH123
        book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if choice is None:
        wanted = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        wanted = [name for name in names if name.strip().lower() == str(choice).strip().lower()]
        if not wanted and isinstance(choice, int):
            wanted = names[choice - 1 : choice]
    filled = {name: rows for name in wanted if (rows := _rows(book, name))}
    tables = [
        name
        for name, rows in filled.items()
        if sum(any(isinstance(cell, int | float) for cell in row) for row in rows[:3000]) > 1
    ] or list(filled)
    lines = ["\x1f".join(map(_text, row)) for row in filled[tables[0]]] if len(tables) == 1 else []
    return {"names": names, "wanted": wanted, "filled": [*filled], "tables": tables, "lines": lines}


def _main() -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    try:
        answer = _read(*json.load(sys.stdin))
    except BaseException as error:  # a panic in Rust is no Exception
        too_large = isinstance(error, MemoryError) or "limit exceeded" in str(error)
        answer = {"error": str(error)[:200], "too_large": too_large}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    _main()
