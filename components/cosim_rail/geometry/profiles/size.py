"""A profile's unit, as it is stated or as its width shows."""

import numpy as np

from cosim import InputError, warn
from cosim_rail.geometry.profiles.survey import Survey

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
WIDTHS = {"wheel": (0.06, 0.3), "rail": (0.015, 0.5)}
_USUAL_WIDTHS = {"wheel": (0.08, 0.2), "rail": (0.03, 0.3)}
_TALLEST = 0.3
NO_SCALE_MODELS = "Scale models are not supported: give the profile and the vehicle at full size."


def fitting_scales(survey: Survey, unit: str | None, kind: str) -> dict[str, float]:
    """The units, in metres, in which the points are as wide as this kind of profile."""
    stated, width = UNITS.get(unit or "", survey.metres_per_unit), np.ptp(survey.points[:, 0])

    def fitting(choices: dict[str, float], least: float, most: float) -> dict[str, float]:
        return {name: scale for name, scale in choices.items() if least <= scale * width <= most}

    if stated:
        return fitting({"stated": stated}, *WIDTHS[kind])
    metric = {name: UNITS[name] for name in ("m", "mm")}
    return fitting(UNITS, *_USUAL_WIDTHS[kind]) or fitting(metric, *WIDTHS[kind])


def find_scale(survey: Survey, unit: str | None, kind: str) -> float:
    """Metres per unit of the file. A guess is told, unless it is an ordinary size in m or mm."""
    scales, (width, height) = fitting_scales(survey, unit, kind), np.ptp(survey.points, axis=0)
    if len(scales) > 1:
        raise InputError(f"{survey.source}: the unit could be {' or '.join(scales)}. Give unit.")
    name, scale = next(iter(scales.items()), ("", UNITS.get(unit or "", survey.metres_per_unit)))
    least, most = WIDTHS[kind]
    usual = f"A {kind} is {1e3 * least:g} to {1e3 * most:g} mm wide."
    if not name and least / 20 < width * (scale or 1e-3) < least:
        size = f"{1e3 * scale * width:.4g} mm" if scale else f"{width:.4g} units"
        raise InputError(
            f"{survey.source}: the {kind} is only {size} wide. {usual} Check unit. "
            f"{NO_SCALE_MODELS}"
        )
    if not name or not scale or scale * height > _TALLEST:
        shown = f"{width * (scale or 1):.4g} wide and {height * (scale or 1):.4g} high"
        raise InputError(
            f"{survey.source}: the size is absurd: {shown}{' in metres' if scale else ''}. "
            f"{usual} Check it, or give unit."
        )
    least, most = _USUAL_WIDTHS[kind]
    if name in ("cm", "in") or (name != "stated" and not least <= scale * width <= most):
        warn(
            f"{survey.source}: no unit is stated, so it is guessed to be {name}. That makes the "
            f"{kind} {1e3 * scale * width:.0f} mm wide and {1e3 * scale * height:.0f} mm high. "
            f"If so, write {{file: NAME, unit: {name}}}. {NO_SCALE_MODELS}"
        )
    return scale
