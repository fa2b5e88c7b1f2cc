"""The wear law of the University of Sheffield, on the local index I = traction x slip.

    K = mild I                                         below severe_from
    K = severe                                         up to catastrophic_from
    K = severe + catastrophic (I - catastrophic_from)  above

K is the mass lost for each metre rolled and each square metre of contact.
"""

from cosim.jit.kernels import Record
from cosim_rail.contact.wear.interface import wear_law
from cosim_rail.contact.wear.settings import Usfd


@wear_law(settings=Usfd)
def wear(cells: Record, data: Record) -> None:
    per_mass = 1.0 / data.density
    for i in range(cells.count):
        index = cells.traction[i] * cells.slip[i]
        severe = data.severe + data.catastrophic * max(index - data.catastrophic_from, 0.0)
        cells.wear_rate[i] = per_mass * (data.mild * index if index < data.severe_from else severe)
