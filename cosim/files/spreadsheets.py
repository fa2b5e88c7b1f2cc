"""One sheet of an .xlsx, .xls or .ods workbook, as lines of cells."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from cosim.errors import InputError, suggest
from cosim.files import sheet_reader
from cosim.files.archive import Archive
from cosim.warning import warn

MAX_BYTES, MAX_UNPACKED_BYTES = 100_000_000, 400_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PATIENCE = 60.0
_PERCENT_FORMAT = re.compile(
    rb'<xf numFmtId="(?:9|10)"[^>]*xfId|formatCode="[#0.,]+ ?%"|value-type="percentage"'
)


def is_spreadsheet(path: Path) -> bool:
    """By its content, since instruments write text into files called .xls."""
    return _signature(path) in (_ZIP, _OLD_EXCEL)


def read_sheet(path: Path, sheet: str | int | None) -> tuple[str, list[str]]:
    """The name for messages, and each row with `BETWEEN_CELLS` between its cells."""
    _check_size(path)
    found = _ask_reader(path, sheet)
    names, tables = found["names"], found["tables"]
    if sheet is not None and not found["wanted"]:
        raise InputError(f'{path}: has no sheet "{sheet}". {suggest(str(sheet), names)}')
    if not tables:
        what = "every sheet" if sheet is None else f'the sheet "{found["wanted"][0]}"'
        raise InputError(f"{path}: {what} is empty. Check that it is the right one.")
    choose = f'{{file: {path.name}, sheet: "{tables[0]}"}}'
    if len(tables) > 1:
        raise InputError(
            f"{path}: has several sheets: {', '.join(tables[:30])}. Choose one, as in {choose}."
        )
    if others := [name for name in found["filled"] if name != tables[0]]:
        warn(
            f'{path}: only the sheet "{tables[0]}" is read, since there is no table of numbers on '
            f"{', '.join(others[:30])}. Write {choose} to say so."
        )
    return f"{path} ({tables[0]})" if len(names) > 1 else str(path), found["lines"]


def may_show_percent(path: Path) -> bool:
    """Such a cell shows 2 % and holds 0.02. The reader does not tell which cells those are."""
    if _signature(path) != _ZIP:
        return True
    try:
        archive = Archive(path)
        parts = [name for name in ("xl/styles.xml", "content.xml") if name in archive.names]
        return any(_PERCENT_FORMAT.search(archive.read(name)) for name in parts)
    except ValueError:
        return True


def _signature(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError:
        return b""


def _check_size(path: Path) -> None:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {MAX_BYTES / 1e6:g} MB. Save it as CSV."
        )
    if _signature(path) == _ZIP:
        try:
            Archive(path, MAX_UNPACKED_BYTES).verify()
        except ValueError as error:
            raise InputError(str(error)) from None


def _ask_reader(path: Path, sheet: str | int | None) -> dict[str, Any]:
    try:
        reader = subprocess.run(
            [sys.executable, "-P", sheet_reader.__file__],
            input=json.dumps([str(path), sheet]).encode(),
            capture_output=True,
            timeout=_PATIENCE,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: not read within {_PATIENCE:g} s. Save it as CSV.") from None
    found: dict[str, Any] = {"too_large": True} if reader.returncode else json.loads(reader.stdout)
    if found.get("too_large"):
        raise InputError(
            f"{path}: is damaged, or a sheet spans over {sheet_reader.MAX_CELLS:,} cells. "
            "Delete the cells that lie far outside the table, or save it as CSV."
        )
    if "error" in found:
        raise InputError(
            f"{path}: cannot be read as a spreadsheet ({found['error']}). "
            "Save it again as .xlsx without a password, or as CSV."
        )
    return found
