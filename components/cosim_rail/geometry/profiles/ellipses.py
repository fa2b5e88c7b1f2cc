"""The parametric wheel and rail of Qazi (2022), appendix E, in metres with z down."""

import numpy as np

from cosim import Settings
from cosim.component import Array
from cosim_rail.quantities import Distance, Length, PositiveNumber

SemiAxes = tuple[Length, Length]
"""Vertical, then horizontal."""
_SIDE_SLOPE, _SIDE_DEPTH = 30.0, 0.03


def _arc(axes: SemiAxes, first: float, last: float) -> Array:
    """The top of an ellipse with its vertex at the origin, between two angles."""
    angle = np.linspace(first, last, 160)
    return np.column_stack([axes[1] * np.sin(angle), axes[0] * (1 - np.cos(angle))])


def _angle_of(slope: float, axes: SemiAxes) -> float:
    return float(np.arctan(slope * axes[1] / axes[0]))


class EllipticWheel(Settings):
    """The thesis's figure is not available. Assumed: the tread is convex with its vertex at the
    origin, `union` lies towards the flange, and the wheel ends 65 mm beyond the origin, as a
    standard one does."""

    tread: SemiAxes = (0.005, 0.150)
    concave: SemiAxes = (0.020, 0.040)
    flange: SemiAxes = (0.020, 0.020)
    union: Distance = 0.005
    flange_slope: PositiveNumber = 3.0
    field_edge: Length = 0.065

    def outline(self) -> Array:
        start, end = np.arcsin(
            np.clip(np.array([-self.union, self.field_edge]) / self.tread[1], -0.95, 0.95)
        )
        tread, slope = (
            _arc(self.tread, start, end) * [1, -1],
            -np.tan(start) * self.tread[0] / self.tread[1],
        )
        concave = _arc(
            self.concave,
            _angle_of(-self.flange_slope, self.concave),
            _angle_of(slope, self.concave),
        )
        concave += tread[0] - concave[-1]
        flange = _arc(
            self.flange, _angle_of(-8, self.flange), _angle_of(self.flange_slope, self.flange)
        ) * [1, -1]
        return np.vstack([(flange + concave[0] - flange[-1])[:-1], concave[:-1], tread])


class EllipticRail(Settings):
    gauge_side: SemiAxes = (0.021, 0.039)
    field_side: SemiAxes = (0.021, 0.039)

    def outline(self) -> Array:
        halves = []
        for axes in (self.gauge_side, self.field_side):
            arc = _arc(axes, 0.0, _angle_of(_SIDE_SLOPE, axes))
            side = arc[-1] + np.outer(np.linspace(0, _SIDE_DEPTH, 120)[1:], [1 / _SIDE_SLOPE, 1])
            halves.append(np.vstack([arc, side]))
        return np.vstack([halves[0][:0:-1] * [-1, 1], halves[1]])
