"""What a wear law gets and gives. The shipped ones use it too. It does not load the compiler."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from cosim_rail.contact.interface import Function, Method, Options, method_decorator
from cosim_rail.contact.patch import MAX_STRIPS

CELLS_ON_A_STRIP = 12
_CELLS = "f8", CELLS_ON_A_STRIP * MAX_STRIPS

# The cells of one patch that slide.
CELLS = np.dtype(
    [
        ("count", "i8"),  # the arrays hold nothing of use beyond it
        ("speed", "f8"),  # m/s, of rolling; always positive
        ("angle", "f8"),  # rad, of contact, to the axle
        ("friction", "f8"),
        ("patch_area", "f8"),  # m2, with the part that sticks
        ("wear_number", "f8"),  # N, the patch's T gamma
        ("pressure", *_CELLS),  # Pa
        ("traction", *_CELLS),  # Pa, its size
        ("slip", *_CELLS),  # its size, over the rolling speed; always positive
        # From the law: the depth that each body loses for each metre that it stays in the cell.
        ("wear_rate", *_CELLS),
    ]
)


@dataclass(frozen=True, kw_only=True)
class WearLaw(Method):
    title, decorator = "wear law", "wear_law"
    arguments = "cells", "data"


def wear_law(function: Any = None, /, **options: Unpack[Options]) -> Callable[[Function], Function]:
    """Makes a kernel of `wear(cells, data)`, which sets `cells.wear_rate`."""
    return method_decorator(WearLaw, function, **options)
