"""Warnings for a track that is legal but unlikely. Most are of a number in the wrong unit.

The ranges lie well outside what is built, and inside a slip by a factor of 1000. Their lower ends
shrink with the rail's height, so that a scale model is no slip.
"""

import math
from typing import TYPE_CHECKING

from cosim import warn
from cosim_rail.geometry.line.alignment import rail_spacing
from cosim_rail.track.features import Change, Zone
from cosim_rail.track.structure import RailSection, Spring, Structure

if TYPE_CHECKING:
    from cosim_rail.track.settings import TrackSettings

_Key = str | int
_FULL_HEIGHT, _HEIGHTS = 0.172, (0.005, 0.5)
# Per key: its power of the height, its range over that power, and a value as it might be written.
_SECTION = {
    "area": (2, 0.02, 3.0, "76.7 cm2"),
    "vertical_inertia": (4, 1e-3, 1.0, "3037 cm4"),
    "lateral_inertia": (4, 1e-4, 5.0, "513 cm4"),
    "torsion_constant": (4, 5e-5, 2.0, "221 cm4"),
    "centroid_height": (1, 0.15, 1.0, "81 mm"),
    "foot_width": (1, 0.1, 5.0, "150 mm"),
}
# Per key: its unit, its range, and a value as it might be written.
_MATERIAL = {
    "density": ("kg/m3", 500.0, 3e4, "7850 kg/m3"),
    "youngs_modulus": ("Pa", 1e9, 2e12, "210 GPa"),
    "shear_modulus": ("Pa", 3e8, 1e12, "81 GPa"),
    "vertical_shear_factor": ("", 0.05, 2.0, "0.4"),
    "lateral_shear_factor": ("", 0.05, 2.0, "0.5"),
}
# A rail's own damping is near 0.01. Much more is likely a percentage.
_MOST_DAMPING_RATIO = 0.3
# As a share of the spacing that follows from the gauge: more than any rail head explains.
_SPACING_WITHIN = 0.1


def warn_of_unlikely_keys(settings: "TrackSettings") -> None:
    """All that the track's own keys show."""
    if settings.method == "rigid":
        for key in ("features", "flexible", "probes"):
            if getattr(settings, key):
                warn("has no effect on a rigid track. Use the method beam, or remove it.", key)
        return
    if settings.damping_ratio > _MOST_DAMPING_RATIO:
        warn(
            f"{settings.damping_ratio:g} is {100 * settings.damping_ratio:g} % of critical "
            f'damping. For a percentage, write "{settings.damping_ratio:g} %".',
            "damping_ratio",
        )
    size, stretches = _size(settings.rail), settings.flexible
    for index, feature in enumerate(settings.features):
        if isinstance(feature, Zone):
            for layer in ("pad", "ballast", "subgrade"):
                if change := getattr(feature, layer):
                    _check_spring(change, size, "features", index, layer)
            continue
        end = feature.at + (getattr(feature, "count", 1) - 1) * settings.span_length
        if stretches and all(s.at > end or feature.at > s.at + s.length for s in stretches):
            warn(
                'the track is rigid here, so this has no effect. Move it, or extend "flexible".',
                *("features", index, "at"),
            )


def warn_of_misfits(settings: "TrackSettings") -> None:
    """All that shows once the line and the gauge are known."""
    spacing = rail_spacing(settings.gauge)
    own = settings.structure.rail_spacing if settings.structure else spacing
    if settings.gauge and abs(own - spacing) > _SPACING_WITHIN * spacing:
        warn(
            f"{own:g} m does not fit the gauge of {settings.gauge:g} m. Check its unit, or remove "
            f"it to get {spacing:g} m.",
            *("structure", "rail_spacing"),
        )


def warn_of_unlikely_structure(structure: Structure) -> None:
    _check_rail(structure.rail)
    size = _size(structure.rail)
    _check(structure.sleeper_spacing, "m", 0.0, 5.0, "600 mm", "sleeper_spacing")
    if mass := structure.lumped_rail_mass:
        _check(mass, "kg", 2 * size**3, 1e4, "60 kg", "lumped_rail_mass")
    for name in ("pad", "sleeper", "ballast"):
        for key, value in getattr(structure, name) or ():
            if isinstance(value, Spring):
                _check_spring(value, size, name, key)
            elif key == "mass":
                _check(value, "kg", 10 * size**3, 5e4, "250 kg", name, key)
    if sleeper := structure.sleeper:
        _check(sleeper.roll_inertia, "kg m2", size**5, 1e5, "130 kg m2", "sleeper", "roll_inertia")
    if structure.pad and (roll := structure.pad.roll):
        usual = 3e3 * size**5, math.inf, "200 kN m/rad"
        _check(roll.stiffness, "N m/rad", *usual, "pad", "roll", "stiffness")


def _size(rail: RailSection) -> float:
    """The scale of a model, or 1."""
    return min(rail.height / _FULL_HEIGHT, 1.0) if rail.height >= _HEIGHTS[0] else 1.0


def _check_rail(rail: RailSection) -> None:
    for key, (unit, low, high, example) in _MATERIAL.items():
        _check(getattr(rail, key), unit, low, high, example, "rail", key)
    if not _check(rail.height, "m", *_HEIGHTS, "172 mm", "rail", "height"):
        return
    fitting = [
        _check(
            getattr(rail, key),
            f"m{power}".removesuffix("1"),
            *(low * rail.height**power, high * rail.height**power, example, "rail", key),
        )
        for key, (power, low, high, example) in _SECTION.items()
    ]
    is_upright = rail.foot_width <= rail.height
    if all(fitting) and is_upright and rail.lateral_inertia > 1.5 * rail.vertical_inertia:
        warn(
            "is above vertical_inertia, though the rail is higher than wide. Swap the two.",
            *("rail", "lateral_inertia"),
        )


def _check_spring(spring: Spring | Change, size: float, *key: _Key) -> None:
    if spring.stiffness:
        _check(spring.stiffness, "N/m", 1e6 * size**3, 2e10, "65 MN/m", *key, "stiffness")
    if spring.damping:
        _check(spring.damping, "N s/m", 500 * size**3, 5e7, "75 kN s/m", *key, "damping")


def _check(value: float, unit: str, low: float, high: float, example: str, *key: _Key) -> bool:
    """Returns whether `value` is in its range."""
    if low <= value <= high:
        return True
    stated, size = f"{value:g} {unit}".strip(), "small" if value < low else "large"
    advice = "Check its unit, and write it" if unit else "Write it"
    warn(f'{stated} is too {size} for a real track. {advice} as in "{example}".', *key)
    return False
