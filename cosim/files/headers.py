"""The names and units of a table's columns, as people write them."""

import re
from typing import NamedTuple

_LONGEST_NAME = 200
_UNITS = r"[kcmuµμM]?(?:m|s|N|Pa|rad|Hz)\d?|deg|°|km/h|ft|in|kg|t|%|‰|1|-"
_COMPOUND = rf"(?:{_UNITS})(?:[/ *](?:{_UNITS}))*"
_UNIT_CELL = re.compile(rf"|[\[(].*[\])]|{_COMPOUND}|[KCM]M|M|KN|M?RAD|DEG|KM/H")
_IN_BRACKETS = re.compile(r"(.*?)\s*[\[(]\s*(?:in\s)?(.*?)\s*[\])]")
_AS_SUFFIX = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,]\s*|[_\s]+)(1/k?m|km/h|m/s|[a-zµμ]+|[%‰°])", re.I)
# For a header in capitals. No table is in megametres or siemens.
_EVERYDAY = "um µm mm cm m km ft ms s Hz mrad rad deg km/h m/s m/s2 rad/s kg N kN 1/m 1/km"
_SPELLING = {unit.lower(): unit for unit in _EVERYDAY.split()} | {
    **dict.fromkeys(["‰", "permille", "per mille", "promille", "o/oo", "0/00"], "‰"),
    **dict.fromkeys(["%", "percent", "pct"], "%"),
    **{"°": "deg", "kmh": "km/h", "kph": "km/h", "sec": "s", "k n": "kN", "-": ""},
}


class Header(NamedTuple):
    names: list[str]
    units: list[str]


def header_of(names: list[str] | None = None, units: list[str] | None = None) -> Header:
    pairs = [name_and_unit(name) for name in names or []]
    below = [spelt(cell.strip("[]() ")) for cell in units or []] + [""] * len(pairs)
    return Header(
        [name for name, _ in pairs],
        [own or unit for (_, own), unit in zip(pairs, below, strict=False)],
    )


def is_unit_row(cells: list[str]) -> bool:
    return all(
        len(cell) <= _LONGEST_NAME and _UNIT_CELL.fullmatch(cell) for cell in cells
    ) and not set(cells) <= {"", "1", "-"}


def name_and_unit(title: str) -> tuple[str, str]:
    """Of "cant [mm]" or "cant (mm)". The index in "force[2]" is no unit."""
    match = _IN_BRACKETS.fullmatch(title) if len(title) <= _LONGEST_NAME else None
    if not match or (match[2] != "1" and re.fullmatch(r"[\d, ]+", match[2])):
        return title, ""
    return match[1], spelt(match[2])


def name_and_suffix(title: str) -> tuple[str, str]:
    """Of "cant_mm", "cant/mm" or "cant in mm", which may also be just a name."""
    match = _AS_SUFFIX.fullmatch(title) if len(title) <= _LONGEST_NAME else None
    unit = _SPELLING.get(match[2].lower(), "") if match else ""
    return (match[1], unit) if match and unit else (title, "")


def spelt(unit: str) -> str:
    return _SPELLING.get(unit.lower(), unit)


def key(name: str) -> str:
    """Equal for names that differ only in letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", name.lower())
