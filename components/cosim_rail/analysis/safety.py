"""The figures of running safety and track loading, by the methods of EN 14363."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from cosim.component import Array
from cosim.results.thinning import HALF_WIDTH
from cosim_rail.analysis import filters
from cosim_rail.analysis.figures import (
    Figure,
    Index,
    Limits,
    highest,
    lacking,
    over_two_metres,
    peaks,
    too_coarse,
    wheel_place,
)
from cosim_rail.analysis.names import SIDES
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.static_loads import static_wheel_loads
from cosim_rail.analysis.wheel_lift import LIFT_SIGNALS, wheel_lift

CORNER = 20.0
_SHORTEST_CURVE = 70.0
# Of its static load. A recording filter leaves a ripple of this order where the true force is 0.
_NO_LOAD = 0.01
# What the slope of a tread, of up to 1:10, adds to the Y/Q that its friction can give.
_TREAD_SLOPE = 0.1


def safety_figures(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    for figures in (_ratio, _track_shift, _vertical, _lift, _contact_loss, _quasi_static):
        yield from figures(run, limits)


def y_over_q(run: RunSignals) -> Array:
    """Positive where the rail pushes the wheel towards the track's centre."""
    vertical = smooth(run, "Q")
    # A wheel that carries nothing would give noise over noise.
    least = max(_NO_LOAD * vertical.mean(), 1.0)
    return over_two_metres(run, smooth(run, "Y") * [-1, 1] / np.maximum(vertical, least))


def track_shift(run: RunSignals) -> Array:
    """The sum of Y on each wheelset, positive to the left."""
    return over_two_metres(run, smooth(run, "Y").sum(axis=2))


def track_shift_limits(run: RunSignals, limits: Limits) -> Array:
    """Prud'homme's, for each wheelset."""
    axle_loads = 2 * static_wheel_loads(run)[0].mean(axis=1)
    return np.asarray(limits.track_shift_factor * (10e3 + axle_loads / 3))


def vertical_limits(run: RunSignals, limits: Limits) -> Array:
    """As [wheelset, 1]."""
    static = static_wheel_loads(run)[0].mean(axis=1, keepdims=True)
    return np.asarray(np.broadcast_to(limits.vertical_force or 90e3 + static, static.shape))


def smooth(run: RunSignals, name: str) -> Array:
    return filters.filtered(run[name], run.step, filters.low_pass(CORNER))


def _blank(run: RunSignals, name: str, unit: str, method: str, absent: str) -> Figure:
    return Figure(name, unit, None, None, "", method, absent or too_coarse(run, CORNER))


def _ratio(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    absent = lacking(run, "Y", "Q", "wheelset_s")
    blank = _blank(run, "Y/Q", "1", "either sign, 20 Hz, 2 m mean", absent)
    if absent:
        yield blank._replace(limit=limits.y_over_q)
        return
    ratio = y_over_q(run)

    def place(index: Index) -> str:
        # Friction alone gives either sign, as on the low rail of a curve.
        flange = "flange face" if ratio[index] > 0 else "flange back"
        doubtful = abs(ratio[index]) <= _tread_friction(run, index[2]) + _TREAD_SLOPE
        return f"{wheel_place(run, index)}, {'tread or ' * bool(doubtful)}{flange}"

    yield from peaks(blank, run, np.abs(ratio), limits.y_over_q, place)


def _tread_friction(run: RunSignals, side: int) -> float:
    """Its highest value anywhere on the line."""
    if not run.laws:
        return np.inf
    return max(row[3] for row in run.laws.friction.rows("right" if side else "left"))


def _track_shift(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    absent = lacking(run, "Y", "Q", "wheelset_s")
    blank = _blank(run, "Track shift force", "N", "20 Hz, 2 m mean", absent)
    if absent:
        yield blank
        return
    shift, limit = np.abs(track_shift(run)), track_shift_limits(run, limits)
    yield from peaks(blank, run, shift, limit, partial(wheel_place, run))


def _vertical(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    absent = lacking(run, "Q")
    force = _blank(run, "Vertical force Q", "N", "20 Hz", absent)
    unloading = force._replace(name="Wheel unloading", unit="1", limit=limits.unloading)
    if absent:
        yield from (force, unloading)
        return
    vertical, (static, source) = smooth(run, "Q"), static_wheel_loads(run)
    limit = vertical_limits(run, limits)
    yield from peaks(force, run, vertical, limit, partial(wheel_place, run))
    lost = 1 - vertical / static
    yield unloading._replace(
        value=float(lost.max()),
        place=wheel_place(run, highest(lost)),
        method=f"20 Hz, maximum; {source}",
    )


def _lift(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    absent, lift = lacking(run, *LIFT_SIGNALS, filtered=False), wheel_lift(run)
    if lift is None:
        changing = bool(run.laws and run.laws.rail_profiles)
        absent = absent or lacking(run, *["wheelset_s"] * changing, filtered=False)
        absent = absent or "needs the profiles of a rail.contact"
    method = "tread over the plain rail, maximum"
    blank = _blank(run, "Wheel lift", "m", method, absent)._replace(limit=limits.wheel_lift)
    if lift is None:
        yield blank
    else:
        place = wheel_place(run, highest(lift), raw=True)
        yield blank._replace(value=float(lift.max()), place=place)


def _contact_loss(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    absent = lacking(run, "Q", filtered=False)
    blank = _blank(run, "Loss of contact", "s", "longest time with no Q, unfiltered", absent)
    blank = blank._replace(limit=limits.contact_loss)
    if absent:
        yield blank
        return
    time, free = run.time, run.raw("Q") < _NO_LOAD * static_wheel_loads(run)[0]
    spans = np.gradient(time) if len(time) > 1 else np.array([run.step])
    total = np.cumsum(free * spans[:, None, None], axis=0)
    lasted = total - np.maximum.accumulate(total * ~free, axis=0)
    place = f"until {wheel_place(run, highest(lasted), raw=True)}" * bool(free.any())
    if interval := run.result.scenario.get("record", {}).get("interval"):
        # The recording's filter fills in a gap of two rows. Its ripple cuts a longer one into
        # pieces, as far as it reaches from either end.
        missed = 2 * HALF_WIDTH * interval
        blank = blank._replace(method="longest time with no Q, as recorded")
        if lasted.max() + missed > limits.contact_loss:
            blank = blank._replace(
                doubt=f"may be too low: the filter of record.interval can hide up to "
                f"{1e3 * missed:g} ms. Remove record.interval"
            )
    yield blank._replace(value=float(lasted.max()), place=place)


def _quasi_static(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    if run.line and not run.line[1].any():
        return
    for name, limit in (("Y", limits.quasi_static_y), ("Q", limits.quasi_static_q)):
        absent = lacking(run, name, "wheelset_s") or "needs the line" * (not run.line)
        blank = Figure(f"Quasi-static {name}", "N", None, limit, "", "20 Hz, median", absent)
        if absent:
            yield blank
            continue
        force, distance = np.abs(smooth(run, name)), run["wheelset_s"]
        found = [
            (
                float(median),
                f"curve at {run.place(distance[rows, n].min(), 0)}, wheelset {n} {side}",
            )
            for n, rows in _full_curves(run)
            for side, median in zip(SIDES, np.median(force[rows, n], axis=0), strict=True)
        ]
        if found:
            yield blank._replace(value=max(found)[0], place=max(found)[1])
        else:
            yield blank._replace(method=f"run too short: needs {_SHORTEST_CURVE:g} m of full curve")


def _full_curves(run: RunSignals) -> Iterator[tuple[int, slice]]:
    """A wheelset, and the rows of one of its passages through a full curve."""
    for wheelset, distance in enumerate(run["wheelset_s"].T):
        turn = run.full_curve(distance)
        for first, end in pairwise([0, *np.flatnonzero(np.diff(turn)) + 1, len(turn)]):
            if turn[first] and np.ptp(distance[first:end]) >= _SHORTEST_CURVE:
                yield wheelset, slice(first, end)
