"""Whether a disturbance has settled into hunting or died, from the wheelsets' lateral swing."""

from enum import Enum

import numpy as np

from cosim.component import Array

# A cycle's peaks repeat this well once it has settled; sampling alone moves them by 0.1 %.
_STEADY = 0.01
# A swing that creeps up must stay under the threshold for this many more quarters of its run.
_QUARTERS_AHEAD = 10
# Under this share of the threshold, a swing is rounding and friction's chatter, and has no trend.
_NOISE = 0.01


class Fate(Enum):
    HUNTS = "hunts"
    QUIET = "quiet"
    UNDECIDED = "undecided"


def swings(shift: Array, parts: int) -> Array:
    """Half the range of the wheelset that moves most, in each of some equal parts of a run."""
    return np.array([np.ptp(part, axis=0).max() / 2 for part in np.array_split(shift, parts)])


def fate(shift: Array, threshold: float) -> Fate:
    """Of a run at constant speed. Its first quarter holds the disturbance, and is left out.

    A swing that is still falling above the threshold, or rising below it, is undecided: either may
    settle on the other side.
    """
    first, second, last = swings(shift, 4)[1:]
    if last >= threshold:
        return Fate.HUNTS if last >= (1 - _STEADY) * max(first, second) else Fate.UNDECIDED
    if last < _NOISE * threshold:
        return Fate.QUIET
    rise = max(last - second, 0.0)
    if rise > _STEADY * second or not last + _QUARTERS_AHEAD * rise < threshold:
        return Fate.UNDECIDED
    # A transient can dip under the cycle that follows it, so a fresh crossing is not believed.
    clear = last < threshold / 2 or max(first, second) < threshold
    return Fate.QUIET if clear else Fate.UNDECIDED
