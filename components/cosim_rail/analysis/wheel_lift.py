"""The height of each wheel's tread over its rail, from the recorded positions and the profiles."""

import numpy as np

from cosim.component import Array
from cosim.warning import listening
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.contact.profile_keys import SIDES, Side
from cosim_rail.contact.search.surfaces import (
    SINE,
    STRIP_HEIGHT,
    STRIP_Y,
    Surfaces,
    build_surfaces,
    rail_height,
    with_rail,
)
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.profiles.shapes import GAUGE_FACE
from cosim_rail.vehicle.description.assembly import Assembly

LIFT_SIGNALS = ("wheelset_y", "wheelset_z", "wheelset_roll", "y_rail", "z_rail")
# Steeper than any coned tread. From here on the profile is flange, and climbing it is lift.
_STEEPEST_TREAD = np.radians(15)
_STRIP_WIDTH = 5e-4
_SHIFTS = np.linspace(-0.1, 0.1, 401)


def wheel_lift(run: RunSignals) -> Array | None:
    """[row, wheelset, side] of the raw rows. None without the signals or the profiles.

    The wheel's height is taken over the middle of its rail, in the track frame. So cant and
    irregularities drop out, and a roll of 20 mrad between wheel and rail errs by under 0.5 mm.
    """
    if not (run.has(*LIFT_SIGNALS) and run.laws and len(run.time)):
        return None
    if run.laws.rail_profiles and not run.has("wheelset_s"):
        return None
    y, z, roll = (run.raw(name) for name in LIFT_SIGNALS[:3])
    known = _radii(run, z.shape[1])
    radius, gaps = z[0] if known is None else known, []
    arm = run.laws.gauge / 2 - GAUGE_FACE
    distance = run.raw("wheelset_s") if run.laws.rail_profiles else np.zeros(z.shape)
    for index, (side, sign) in enumerate(zip(SIDES, (1, -1), strict=True)):
        across = y + radius * np.sin(roll) - run.raw("y_rail")[..., index]
        outward = sign * across - arm * (1 - np.cos(roll))
        height = z + sign * arm * np.sin(roll) - radius * np.cos(roll)
        resting = _resting(run.laws, side, distance, outward)
        gaps.append(height - run.raw("z_rail")[..., index] - resting)
    gap = np.stack(gaps, axis=2)
    if known is None:  # then each wheelset is taken to start with a tread on a rail
        gap -= gap[0].min(axis=1, keepdims=True)
    return np.asarray(gap.clip(0))


def _radii(run: RunSignals, count: int) -> Array | None:
    if not run.model:
        return None
    with listening(lambda doubt: None):
        assembly = Assembly(run.model)
    radii = [assembly.bodies[index].body.wheel_radius for index in assembly.wheelsets]
    return np.array(radii) if len(radii) == count else None


def _resting(laws: ContactLaws, side: Side, distance: Array, outward: Array) -> Array:
    """[row, wheelset]: each wheel's height if its tread touched the rail under it.

    Within a ramp it is the weighted mean of the heights on the rails that the ramp joins.
    """
    layout = laws.inclination, laws.gauge, laws.back_to_back, _STRIP_WIDTH
    plain, rails = getattr(laws.rail, side).outline(), laws.laid_rails(side)
    resting, alike = np.zeros(outward.shape), laws.alike(outward.shape[1])
    heights: dict[tuple[int, int], Array] = {}
    for wheelset, first in enumerate(alike):
        for rail, share in enumerate(laws.rail_shares(side, distance[:, wheelset])):
            if not share.any():
                continue
            if (first, rail) not in heights:
                surfaces = build_surfaces(laws.wheel_outline(first, side), plain, *layout)
                heights[first, rail] = _resting_heights(with_rail(surfaces, rails[rail]))
            own = np.interp(outward[:, wheelset], _SHIFTS, heights[first, rail])
            resting[:, wheelset] += share * own
    return resting


def _resting_heights(surfaces: Surfaces) -> Array:
    """The wheel's height at which its tread touches, by shift."""
    along, below, sine = surfaces.strips[[STRIP_Y, STRIP_HEIGHT, SINE]]
    flange = (np.abs(sine) > np.sin(_STEEPEST_TREAD)) & (along < surfaces.wheel_origin)
    tread = along > along[flange].max(initial=-np.inf)
    heights = rail_height(surfaces, _SHIFTS[:, None] + along - surfaces.rail_centre) + below
    resting, centred = heights[:, tread].max(axis=1), len(_SHIFTS) // 2
    # On a sharp gauge corner even a centred wheel runs on the root of its flange. That is no lift.
    return np.asarray(resting + heights[centred].max() - resting[centred])
