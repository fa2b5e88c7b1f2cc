"""Stations as people write them."""

import re
from typing import Any

from cosim.units import to_si

_NAMED = re.compile(r"(station|sta\.?|chainage|ch\.?|km|pk|k)\s*:?\s*(?=[-+.\d])(.*)", re.I | re.S)
_WITH_PLUS = re.compile(r"(-?)(\d+)(\.\d)?\s*\+\s*(\d+)([.,]\d*)?\s*([^\W\d]*)")
_LONGEST_TEXT = 60


def station_text(station: float, decimals: int = 3) -> str:
    """Kilometres + metres, as in 12+345.6. A scenario reads it back."""
    rounded = round(float(station), decimals)
    kilometres, metres = divmod(abs(rounded), 1000)
    whole, _, fraction = f"{metres:.{decimals}f}".partition(".")
    return f"{'-' * (rounded < 0)}{kilometres:.0f}+{whole:0>3}.{fraction}".rstrip("0").rstrip(".")


def station_in(value: Any) -> float | None:
    """In metres. None if `value` is not written as a station."""
    if isinstance(value, dict):
        if list(value) != ["station"]:
            raise ValueError("expected a distance, or a station as in {station: 12345.6}.")
        return read_station(value["station"])
    if not isinstance(value, str) or len(text := value.strip()) > _LONGEST_TEXT:
        return None
    if named := _NAMED.fullmatch(text):
        in_kilometres = named[1].lower() in ("km", "pk", "k") and "+" not in named[2]
        return to_si(f"{named[2]} km", "m") if in_kilometres else read_station(named[2])
    parts = _WITH_PLUS.fullmatch(text)
    return _with_plus(parts) if parts else None


def read_station(value: Any) -> float:
    """Of a value that is known to be one, so a plain number will do."""
    station = station_in(value) if isinstance(value, str) else None
    return to_si(value, "m") if station is None else station


def _with_plus(parts: re.Match[str]) -> float:
    """12+345.6 is km + m, 12.3+45.6 is hectometres + m, and 123+45.6 ft is hundreds of feet."""
    sign, whole, tenths, rest, decimals, unit = parts.groups("")
    if "," in decimals:
        raise ValueError(f'write "{parts[0]}" with a point for its decimals.')
    if unit.lower() in ("", "m", "km") and len(rest) == 3 - bool(tenths):
        return float(f"{sign}{whole}{tenths[1:]}{rest}{decimals}")
    if unit.lower() not in ("", "m", "km") and len(rest) == 2 and not tenths:
        return to_si(f"{sign}{whole}{rest}{decimals} {unit}", "m")
    raise ValueError(
        f'the station "{parts[0]}" has no single reading. Write kilometres + three digits of '
        'metres, as in "12+045.6", or hundreds of feet with the unit, as in "123+45.6 ft".'
    )
