"""The track as a row of bays. A bay is a sleeper and the two spans of rail ahead of it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim_rail.track import supports
from cosim_rail.track.span import RailSpan

BAY = np.dtype(
    [
        ("span_kind", "i8", 2),  # of the left and right rail; RIGID if it cannot move
        ("rail_is_free", "i8", 2),  # whether each rail can move at the sleeper
        ("foundation_is_free", "i8"),
        ("has_gap", "i8"),
        *[(name, "f8", supports.COUNT) for name in ("stiffness", "damping", "gap")],
    ]
)
RIGID = -1
Indices = NDArray[np.int64]


class Bays(NamedTuple):
    kinds: Any
    """The different bays, as records of `BAY`."""
    kind_of_bay: Indices
    """The first and the last hold beyond the ends."""
    origin: float
    """Distance of the first bay's sleeper."""
    spacing: float

    def stretch(self, first: int, count: int) -> NDArray[Any]:
        """The records of `count` bays in a row."""
        return np.asarray(self.kinds[self.kind_of_bay.take(first + np.arange(count), mode="clip")])


class SleeperTrack(NamedTuple):
    """Flexible rails on single sleepers, along the whole line."""

    bays: Bays
    spans: list[RailSpan]
    """Each kind: the sound span, and then the broken ones."""
    supports: supports.Supports
    margin: float
    """How much track is live before and behind the vehicle."""
    damping_ratio: float
