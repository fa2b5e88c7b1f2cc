"""The chainage of a line's table, as people write it."""

import re

import numpy as np

from cosim.component import Array
from cosim.files.tables import Table
from cosim.units import conversion

NAMES = ("distance", "s", "chainage", "station", "stationing", "position", "sta", "ch")
KILOMETRES = ("km", "kilometre", "kilometer", "kilometrage", "pk")
_METRES = ("m", "metre", "meter", "metres", "meters")
_WITH_PLUS = re.compile(
    r"(?:[a-z]{1,3}\.? ?)?(-?)(\d{1,6}(?:[.,]\d+)?) ?\+ ?(\d{1,4})([.,]\d*)?", re.IGNORECASE
)
# Read as metres, a line in kilometres has only tiny curves, steep ramps and short steps.
_SHORTEST_CURVE, _STEEPEST_RAMP, _LONGEST_STEP = 5.0, 0.1, 25.0


def read_chainage(table: Table) -> tuple[Array, bool]:
    """In metres, and whether the file states the unit."""
    column = table.first_of(*NAMES, *KILOMETRES)
    if not table.is_numeric(column) and any(map(_WITH_PLUS.fullmatch, table.text(column))):
        return _with_plus(table, column), True
    if column not in KILOMETRES:
        return table.numbers(column, "m"), bool(table.unit(column))
    chainage = table.numbers(column, "m", "km")
    if table.has(metres := table.first_of(*_METRES)):
        chainage = chainage + table.numbers(metres, "m")
    return chainage, True


def looks_like_kilometres(chainage: Array, curvature: Array, cant: Array) -> bool:
    """Of rising chainage."""
    steps = np.diff(chainage)
    if steps.sum() < _SHORTEST_CURVE or steps.max() > _LONGEST_STEP:
        return bool(steps.sum() < _SHORTEST_CURVE)
    curved = (curvature[:-1] != 0) | (curvature[1:] != 0)
    longest_curve = np.bincount(np.cumsum(~curved), steps * curved).max()
    ramps = np.abs(np.diff(cant))
    too_steep = ramps[(ramps > _STEEPEST_RAMP * steps) & (steps > 0)].sum() > ramps.sum() / 2
    # A short bend in a long table of close rows is a fault that someone has drawn.
    has_few_rows = steps.min(initial=np.inf, where=steps > 0) < 1 and curved.mean() > 0.2
    return bool(too_steep or (0 < longest_curve < _SHORTEST_CURVE and has_few_rows))


def _with_plus(table: Table, column: str) -> Array:
    """12+345.6 is kilometres and metres, as is 12.3+45.6. But 12+34.5 is hundreds and units."""
    found = []
    for cell, line in zip(table.text(column), table.lines.tolist(), strict=True):
        if not (match := _WITH_PLUS.fullmatch(cell)):
            raise table.error(line, f'"{cell[:40]}" is no station like the others. Correct it.')
        found.append([part.replace(",", ".") for part in match.groups("")])
    unit = table.unit(column) if table.unit(column) not in ("km", "km+m") else ""
    in_hundreds = all(len(rest) == 2 and "." not in whole for _, whole, rest, _ in found)
    try:
        if in_hundreds and not unit:
            raise ValueError(
                "stations like 12+34.5 count hundreds of feet or of metres. "
                f'State the unit, as in "{column} [ft]".'
            )
        metres = conversion(unit or "m", "m")[0]
    except ValueError as error:
        raise table.error(int(table.lines[0]), str(error)) from None
    step = 100 if in_hundreds else 1000
    return np.array(
        [
            (-metres if sign else metres) * (step * float(whole) + float(rest + decimals))
            for sign, whole, rest, decimals in found
        ]
    )
