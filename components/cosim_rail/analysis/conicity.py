"""A rigid wheelset's contact geometry against its shift, and its equivalent conicity."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from cosim import InputError, warn
from cosim.component import Array
from cosim_rail.contact.search.surfaces import (
    SINE,
    STRIP_HEIGHT,
    STRIP_Y,
    Surfaces,
    build_surfaces,
    rail_height,
)
from cosim_rail.contact.settings import ContactLaws

_SHIFT_STEP, _STRIP_WIDTH = 5e-5, 5e-5
_MAX_SHIFT, _MAX_DIFFERENCE = 0.04, 0.016


def warn_of_rail_stretches(keys: ContactLaws) -> None:
    if keys.rail_profiles:
        warn(
            "This is for the contact's rail, and leaves out its rail_profiles. To study one of "
            "those, give it as rail."
        )


def rigid_contact(keys: ContactLaws, radius: float, wheelset: int = 0) -> dict[str, Array]:
    """From flange to flange, on the plain rail. `delta_r` is the left radius less the right."""
    layout = keys.inclination, keys.gauge, keys.back_to_back, _STRIP_WIDTH
    left = build_surfaces(keys.wheel_outline(wheelset, "left"), keys.rail.left.outline(), *layout)
    right = build_surfaces(
        keys.wheel_outline(wheelset, "right"), keys.rail.right.outline(), *layout
    )
    rows = {}
    for direction in (1, -1):
        roll = 0.0
        for index in range(round(_MAX_SHIFT / _SHIFT_STEP)):
            y = direction * index * _SHIFT_STEP
            for _ in range(30):
                one, other = _touch(left, radius, y, roll), _touch(right, radius, -y, -roll)
                # The higher a wheel's angle, the more a roll also moves it up its own slope.
                arms = [left.rail_centre - radius * np.tan(touch[4]) for touch in (one, other)]
                roll += (change := (one[0] - other[0]) / max(sum(arms), left.rail_centre))
                if abs(change) < 1e-9:
                    break
            if abs(one[1] - other[1]) > _MAX_DIFFERENCE:
                break
            rows[y] = y, one[1] - other[1], roll, *one[2:], *other[2:]
    if not rows or abs(rows[0.0][1]) > _MAX_DIFFERENCE / 2:
        own = " Check its wheel_profiles too." * bool(keys.wheel_profiles)
        raise InputError(f"the wheelset does not fit the track. Check gauge and back-to-back.{own}")
    places = [f"{s}_{n}" for s in ("left", "right") for n in ("wheel_y", "rail_y", "angle")]
    return dict(
        zip(["y", "delta_r", "roll", *places], np.array(sorted(rows.values())).T, strict=True)
    )


def _touch(surfaces: Surfaces, radius: float, y: float, roll: float) -> tuple[float, ...]:
    """The axle's height, the rolling radius, the places on wheel and rail, and the angle.

    The shift `y` is measured at the height of the rails, as in EN 15302.
    """
    along, below = surfaces.strips[STRIP_Y], surfaces.strips[STRIP_HEIGHT]
    across = y + along * np.cos(roll) + below * np.sin(roll) - surfaces.rail_centre
    heights = rail_height(surfaces, across) - along * np.sin(roll) + below * np.cos(roll)
    i = heights.argmax()
    angle = np.arcsin(surfaces.strips[SINE, i])
    return heights[i], radius + below[i], along[i] - surfaces.wheel_origin, across[i], angle


def equivalent_conicity(y: Array, delta_r: Array, amplitudes: Array) -> Array:
    """That of the cone with the same kinematic wavelength (EN 15302). NaN beyond the table.

    The wheelset obeys `y'' + delta_r / (e r) = 0`, like a mass in the potential `integral delta_r`.
    """
    fine = np.linspace(y[0], y[-1], 20_001)
    force = np.interp(fine, y, delta_r) * (1 if delta_r[-1] > delta_r[0] else -1)
    potential = cumulative_trapezoid(force, fine, initial=0)
    lowest, conicities = fine[potential.argmin()], []
    # The midpoint rule in this angle absorbs the root singularity at both turning points.
    phase = np.pi * ((np.arange(400) + 0.5) / 400 - 0.5)
    for amplitude in amplitudes:
        middles = fine[np.abs(fine - lowest) < 1.02 * amplitude]
        middles = middles[(middles - amplitude >= y[0]) & (middles + amplitude <= y[-1])]
        ends = [np.interp(middles + side * amplitude, fine, potential) for side in (-1, 1)]
        imbalance, conicity = ends[1] - ends[0], np.nan
        for i in np.flatnonzero((imbalance[:-1] <= 0) & (imbalance[1:] >= 0))[:1]:
            middle = np.interp(0, imbalance[i : i + 2], middles[i : i + 2])
            energy = np.interp(middle + amplitude, fine, potential)
            kinetic = energy - np.interp(middle + amplitude * np.sin(phase), fine, potential)
            slowness = amplitude * np.cos(phase) / np.sqrt(2 * np.maximum(kinetic, 1e-40))
            conicity = 0.5 / slowness.mean() ** 2
        conicities.append(conicity)
    return np.array(conicities)
