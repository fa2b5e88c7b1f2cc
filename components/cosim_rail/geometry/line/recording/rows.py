"""Puts a recording's rows in rising order, one for each place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim_rail.geometry.line.recording.notes import Notes, metres
from cosim_rail.geometry.line.stations import Stationing

LEAST_ROWS = 4
_STATION_ROUNDING = 1e-3
# Of the usual step. A car that moves less, on or back, stands.
_CREEP = 0.1
_OTHER_SIDE = {"left_y": "right_y", "right_y": "left_y", "left_z": "right_z", "right_z": "left_z"}
_SIGNED_BY_SIDE = ("lateral", "left_y", "right_y", "cross_level", "cant")


class Rows(NamedTuple):
    chainage: Array
    lines: NDArray[np.intp]
    """In the file."""
    channels: dict[str, Array]

    def take(self, chosen: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Rows":
        channels = {name: values[chosen] for name, values in self.channels.items()}
        return Rows(self.chainage[chosen], self.lines[chosen], channels)


def falls(chainage: Array) -> bool:
    return bool(np.sign(np.diff(chainage)).sum() < 0)


def along_line(rows: Rows, stationing: Stationing, notes: Notes) -> Rows:
    """Distances in place of stations. One that occurs twice goes with the rows that lead to it."""
    stations = rows.chainage
    distances = stationing.distances(stations)
    unknown, known = np.flatnonzero(np.isnan(distances)), np.flatnonzero(~np.isnan(distances))
    run = np.cumsum(np.diff(stations, prepend=stations[0]) < 0)
    for side in (0, -1) if known.size else ():
        near = known[(np.searchsorted(known, unknown) + side).clip(0, len(known) - 1)]
        stretch = np.searchsorted(stationing.starts[1:], distances[near], "right")
        along = stationing.senses[stretch] * (stations[unknown] - stationing.offsets[stretch])
        beyond = np.maximum(stationing.starts[stretch] - along, along - stationing.ends[stretch])
        fits = (run[near] == run[unknown]) & (beyond < _STATION_ROUNDING)
        distances[unknown[fits]] = along[fits]
    for row in np.flatnonzero(np.isnan(distances))[:1]:
        raise notes.error(
            rows.lines[row],
            f"the station {metres(stations[row])} m has no one place: {stationing.ranges()}. "
            'Use "shift" in place of "stations".',
        )
    notes.note(f"the chainage is taken as stations: {stationing.ranges()}.")
    return rows._replace(chainage=distances.round(9))


def from_the_other_end(rows: Rows) -> Rows:
    """The channels as seen by one who faces the other way."""
    return rows._replace(
        channels={
            _OTHER_SIDE.get(name, name): -values if name in _SIGNED_BY_SIDE else values
            for name, values in rows.channels.items()
        }
    )


def one_for_each_place(rows: Rows, notes: Notes) -> Rows:
    steps, reached = np.diff(rows.chainage), np.maximum.accumulate(rows.chainage)
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    for row in np.flatnonzero((reached - rows.chainage)[1:] > _CREEP * usual)[:1]:
        first, second = sorted((row, row + 1), key=rows.lines.__getitem__)
        raise notes.error(
            rows.lines[second],
            f"the chainage goes from {metres(rows.chainage[first])} m to "
            f"{metres(rows.chainage[second])} m, but must rise from row to row, or fall. Sort the "
            'rows, or choose a stretch with "between". At a station equation, add '
            '"stations: true".',
        )
    rows = rows._replace(chainage=_without_creep(reached, usual))
    if not np.diff(rows.chainage).all():
        rows = _without_repeats(rows, notes)
    require_enough(rows, notes)
    return rows._replace(chainage=_unrounded(rows.chainage, notes))


def _without_creep(chainage: Array, usual: float) -> Array:
    """Rows that lie very close get one chainage. A spline through their noise would swing out."""
    steps = np.diff(chainage)
    is_close = steps < _CREEP * usual
    if not steps[is_close].any():
        return chainage
    is_new = ~is_close | (np.diff(np.floor(chainage / usual + 0.5)) > 0)
    group = np.cumsum(np.insert(is_new, 0, False))
    return np.asarray(np.bincount(group, chainage) / np.bincount(group))[group]


def require_enough(rows: Rows, notes: Notes) -> None:
    if len(rows.lines) < LEAST_ROWS:
        line = rows.lines[0] if len(rows.lines) else 1
        raise notes.error(line, f"give readings at {LEAST_ROWS} or more places.")


def _without_repeats(rows: Rows, notes: Notes) -> Rows:
    """A chainage repeats where the car stands, or all along if it is written too coarsely."""
    firsts = np.flatnonzero(np.diff(rows.chainage, prepend=-np.inf))
    counts, places = np.diff(firsts, append=len(rows.lines)), rows.chainage[firsts]
    differ = any(
        (np.fmax.reduceat(values, firsts) > np.fmin.reduceat(values, firsts)).any()
        for values in rows.channels.values()
    )
    usual = int(np.median(counts[1:-1])) if len(counts) > 2 else 1
    is_regular = (counts > 1) & (counts <= usual + 1)
    if differ and is_regular.sum() >= max(3, 0.1 * len(counts)):
        return _spread(rows, firsts, counts, usual, notes)
    if differ:
        first = firsts[counts > 1][0]
        notes.warn(
            f"the chainage hardly moves in {len(rows.lines) - len(firsts)} rows, first on line "
            f"{rows.lines[first + 1]}. The car is taken to stand there, and its readings are "
            "averaged."
        )
    else:
        notes.note(f"{len(rows.lines) - len(firsts)} rows repeat the row before, and are left out.")
    channels = {}
    for name, values in rows.channels.items():
        known = np.add.reduceat(~np.isnan(values), firsts, dtype=float)
        channels[name] = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(
            known, known, np.nan
        )
    return Rows(places, rows.lines[firsts], channels)


def _spread(
    rows: Rows, firsts: NDArray[np.intp], counts: NDArray[np.intp], usual: int, notes: Notes
) -> Rows:
    places = rows.chainage[firsts]
    resolution = float(np.median(np.diff(places)))
    kept = np.where(counts > usual + 1, usual, counts)
    rank = np.arange(len(rows.lines)) - np.repeat(firsts, counts)
    rows = rows.take(rank < np.repeat(kept, counts))
    even = _fitted(rows.chainage, np.diff(rows.chainage) > 1.5 * resolution, resolution)
    if even is None:
        middles = np.cumsum(kept) - (kept + 1) / 2
        beyond = usual * np.array([-1, 1])
        even = np.interp(
            np.arange(len(rows.lines)),
            np.insert(middles, [0, len(middles)], middles[[0, -1]] + beyond),
            np.insert(places, [0, len(places)], places[[0, -1]] + resolution * np.sign(beyond)),
        )
    if kept[0] >= usual > 1:  # a full first group shows that digits were cut off, not rounded
        even += places[0] - even[0]
    standing = int((counts - kept).sum())
    notes.warn(
        f"the chainage is rounded to {resolution:.3g} m, so rows share it. They are spread evenly, "
        f"{np.median(np.diff(even)):.4g} m apart"
        + f", without {standing} rows in which the car stands" * bool(standing)
        + ". Write it with more digits to place them exactly."
    )
    return rows._replace(chainage=even)


def _unrounded(chainage: Array, notes: Notes) -> Array:
    """Even steps that are rounded take two neighbouring values, as in 0, 0.3, 0.5, 0.8."""
    steps = np.diff(chainage)
    breaks = steps > 1.55 * np.quantile(steps, 0.02)
    least, most = steps[~breaks].min(), steps[~breaks].max()
    resolution = float(most - least)
    if (
        resolution < 1e-3 * least
        or np.minimum(steps - least, most - steps)[~breaks].max() > 1e-3 * resolution
    ):
        return chainage
    digits = least / resolution
    even = _fitted(chainage, breaks, resolution) if abs(digits - round(digits)) < 0.01 else None
    if even is None or len(chainage) < 20:
        return chainage
    notes.note(
        f"the chainage is rounded to {resolution:.3g} m. The rows are taken as evenly spaced, "
        f"{np.median(np.diff(even)):.4g} m apart."
    )
    return even


def _fitted(chainage: Array, breaks: NDArray[np.bool_], resolution: float) -> Array | None:
    """Even steps between the breaks, if rounding explains how the chainage departs from them."""
    part = np.cumsum(np.insert(breaks, 0, False))
    count = np.bincount(part)

    def centred(values: Array) -> Array:
        return np.asarray(values - (np.bincount(part, values) / count)[part])

    row, along = centred(np.arange(len(part), dtype=float)), centred(chainage - chainage[0])
    error = along - row * (row @ along) / max(float(row @ row), 1e-300)
    even = chainage - error
    return even if np.abs(error).max() < 0.65 * resolution and (np.diff(even) > 0).all() else None
