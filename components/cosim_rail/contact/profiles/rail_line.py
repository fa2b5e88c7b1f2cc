"""One side's rail along the line, as a series of sections and the pieces between them.

A section between two profiles is the weighted mean of their points at equal arc length from the
rail's middle. So a gauge face moves sideways, as it would not in a mean of heights. Neighbouring
sections are close enough for the mean of their heights, which a step takes.
"""

import math
from itertools import pairwise

import numpy as np

from cosim.component import Array
from cosim_rail.contact.profile_keys import RailStretch, Side
from cosim_rail.contact.search.surfaces import RAIL_HEIGHT, RAIL_SPACING, STEEPEST_RAIL, rail_table
from cosim_rail.contact.settings import ContactLaws

PIECE = np.dtype(
    [
        ("start", "f8"),
        ("low", "i8"),  # the section at its start
        ("high", "i8"),  # and at its end
        ("share", "f8", 4),  # of `high`: a cubic in the distance from `start`
        ("gap", "f8"),  # the furthest that the two sections are apart
        ("ends", "f8", (2, 2)),  # see `surfaces.rail_ends`
    ]
)
# No flange reaches further down the rail's side, in m.
_HEAD = 0.025
_FAR = 1e30


class RailLine:
    """`spacing` is how far apart neighbouring sections should be, with `most` to a ramp."""

    def __init__(self, laws: ContactLaws, side: Side, spacing: float, most: int) -> None:
        self._laws, self._side, self._spacing, self._most = laws, side, spacing, most
        self._stretches = laws.stretches(side)
        outlines = laws.laid_rails(side)
        known: dict[bytes, int] = {}
        self._same = [known.setdefault(o.tobytes(), len(known)) for o in outlines]
        outlines = [outlines[self._same.index(n)] for n in range(len(known))]
        self._ends = np.array([outline[[0, -1]] * [1, -1] for outline in outlines])
        tables = [rail_table(outline) for outline in outlines]
        grids = [start + RAIL_SPACING * np.arange(table.shape[1]) for table, start in tables]
        # The plain rail keeps its own points.
        before = math.ceil((grids[0][0] - min(grid[0] for grid in grids)) / RAIL_SPACING)
        after = math.ceil((max(grid[-1] for grid in grids) - grids[0][-1]) / RAIL_SPACING)
        self.grid = grids[0][0] + RAIL_SPACING * np.arange(-before, len(grids[0]) + after)
        self._curves = [np.vstack([y, table]) for y, (table, _) in zip(grids, tables, strict=True)]
        self._by_arc = _by_arc_length(self._curves)
        self.sections: list[Array] = []
        """Each in the form of `Surfaces.rail`, on `grid`. The first is the plain rail."""
        self._numbers: dict[bytes, int] = {}
        self.pieces = np.array(self._cut(), PIECE)

    def _weights(self, distance: float) -> Array:
        """Of each distinct profile."""
        shares = self._laws.rail_shares(self._side, np.array(distance))
        return np.asarray(np.bincount(self._same, shares), float)

    def _cut(self) -> list[tuple[object, ...]]:
        marks = {x for s in self._stretches for x in (*s.span, s.at, s.at + s.length)}
        pieces = [self._level(-_FAR, self._weights(-_FAR))]
        for first, last in pairwise([*sorted(marks), _FAR]):
            middle = (first + last) / 2
            shares = [float(stretch.share(np.array(middle))) for stretch in self._stretches]
            beneath = max((n + 1 for n, share in enumerate(shares) if share == 1), default=0)
            ramps = [n for n in range(beneath, len(shares)) if shares[n] > 0]
            if not ramps:
                pieces.append(self._level(first, self._weights(middle)))
            elif len(ramps) == 1:
                under, over = np.eye(len(self._curves))[
                    [self._same[beneath], self._same[ramps[0] + 1]]
                ]
                pieces += self._ramp(self._stretches[ramps[0]], under, over, first, last)
            else:
                for start, end in pairwise(np.linspace(first, last, self._most + 1)):
                    share = 0.0, 1 / (end - start), 0.0, 0.0
                    weights = self._weights(start), self._weights(end)
                    pieces.append(self._piece(start, *weights, share))
        return pieces

    def _ramp(
        self, stretch: RailStretch, under: Array, over: Array, first: float, last: float
    ) -> list[tuple[object, ...]]:
        """The part from `first` to `last` of one of the stretch's ramps."""
        rising = (first + last) / 2 < stretch.at
        origin = stretch.span[0] if rising else stretch.at + stretch.length
        old, new = (under, over) if rising else (over, under)
        count = min(max(math.ceil(self._gap(old, new) / self._spacing), 1), self._most)
        levels, pieces = np.linspace(0, 1, count + 1), []
        knots = origin + stretch.ramp * (0.5 - np.sin(np.arcsin(1 - 2 * levels) / 3))
        for n in range(count):
            if (start := max(knots[n], first)) < min(knots[n + 1], last):
                t, rate = (start - origin) / stretch.ramp, 1 / stretch.ramp
                cubic = t * t * (3 - 2 * t) - levels[n], 6 * t * (1 - t), 3 - 6 * t, -2
                share = tuple(count * c * rate**power for power, c in enumerate(cubic))
                low, high = (old + level * (new - old) for level in levels[n : n + 2])
                pieces.append(self._piece(start, low, high, share))
        return pieces

    def _level(self, start: float, weights: Array) -> tuple[object, ...]:
        return self._piece(start, weights, weights, (0.0,) * 4)

    def _piece(
        self, start: float, low: Array, high: Array, share: tuple[float, ...]
    ) -> tuple[object, ...]:
        ends = np.tensordot((low + high) / 2, self._ends, 1)
        return start, self._section(low), self._section(high), share, self._gap(low, high), ends

    def _mean(self, weights: Array) -> Array:
        used = np.flatnonzero(weights)
        return np.tensordot(weights[used], self._by_arc[used], 1)

    def _gap(self, one: Array, other: Array) -> float:
        (y, z, _), (other_y, other_z, _) = self._mean(one), self._mean(other)
        head = np.maximum(z, other_z) > max(z.max(), other_z.max()) - _HEAD
        return float(np.hypot(y - other_y, z - other_z)[head].max())

    def _section(self, weights: Array) -> int:
        rounded = weights.round(9) + 0.0
        if (key := rounded.tobytes()) not in self._numbers:
            y, *rows = self._curves[rounded.argmax()] if rounded.max() == 1 else self._mean(weights)
            self._numbers[key] = len(self.sections)
            self.sections.append(np.array([np.interp(self.grid, y, row) for row in rows]))
        return self._numbers[key]


def _by_arc_length(curves: list[Array]) -> Array:
    """[curve, y, height or curvature, point]. A short one goes on down its walls."""
    arcs = []
    for curve in curves:
        arc = np.r_[0, np.hypot(np.diff(curve[0]), np.diff(curve[1 + RAIL_HEIGHT])).cumsum()]
        arcs.append(arc - np.interp(0.0, curve[0], arc))
    common = np.arange(min(a[0] for a in arcs), max(a[-1] for a in arcs), RAIL_SPACING)
    points = np.zeros((len(curves), 3, len(common)))
    for own, arc, curve in zip(points, arcs, curves, strict=True):
        own[:] = [np.interp(common, arc, row) for row in curve]
        beyond = common - common.clip(arc[0], arc[-1])
        own[0] += beyond * math.cos(STEEPEST_RAIL)
        own[1 + RAIL_HEIGHT] -= abs(beyond) * math.sin(STEEPEST_RAIL)
    return points
