"""Takes a recording's channels to even steps, and bridges the places without a reading."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim_rail.geometry.line.recording.notes import Notes, metres
from cosim_rail.geometry.line.recording.rows import Rows, require_enough

MAX_SAMPLES = 5_000_000
# In spacings. Up to the second, the rows beside a gap still show how the rail bends in it.
_LEAST_GAP, _SHORT_GAP = 1.75, 4.0
_DEFAULT_GAP = 3.0
# Of the range of the readings around a gap: enough to round off a peak.
_OVERSHOOT = 0.2
_GAPS_NAMED = 3
# A row's hold on a spline halves at least with each further row, so it is gone after this many.
_SPLINE_REACH, _SAMPLES_AT_ONCE = 64, 2**16


class Even(NamedTuple):
    grid: Array
    channels: dict[str, Array]
    bridged: dict[str, NDArray[np.intp]]
    """For each channel, the samples that lie in a gap."""
    gaps: Array
    """Rows of the chainage before a gap and after it."""


def resample(rows: Rows, max_gap: float | None, notes: Notes) -> Even:
    rows = _without_empty_ends(rows, notes)
    chainage, usual = rows.chainage, float(np.median(np.diff(rows.chainage)))
    limit = max_gap or max(_DEFAULT_GAP, _SHORT_GAP * usual)
    gaps = {name: _gaps(rows, name, usual, limit, notes) for name in rows.channels}
    if np.ptp(chainage) > MAX_SAMPLES * usual:
        raise notes.error(
            rows.lines[0],
            f"at its spacing of {usual:g} m it has more than {MAX_SAMPLES:,} samples. Choose a "
            'stretch with "between".',
        )
    grid = np.linspace(chainage[0], chainage[-1], round(np.ptp(chainage) / usual) + 1)
    even = Even(grid, {}, {}, _joined(np.vstack(list(gaps.values()))))
    for name, values in rows.channels.items():
        known = ~np.isnan(values)
        even.channels[name], even.bridged[name] = _interpolate(
            chainage[known], values[known], grid, gaps[name]
        )
    if len(even.gaps):
        _tell(even.gaps, limit, notes)
    return even


def _without_empty_ends(rows: Rows, notes: Notes) -> Rows:
    known = [~np.isnan(values) for values in rows.channels.values()]
    complete = np.flatnonzero(np.logical_and.reduce(known))
    if not complete.size:
        message = 'no row has a reading in every channel. Leave a channel out with "ignore".'
        raise notes.error(rows.lines[0], message)
    kept = rows.take(slice(complete[0], complete[-1] + 1))
    require_enough(kept, notes)
    if dropped := len(rows.lines) - len(kept.lines):
        short = [name for name, k in zip(rows.channels, known, strict=True) if not (k[0] and k[-1])]
        notes.warn(
            f"{dropped} rows at the ends have no {' or no '.join(short)}, so only "
            f"{metres(kept.chainage[0])} to {metres(kept.chainage[-1])} m is used."
        )
    return kept


def _gaps(rows: Rows, name: str, usual: float, limit: float, notes: Notes) -> Array:
    known = np.flatnonzero(~np.isnan(rows.channels[name]))
    steps = np.diff(rows.chainage[known])
    found = np.flatnonzero((steps > _LEAST_GAP * usual) | (np.diff(known) > 1))
    ends = np.column_stack([known[found], known[found + 1]])
    for before, after in ends[steps[found] > limit * (1 + 1e-9)][:1]:
        raise notes.error(
            min(rows.lines[[before, after] if after == before + 1 else [before + 1, after - 1]])
            if after > before + 1
            else max(rows.lines[[before, after]]),
            f"there is a gap from {metres(rows.chainage[before])} m to "
            f"{metres(rows.chainage[after])} m{f' in {name}' * int(after > before + 1)}, and only "
            f'{limit:.4g} m is bridged. Fill it, choose a stretch with "between", or bridge all '
            f'gaps with "max_gap: {np.ceil(steps.max()):g} m".',
        )
    return rows.chainage[ends]


def _interpolate(
    chainage: Array, values: Array, grid: Array, gaps: Array
) -> tuple[Array, NDArray[np.intp]]:
    spacing = grid[1] - grid[0]
    if len(grid) == len(chainage) and np.array_equal(grid, chainage):
        return values, np.zeros(0, np.intp)
    from scipy.interpolate import PchipInterpolator

    even = _spline(chainage, values, grid)
    if not len(gaps):
        return even, np.zeros(0, np.intp)
    edges = np.searchsorted((gaps + spacing * np.array([0.01, -0.01])).ravel(), grid)
    inside = np.flatnonzero(edges % 2)
    gap = edges[inside] // 2
    around = (np.searchsorted(chainage, gaps[:, :1]) + np.arange(-2, 4)).clip(0, len(values) - 1)
    low, high = values[around].min(axis=1), values[around].max(axis=1)
    is_wild = np.abs(even[inside] - (low + high)[gap] / 2) > (0.5 + _OVERSHOOT) * (high - low)[gap]
    # A spline swings out in a long gap. Monotone cubics stay between the readings at its ends.
    is_monotone = gaps[:, 1] - gaps[:, 0] > _SHORT_GAP * spacing * (1 + 1e-9)
    is_monotone[gap[is_wild]] = True
    near, chosen = np.unique(around), inside[is_monotone[gap]]
    even[chosen] = PchipInterpolator(chainage[near], values[near])(grid[chosen])
    return even, inside


def _spline(chainage: Array, values: Array, grid: Array) -> Array:
    """In pieces, to keep the memory small."""
    from scipy.interpolate import CubicSpline

    even = np.empty(len(grid))
    for first in range(0, len(grid), _SAMPLES_AT_ONCE):
        part = grid[first : first + _SAMPLES_AT_ONCE]
        low, high = np.searchsorted(chainage, part[[0, -1]])
        near = slice(max(low - _SPLINE_REACH, 0), high + _SPLINE_REACH)
        even[first : first + len(part)] = CubicSpline(chainage[near], values[near])(part)
    return even


def _joined(gaps: Array) -> Array:
    """Those of several channels that overlap are one."""
    if not len(gaps):
        return gaps
    gaps = gaps[np.argsort(gaps[:, 0])]
    reached = np.maximum.accumulate(gaps[:, 1])
    is_new = np.insert(gaps[1:, 0] >= reached[:-1], 0, True)
    return np.column_stack([gaps[is_new, 0], reached[np.roll(is_new, -1)]])


def _tell(gaps: Array, limit: float, notes: Notes) -> None:
    lengths = gaps[:, 1] - gaps[:, 0]
    longest = gaps[np.sort(np.argsort(-lengths, kind="stable")[:_GAPS_NAMED])]
    places = ", ".join(f"from {metres(start)} to {metres(end)} m" for start, end in longest)
    count = "a gap is" if len(gaps) == 1 else f"{len(gaps)} gaps, {lengths.sum():.4g} m in all, are"
    notes.warn(
        f"{count} bridged, {'the longest ' * (len(gaps) > _GAPS_NAMED)}{places}. A fault there is "
        f'lost. Gaps of up to {limit:.4g} m are bridged, and "max_gap" changes that.'
    )
