"""How near the wheels are to the limits on Sd, Sh and qR."""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.profiles.measures import FlangeGauge, flange_measures

MEASURES = ("Sd", "Sh", "qR")
# The contact, too, takes the flange back to be where a profile's origin puts it.
_GAUGE = FlangeGauge(assume_back=True)


class Margin(NamedTuple):
    left: float
    """Until the limit; negative beyond it, and NaN if the measure cannot be taken."""
    measure: str
    value: float
    """Of the limit."""
    wheelset: int
    side: int


def measures(wheels: Array) -> Array:
    """[wheelset, side, measure] of the points [wheelset, side, point, 2]."""
    found = [[flange_measures(wheel, _GAUGE)[:3] for wheel in pair] for pair in wheels]
    return np.reshape(found, (len(wheels), 2, len(MEASURES)))


def least_margin(wheels: Array, limits: dict[str, list[float | None]]) -> Margin:
    measured = measures(wheels)
    margins = [
        Margin(sign * (float(size) - bound), name, bound, *wheel)
        for name, bounds in limits.items()
        for sign, bound in zip((1, -1), bounds, strict=True)
        if bound
        for wheel, size in np.ndenumerate(measured[..., MEASURES.index(name)])
    ]
    return min(margins, key=lambda margin: np.nan_to_num(margin.left, nan=-np.inf))
