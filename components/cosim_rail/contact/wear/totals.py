"""The sums that a run with `wear` leaves in its result, as `result.totals["contact.NAME"]`.

Side 0 is the left. Places are those of a left wheel or rail, with y outward and z down. A wheel's
are those of its outline, with any `radius_change` in z. A rail's are those of the rail as it lies
at the bin's middle. The bins of all stretches follow one another.

A profile with fewer strips or points than another repeats its last one, with a width of 0. So the
worn area of a section is always `(depth * width).sum(axis=-1)`. Depths are along the normal, and
are those of this run alone: over `wheel_distance`, or after `rail_passes` wheels.
"""

from cosim.component import Total
from cosim_rail.contact.wear.settings import Wear

UNTOUCHED = -1.0
"""The greatest fatigue index starts from this."""

_STRIPS, _POINTS = ("wheelset", "side", "strip"), ("bin", "side", "point")
_INDEX = "Greatest surface index (Ekberg); positive is harmful, and -1 untouched"
_INDEX_SUM = "Positive surface index (Ekberg), summed over the passes"

WHEEL_TOTALS = (
    Total("wheel_y", "m", _STRIPS, "Place on the wheel, outward from the tape circle"),
    Total("wheel_z", "m", _STRIPS, "Radius there, less the nominal one"),
    Total("wheel_width", "m", _STRIPS, "Of the strip, along the profile"),
    Total("wheel_depth", "m", _STRIPS, "Worn away, along the normal"),
    Total("wheel_fatigue_index", "1", _STRIPS, _INDEX),
    Total("wheel_fatigue_sum", "1", _STRIPS, _INDEX_SUM),
    Total("wheel_distance", "m", _STRIPS[:2], "Along the line, over which the wheel was summed"),
    Total("wheel_work", "J", _STRIPS[:2], "Of friction over that distance, with that of spin"),
)
RAIL_TOTALS = (
    Total("rail_at", "m", _POINTS[:1], "Distance at which the bin starts"),
    Total("rail_length", "m", _POINTS[:1], "Of the bin"),
    Total("rail_passes", "1", _POINTS[:1], "Wheels that have passed over each rail"),
    Total("rail_y", "m", _POINTS, "Place on the rail, outward from 36 mm beyond the gauge face"),
    Total("rail_z", "m", _POINTS, "Its depth below the rail's top"),
    Total("rail_width", "m", _POINTS, "That the point stands for, along the profile"),
    Total("rail_depth", "m", _POINTS, "Worn away, along the normal"),
    Total("rail_damage", "1", _POINTS, "Burstow's, summed over the passes; 1 is a visible crack"),
    Total("rail_fatigue_index", "1", _POINTS, _INDEX),
    Total("rail_fatigue_sum", "1", _POINTS, _INDEX_SUM),
)


def totals_of(wear: Wear | None) -> tuple[Total, ...]:
    return () if wear is None else WHEEL_TOTALS + RAIL_TOTALS * bool(wear.rails)
