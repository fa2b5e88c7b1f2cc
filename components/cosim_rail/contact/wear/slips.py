"""Calls a user's wear law before a run, to catch the likely slips."""

from collections.abc import Callable

import numpy as np

from cosim.jit.kernels import Record
from cosim_rail.contact.slips import Slip
from cosim_rail.contact.wear.interface import CELLS

_UNSET = 1e200
# Seizure by Archard's law gives 1e-5 in the mildest of the made-up cells, and USFD 1e-6.
_MOST_IN_MILD_SLIP = 1e-3


def try_wear_law(wear: Callable[[Record], None]) -> None:
    """Raises `Slip`."""
    cells = np.zeros(1, CELLS)[0]
    cells["count"], cells["speed"], cells["angle"], cells["friction"] = 3, 20.0, 0.05, 0.3
    cells["patch_area"], cells["wear_number"] = 1e-4, 50.0
    cells["pressure"][:3], cells["slip"][:3] = (8e8, 1e8, 2e9), (1e-3, 1e-6, 0.05)
    cells["traction"], cells["wear_rate"] = 0.3 * cells["pressure"], _UNSET
    given = cells.copy()
    try:
        wear(cells)
    except ValueError:  # a made-up case may be out of its range
        return
    rates = cells["wear_rate"][:3]
    if not np.isfinite(rates).all():
        raise Slip("gives a cells.wear_rate that is not finite. Look for a division by zero.")
    if (np.abs(rates) > _UNSET**0.5).any():
        raise Slip("leaves cells.wear_rate unset. Set it for every i below cells.count.")
    if (rates < 0.0).any():
        raise Slip("gives a negative cells.wear_rate. It is positive for steel that is lost.")
    if rates[0] > _MOST_IN_MILD_SLIP:
        raise Slip(
            f"gives a cells.wear_rate of {rates[0]:.2g} at 800 MPa and a slip of 0.001, where "
            "steel has about 2e-7. It is depth over length, and all that it gets is in SI."
        )
    for name in CELLS.names or ():
        if name != "wear_rate" and not np.array_equal(given[name], cells[name]):
            raise Slip(f"changes cells.{name}. Use a local variable.")
