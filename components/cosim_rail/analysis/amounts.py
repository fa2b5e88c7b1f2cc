"""Figures as text, in the units that railway engineers use."""

import math

SHOWN_AS = {
    "1": (1.0, ""),
    "N": (1e-3, "kN"),
    "m/s2": (1.0, "m/s²"),
    "m": (1e3, "mm"),
    "s": (1e3, "ms"),
}
"""By the SI unit: the factor, and the unit that it gives."""


def amount(value: float | None, unit: str) -> str:
    """Empty if there is no value."""
    if value is None or math.isnan(value):
        return ""
    if unit == "N":
        return f"{value / 1e3:.1f} kN" if abs(value) >= 2e3 else f"{value:.0f} N"
    scale, shown = SHOWN_AS[unit]
    digits = 3 if 0 < abs(scale * value) < 0.1 and scale == 1 else 2
    return f"{scale * value:.{digits}f} {shown}".strip()
