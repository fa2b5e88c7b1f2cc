"""How near the wheels are to the limits on Sd, Sh and qR."""

from typing import NamedTuple

import numpy as np

from cosim import warn
from cosim.component import Array
from cosim_rail.analysis.wear.history import SIDES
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


def warn_of_unseen_backs(wheels: Array) -> None:
    seen = [[flange_measures(wheel).Sd for wheel in pair] for pair in wheels]
    assumed = np.isnan(np.reshape(seen, (-1, 2))) & np.isfinite(measures(wheels)[..., 0])
    for wheelset, side in np.argwhere(assumed)[:1]:
        warn(
            f"the profile of the {SIDES[side]} wheel of wheelset {wheelset} stops short of its "
            "flange back. Sd counts from where the profile's origin puts the back, so check that "
            'with "cosim rail profile".'
        )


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
