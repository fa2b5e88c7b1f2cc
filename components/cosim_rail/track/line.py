"""The whole line as a row of bays. A bay is a sleeper and the two spans ahead of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim_rail.numerics.compiled import Record
from cosim_rail.track import supports
from cosim_rail.track.span import Span

BAY = np.dtype(
    [
        ("span", "i8", 2),  # of the left and right rail; RIGID if it cannot move
        ("free", "i8", 3),  # whether the left rail, right rail and bed can move at the sleeper
        ("has_gap", "i8"),
        *[(name, "f8", supports.COUNT) for name in ("stiffness", "damping", "gap")],
    ]
)
RIGID = -1


class Line(NamedTuple):
    spans: list[Span]
    supports: supports.Supports
    kinds: Record
    """The different bays."""
    kind_of_bay: NDArray[np.int64]
    """The first and the last hold beyond the ends."""
    origin: float
    """Distance of the first bay's sleeper."""
    spacing: float
    corunning: bool = False


def uniform_line(span: Span, under: supports.Supports, spacing: float) -> Line:
    kinds = np.zeros(1, BAY)
    kinds["free"], kinds["stiffness"], kinds["damping"] = 1, under.stiffness, under.damping
    return Line([span], under, kinds, np.zeros(1, np.int64), 0.0, spacing)
