"""A few floats that a kernel treats as one number, so that it runs in vector instructions.

This is for inner loops that the compiler leaves scalar. Lanes take `+ - * /`, `min`, `max`,
`math.sqrt` and `math.floor`, among themselves and with numbers. `row[lanes]` gathers from an array.
The number of lanes is the length of a tuple, since that is known when compiling. No bounds are
checked.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.jit.choice import BACKEND

Array = NDArray[np.float64]
Lanes = Any
Width = tuple[int, ...]
EIGHT = tuple(range(8))

load: Callable[[Array, int, Width], Lanes] = BACKEND.lanes.load
"""`row[first:]`, as many as `width` has entries."""
store: Callable[[Array, int, Lanes], None] = BACKEND.lanes.store
zeros: Callable[[Width], Lanes] = BACKEND.lanes.zeros
total: Callable[[Lanes], float] = BACKEND.lanes.total
