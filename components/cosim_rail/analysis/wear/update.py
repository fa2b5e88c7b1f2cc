"""One update: all profiles lose what the runs found, for as much service as its depth allows."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from cosim import RunError
from cosim.component import Array
from cosim_rail.analysis.wear import removal
from cosim_rail.analysis.wear.history import SIDES, State, Worn
from cosim_rail.analysis.wear.limits import Margin, least_margin
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.analysis.wear.rates import Rates
from cosim_rail.geometry.curves import first_crossing

# The rest of a study is taken along if it is no more than rounding.
_ROUNDING = 1e-9


class Updated(NamedTuple):
    state: State
    limit: Margin | None
    """That the wheels have reached."""


def unworn(points: Array) -> Worn:
    shape = points.shape[:-1]
    return Worn(
        points, np.zeros(shape), np.zeros(shape[:2]), np.zeros(shape), np.full(shape, np.nan)
    )


def done_of(study: Study, state: State) -> float:
    """From 0 to 1. Wheels and rails go through their distance and traffic in step."""
    return state.traffic / study.traffic if study.traffic else state.distance / study.whole_distance


def updated(study: Study, first: State, state: State, wheels: Rates, rails: Rates) -> Updated:
    """The rates are for the whole study's distance and traffic. Each is held over the update."""
    done, smoothing = done_of(study, state), study.update.smoothing
    wheel_depth = _depths(state.wheels.points, wheels.area, smoothing)
    rail_depth = _depths(state.rails.points, rails.area, smoothing)
    part = _longest_part(study, max(wheel_depth.max(initial=0), rail_depth.max(initial=0)))
    is_last = part > 1 - done - _ROUNDING
    part, limit = 1 - done if is_last else part, None

    def margin_after(part: float) -> Margin:
        points = _removed(state.wheels.points, part * wheel_depth, removal.INTO_WHEEL)
        margin = least_margin(points, study.limits.stated())
        if math.isnan(margin.left):
            raise RunError(
                f"{margin.measure} of the {SIDES[margin.side]} wheel of wheelset {margin.wheelset} "
                "can no longer be measured."
            )
        return margin

    if study.limits.stated() and margin_after(part).left <= 0:
        part = brentq(lambda part: margin_after(part).left, 0, part, xtol=1e-6 * part)
        limit, is_last = margin_after(part), False
    done = 1.0 if is_last else done + part
    after = State(
        done * study.whole_distance,
        done * (study.traffic or 0.0),
        _worn(
            first.wheels, state.wheels, part * wheel_depth, wheels.scaled(part), removal.INTO_WHEEL
        ),
        _worn(first.rails, state.rails, part * rail_depth, rails.scaled(part), removal.INTO_RAIL),
    )
    return Updated(after, limit)


def _longest_part(study: Study, deepest: float) -> float:
    update = study.update
    parts = [update.depth / deepest if deepest else math.inf]
    parts += [update.distance / study.whole_distance] if update.distance else []
    parts += [update.traffic / study.traffic] if update.traffic and study.traffic else []
    return float(min(parts))


def _depths(points: Array, areas: Array, smoothing: float) -> Array:
    depths = np.zeros_like(areas)
    for one in np.ndindex(points.shape[:2]):
        depths[one] = removal.smoothed_depth(points[one], areas[one], smoothing)
    return depths


def _removed(points: Array, depths: Array, into: int) -> Array:
    after = points.copy()
    for one in np.ndindex(points.shape[:2]):
        after[one] = removal.removed(points[one], depths[one], into)
    return after


def _worn(first: Worn, before: Worn, depths: Array, gained: Rates, into: int) -> Worn:
    after = unworn(_removed(before.points, depths, into))
    damage = before.damage + gained.damage
    for one in np.ndindex(after.area.shape):
        # Wear can remove cracks, but stores no credit against later ones.
        fields = np.maximum(damage[one], 0.0), gained.surface_index[one]
        points, after.damage[one], after.surface_index[one] = removal.respaced(
            after.points[one], *fields
        )
        if first_crossing(points[::4]):
            owner = "wheel of wheelset" if into == removal.INTO_WHEEL else "rail of stretch"
            raise RunError(f"The {SIDES[one[1]]} {owner} {one[0]} has worn through.")
        after.points[one] = points
        after.depth[one] = removal.depth_below(first.points[one], points)
        after.area[one] = removal.area_between(first.points[one], points, into)
    return after
