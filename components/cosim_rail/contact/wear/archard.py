"""Archard's law: a cell loses the depth `k pressure x distance slid / hardness`.

k comes from Jendel's chart, by the cell's own pressure and speed of slip.
"""

from cosim.jit.kernels import Record
from cosim_rail.contact.wear.interface import wear_law
from cosim_rail.contact.wear.settings import Archard


@wear_law(settings=Archard)
def wear(cells: Record, data: Record) -> None:
    per_hardness = 1.0 / data.hardness
    for i in range(cells.count):
        pressure, speed = cells.pressure[i] * per_hardness, cells.slip[i] * cells.speed
        if pressure > data.seizure_from:
            coefficient = data.seizure
        elif speed < data.medium_from:
            coefficient = data.slow
        else:
            coefficient = data.fast if speed > data.fast_from else data.medium
        cells.wear_rate[i] = coefficient * pressure * cells.slip[i]
