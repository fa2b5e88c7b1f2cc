"""The chainage of a recording's rows, in the ways that measuring cars write it."""

import re

import numpy as np

from cosim.component import Array
from cosim.files.tables import Table
from cosim.units import conversion
from cosim_rail.geometry.line.recording.names import find_column
from cosim_rail.geometry.line.recording.notes import Notes
from cosim_rail.geometry.line.recording.rows import Rows

_OWN = ("distance", "s", "chainage", "station")
_OTHER = (
    *("dist", "position", "pos", "location", "mileage", "stationing", "kilometrage", "x"),
    *("kilometrierung", "weg", "里程"),
)
_KM = ("km", "kilometre", "kilometres", "kilometer", "kilometers", "pk", "kp", "公里")
_M = ("m", "metre", "metres", "meter", "meters", "米")
_MILES = ("miles", "mile", "mi", "mp", "milepost")
_YARDS, _CHAINS = ("yards", "yard", "yd", "yds"), ("chains", "chain", "ch")
_FEET = ("feet", "foot", "ft", "mpfoot")
_METRES_IN = {
    _KM: 1000.0,
    _M: 1.0,
    _MILES: 1609.344,
    _CHAINS: 20.1168,
    _YARDS: 0.9144,
    _FEET: 0.3048,
}
_PARTS = {_KM: (_M,), _MILES: (_CHAINS, _YARDS, _FEET)}
CHAINAGE_NAMES = (*_OWN, *(names[0] for names in _METRES_IN))
_WITH_PLUS = re.compile(r"(?:[A-Za-z]{1,3}\.? ?)?(-?)(\d{1,6}) ?\+ ?(\d{1,4})(?:[.,](\d{0,12}))?")
_FURTHEST = 1e10
# Metres between rows, and of the whole.
FINEST, _FINE, _COARSEST, _SHORTEST = 1e-4, 0.03, 20.0, 0.1
# A slope over a base in metres, and a height in metres, that roughness and welds do not both reach.
_NO_RAIL, _SLOPE_BASE, _ROUGHNESS = 0.2, 0.002, 1e-3


def read_chainage(table: Table, notes: Notes) -> tuple[Array, str]:
    """Metres, NaN where a row has none; and the column's name if its unit had to be assumed."""
    own = table.first_of(*_OWN)
    if not table.has(own):
        for whole, parts in _PARTS.items():
            if find_column(table, whole):
                return _sum_of_columns(table, whole, parts, notes), ""
    name = own if table.has(own) else find_column(table, _OTHER)
    if name is None:
        for names in (_M, _FEET, _YARDS):
            if find_column(table, names):
                return _sum_of_columns(table, names, (), notes), ""
        raise notes.error(
            table.header_line,
            'no column is called "distance" or "chainage". Name it in a header row, or as in '
            'columns: {distance: "NAME [m]"}, where NAME may also be its number.',
        )
    if (values := _with_plus(table, name, notes)) is not None:
        return values, ""
    values = _numbers(table, name)
    notes.note(f'the chainage is the column "{name}", in {table.unit(name) or "m"}.')
    return values, "" if table.unit(name) else name


def _numbers(table: Table, name: str) -> Array:
    values = table.numbers(name, "m", missing=True)
    for row in np.flatnonzero(np.abs(values) > _FURTHEST)[:1]:
        message = f'{values[row]:g} in "{name}" is too large for a chainage. Correct it.'
        raise table.error(table.lines[row], message)
    return values


def _sum_of_columns(
    table: Table, whole: tuple[str, ...], parts: tuple[tuple[str, ...], ...], notes: Notes
) -> Array:
    def column(names: tuple[str, ...]) -> Array:
        name = find_column(table, names) or ""
        values = _numbers(table, name)
        used.append(f'"{name}" in {table.unit(name) or names[0]}')
        return values if table.unit(name) else values * _METRES_IN[names]

    if (values := _with_plus(table, find_column(table, whole) or "", notes)) is not None:
        return values
    used: list[str] = []
    total = column(whole)
    # A column with fractions is the whole chainage, and a second one would count them twice.
    if not (np.abs((total / _METRES_IN[whole] + 0.5) % 1 - 0.5) > 1e-9).any():
        total = total + sum(column(names) for names in parts if find_column(table, names))
    notes.note(f"the chainage is the column {' plus '.join(used)}.")
    return total.round(9)


def _with_plus(table: Table, name: str, notes: Notes) -> Array | None:
    """12+345.6 is kilometres and metres, and 123+45.6 hundreds of the column's unit."""
    if table.is_numeric(name):
        return None
    cells = table.text(name, empty=True)
    if not any(map(_WITH_PLUS.fullmatch, cells[:100])):
        return None
    wholes, rests, widths = np.full(len(cells), np.nan), np.zeros(len(cells)), set()
    for row, cell in enumerate(cells):
        if match := _WITH_PLUS.fullmatch(cell):
            sign, whole, rest, decimals = match.groups("")
            wholes[row], rests[row] = float(sign + whole), float(f"{sign}{rest}.{decimals}")
            widths.add(len(rest))
        elif cell:
            message = f'"{cell[:40]}" is no chainage such as 12+345.6. Correct it.'
            raise notes.error(table.lines[row], message)
    unit = table.unit(name).lower()
    if widths == {2} and unit in ("m", "ft"):
        notes.note(f'the chainage is the column "{name}", in hundreds of {unit} plus {unit}.')
        return np.asarray((100 * wholes + rests) * conversion(unit, "m")[0])
    if unit not in ("", "m", "km", "km+m") or (
        widths == {2} and not unit and name.lower() not in _KM
    ):
        raise notes.error(
            table.lines[0],
            f'"{cells[0][:40]}" could count kilometres, or hundreds of feet or of metres. Call the '
            f'column "{name} [km]", or with two digits after the plus "{name} [ft]" or '
            f'"{name} [m]".',
        )
    notes.note(f'the chainage is the column "{name}", in km plus m.')
    return np.asarray(1000 * wholes + rests).round(9)


def check_unit(rows: Rows, unitless: str, in_inches: bool, notes: Notes) -> None:
    """Kilometres that are read as metres make the track a thousand times as steep.

    Roughness is sampled as finely as that, but it is far lower.
    """
    steps = np.diff(rows.chainage)
    if not (steps > 0).any():
        return
    spacing, length = float(np.median(steps[steps > 0])), float(np.ptp(rows.chainage))
    found = f"the rows are {spacing:.3g} m apart and span {length:.4g} m"
    fix = (
        f'State the chainage\'s unit in the header, as in "{unitless} [km]" or "{unitless} [m]", '
        f'or with columns: {{distance: "{unitless} [km]"}}.'
        if unitless
        else "Check the chainage's unit."
    )
    if spacing < FINEST * (1 - 1e-6):
        raise notes.error(rows.lines.min(), f"{found}, and {FINEST:g} m apart is the least. {fix}")
    if not unitless:
        return
    slope, height = _steepness(rows, spacing) if spacing < _FINE else (0.0, 0.0)
    if slope > _NO_RAIL and height > _ROUGHNESS:
        raise notes.error(
            rows.lines.min(),
            f'if "{unitless}" is in metres, {found}, with slopes of 1:{1 / slope:.2g}. No rail is '
            f"like that, so it may be in km or miles. {fix}",
        )
    is_steep = slope > _NO_RAIL / 5 and height > _ROUGHNESS / 2
    if is_steep or length < _SHORTEST or spacing > _COARSEST or in_inches:
        notes.warn(f'"{unitless}" is taken to be in metres, so {found}. {fix}')


def _steepness(rows: Rows, spacing: float) -> tuple[float, float]:
    """The slope that several places reach, so that one joint does not count, and the range."""
    stride = min(max(round(_SLOPE_BASE / spacing), 1), max(len(rows.lines) // 10, 1))
    found = [(0.0, 0.0)]
    for values in rows.channels.values():
        known = ~np.isnan(values)
        rises, runs = (np.diff(v[known][::stride]) for v in (values, rows.chainage))
        if len(slopes := np.sort(np.abs(rises) / np.maximum(runs, spacing))):
            found.append(
                (float(slopes[-min(5, (len(slopes) + 1) // 2)]), float(np.ptp(values[known])))
            )
    return max(found)
