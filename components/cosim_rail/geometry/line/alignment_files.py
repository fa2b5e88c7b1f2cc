"""A line from a file, whose format is told by its content and its suffix."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from cosim import warn
from cosim.files.tables import is_spreadsheet
from cosim_rail.geometry.line.ifc.reader import read_ifc
from cosim_rail.geometry.line.keys import AlignmentFile
from cosim_rail.geometry.line.land_xml.reader import read_land_xml
from cosim_rail.geometry.line.pieces import to_pieces
from cosim_rail.geometry.line.table.reader import MAX_ROWS, read_line_table

__all__ = ["MAX_ROWS", "AlignmentFile", "read_alignment"]

_CANT_KEYS = ("cant_unit", "cant_sign", "rotation_point")
_KEYS = {
    "a table": ("sheet", "columns", "ignore", "travel", *_CANT_KEYS),
    "LandXML": ("name", "profile", "cant", "stationing", "height_unit", *_CANT_KEYS),
    "IFC": ("name",),
}
_HEAD_BYTES = 4096


def read_alignment(keys: AlignmentFile) -> list[dict[str, Any]]:
    """Pieces that start at distance 0."""
    form = _format(keys.file)
    for key, value in keys:
        if value and key not in ("file", *_KEYS[form]):
            warn(f'{keys.file}: "{key}" has no effect, since this is {form}. Remove it.')
    if form == "LandXML":
        return to_pieces(read_land_xml(keys))
    if form == "IFC":
        return to_pieces(read_ifc(keys.file, keys.name))
    return read_line_table(keys)


def _format(path: Path) -> str:
    head = b""
    # The reader names what is wrong with a file that cannot be opened.
    with suppress(OSError), path.open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    is_step = head.upper().startswith(b"ISO-10303-21")
    if is_step or path.suffix.lower() in (".ifc", ".ifczip", ".ifcxml"):
        return "IFC"
    if re.match(rb"<(\?xml|!|(\w+:)?landxml)", head, re.IGNORECASE):
        return "LandXML"
    is_called_xml = path.suffix.lower() in (".xml", ".landxml")
    if is_called_xml and (b"<" in head or not head) and not is_spreadsheet(path):
        return "LandXML"
    return "a table"
