"""Warnings for a track that is legal but unlikely. Most are of a number in the wrong unit.

The ranges lie well outside what is built, and inside a slip by a factor of 1000. Their lower ends
shrink with the rail's height, so that a scale model is no slip.
"""

from typing import Any

from cosim import warn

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


def model_scale(height: float) -> float:
    """The scale of a model, or 1."""
    return min(height / _FULL_HEIGHT, 1.0) if height >= _HEIGHTS[0] else 1.0


def check_rail(rail: Any) -> None:
    """`rail` is a `RailSection`."""
    for key, (unit, low, high, example) in _MATERIAL.items():
        check_range(getattr(rail, key), unit, low, high, example, "rail", key)
    if not check_range(rail.height, "m", *_HEIGHTS, "172 mm", "rail", "height"):
        return
    fitting = [
        check_range(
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


def check_spring(stiffness: float | None, damping: float | None, size: float, *key: _Key) -> None:
    if stiffness:
        check_range(stiffness, "N/m", 1e6 * size**3, 2e10, "65 MN/m", *key, "stiffness")
    if damping:
        check_range(damping, "N s/m", 500 * size**3, 5e7, "75 kN s/m", *key, "damping")


def check_range(value: float, unit: str, low: float, high: float, example: str, *key: _Key) -> bool:
    """Returns whether `value` is in its range."""
    if low <= value <= high:
        return True
    stated, size = f"{value:g} {unit}".strip(), "small" if value < low else "large"
    advice = "Check its unit, and write it" if unit else "Write it"
    warn(f'{stated} is too {size} for a real track. {advice} as in "{example}".', *key)
    return False
