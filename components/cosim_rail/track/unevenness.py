"""The rails' unloaded shape under the wheels, from a stretch of irregularities around them."""

import math

import numpy as np

from cosim.compiled import bind, kernel
from cosim.component import Array
from cosim_rail.geometry.irregularities import Irregularities
from cosim_rail.ports import RailPort

_LOOK_BEHIND, _LOOK_AHEAD = 10.0, 1000.0


@kernel
def _publish(table: Array, first: int, spacing: float, port: RailPort, step: float) -> bool:
    """Returns whether the table covers all wheels."""
    for wheelset in range(len(port.travel)):
        along = (port.travel[wheelset, 0] + step * port.travel[wheelset, 1]) / spacing
        row, t = math.floor(along) - first, along - math.floor(along)
        if not 1 <= row < len(table) - 2:
            return False
        for side in range(2):
            for axis in range(2):
                spline = table[row - 1 : row + 3, 2 * side + axis]
                value = (spline[0] + 4 * spline[1] + spline[2]) / 6
                slope, bend = (spline[2] - spline[0]) / 2, (spline[0] + spline[2]) / 2 - spline[1]
                cubic = (spline[3] - spline[0]) / 6 + (spline[1] - spline[2]) / 2
                port.position[wheelset, 3 * side + axis] = value + t * (
                    slope + t * (bend + t * cubic)
                )
                port.slope[wheelset, side, axis] = (
                    slope + t * (2 * bend + 3 * t * cubic)
                ) / spacing
            port.position[wheelset, 3 * side + 2] = 0.0
    return True


class Unevenness:
    def __init__(self, irregularities: Irregularities | None, port: RailPort) -> None:
        self._irregularities, self._port = irregularities, port
        self._tabulate()

    def publish(self, step: float) -> None:
        """Set the port's position and slope to the unloaded rails, `step` from now."""
        if not self._publish(step):
            self._tabulate(step)
            self._publish(step)

    def _tabulate(self, step: float = 0.0) -> None:
        distance = self._port.travel @ [1.0, step]
        spacing = self._irregularities.spacing if self._irregularities else _LOOK_AHEAD
        first = math.floor((distance.min() - _LOOK_BEHIND) / spacing) - 2
        count = math.ceil((distance.max() + _LOOK_AHEAD) / spacing) + 3 - first
        table = np.zeros((count, 4))
        if self._irregularities:
            table = self._irregularities.samples(first, count)
        self._publish = bind(_publish, table, first, spacing, self._port, floats=1)
