"""Finds which two columns of a plain table are a profile's y and z."""

import re
from copy import deepcopy

import numpy as np

from cosim import InputError, warn
from cosim.component import Array
from cosim.files.cells import quantity
from cosim.files.tables import Table, TableFile
from cosim.units import conversion
from cosim.warning import listening
from cosim_rail.geometry.profiles.survey import MAX_POINTS, Lines, Survey, points_in

_MAX_COLUMNS = 50


def read_plain(keys: TableFile, lines: Lines) -> Survey:
    """`lines` are those of the file, if it is a text."""
    table = keys.read()
    if len(table) > MAX_POINTS or table.width > _MAX_COLUMNS:
        raise InputError(
            f"{table.source}: has over {MAX_POINTS} points or {_MAX_COLUMNS} columns. "
            "Thin them out."
        )
    for name in keys.columns:
        if not re.match(r"[xyz]\b", name, re.IGNORECASE):
            raise InputError(f'{table.source}: columns: a profile has y and z, and no "{name}".')
    trial = deepcopy(table)  # a look at a column must not count as its use
    free = table.unused()
    commented = bool(lines) and lines[table.header_line - 1][1].lstrip()[:1] in tuple("#!%")
    is_prose = commented and not keys.columns and len(table.names) > len(free) + len(keys.ignore)
    named = None if is_prose else _named(trial, keys)
    across, down = named or _by_their_numbers(trial, free)
    stated = [unit for column in (across, down) if (unit := table.unit(column))]
    try:
        scale = conversion(stated[0], "m")[0] if stated else None
    except ValueError as error:
        raise table.error(table.header_line, str(error)) from None
    points, numbers = points_in(table, across, down, *stated[:1])
    for column in table.unused():
        if _says_nothing(trial, column):
            table.ignore([column + 1])
    table.warn_of_unused()
    titles = [c if isinstance(c, str) else str(c + 1) for c in (across, down)]
    findings = [f"y and z are the columns {' and '.join(titles)}"] * (table.width > 2)
    return Survey(table.source, points, numbers, metres_per_unit=scale, findings=tuple(findings))


def _named(table: Table, keys: TableFile) -> tuple[str | int, str | int] | None:
    mapped = sorted(name[0].lower() for name in keys.columns)
    names = mapped if len(mapped) > 1 else [name for name in "xyz" if table.has(name)]
    if len(names) == 3:
        # A drawing has x and y, and a scan has y and z. The third hardly varies.
        spans = [np.ptp(_values(table, name)) for name in names]
        if spans[2] == 0 < min(spans[:2]) or spans[1] < 0.01 * min(spans[0], spans[2]):
            del names[2 if spans[2] == 0 else 1]
    if len(names) > 1:
        return names[-2], names[-1]
    if mapped:
        raise InputError(f"{table.source}: columns: give both y and z.")
    return None


def _by_their_numbers(table: Table, free: list[int]) -> tuple[str | int, str | int]:
    numeric = [column for column in free if _holds_numbers(table, column)]
    if len(numeric) < 2:
        raise table.error(table.lines[0], "a profile needs two columns of numbers: y and z.")
    values = {column: _values(table, column) for column in numeric}
    if len(varying := [column for column in numeric if np.ptp(values[column]) > 0]) > 1:
        numeric = varying
    elif len(numeric) > 2 and varying == numeric[1:2]:  # a cylinder, with its x first
        numeric = numeric[1:]
    while len(numeric) > 2 and _leads(*(values[column] for column in numeric[:2])):
        numeric = numeric[1:]
    across, down = numeric[:2]
    one, other = values[across], values[down]
    if _sweep(one) < 0.9 < _sweep(other) and np.ptp(other) > 1.5 * np.ptp(one):
        across, down = down, across
        warn(
            f"{table.source}: column {across + 1} runs across the profile, so it is taken as y. "
            f"To state that, give columns: {{y: {across + 1}, z: {down + 1}}}."
        )
    if len(numeric) == 2 and _counts(values[across]) and values[across][0] == 1:
        warn(
            f"{table.source}: column {across + 1} is taken as y, but looks like point numbers. "
            f"If it is y, state that with columns: {{y: {across + 1}, z: {down + 1}}}."
        )
    return across, down


def _values(table: Table, column: str | int) -> Array:
    """Without the cells that are no numbers, which are a fault only in a column that is used."""
    if table.is_numeric(column):
        with listening(lambda doubt: None):
            return table.numbers(column).clip(-1e100, 1e100)
    found = (quantity(cell) for cell in table.text(column, empty=True) if cell)
    return np.array([q.value for q in found if q and abs(q.value) < 1e100] or [0.0])


def _holds_numbers(table: Table, column: int) -> bool:
    return len(_values(table, column)) > 0.3 * len(table)


def _counts(values: Array) -> bool:
    steps = np.diff(values)
    whole = len(values) > 2 and (values == values.round()).all() and values.min() >= 0
    return bool(whole and abs(np.median(steps)) == 1 and (steps * np.median(steps) > 0).all())


def _sweep(values: Array) -> float:
    """1 if the values go one way only, and 0 if they come back."""
    return float(abs(values[-1] - values[0]) / max(np.abs(np.diff(values)).sum(), 1e-300))


def _leads(first: Array, second: Array) -> bool:
    """Whether the first column is a point number, or the place along the track."""
    if _sweep(second) < 0.7:
        return False
    if np.ptp(first) < 0.02 * np.ptp(second):
        return True
    # y may be in whole millimetres, with z and then a slope or an angle.
    could_be_y_and_z = 60 <= np.ptp(first) <= 200 and 1 < np.ptp(second) < 0.4 * np.ptp(first)
    numbered = (first == first.round()).all() and first[0] in (0, 1) and _sweep(first) == 1
    return bool((numbered or _counts(first)) and not (could_be_y_and_z and np.ptp(second) < 45))


def _says_nothing(table: Table, column: int) -> bool:
    """Point numbers, labels and constants are no part of the shape."""
    values = _values(table, column)
    return not _holds_numbers(table, column) or np.ptp(values) == 0 or _counts(values)
