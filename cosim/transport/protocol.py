"""The messages between master and worker: one msgpack array a frame, arrays as raw bytes."""

from typing import Any

import numpy as np

from cosim.component import State

VERSION = 1
CALLS = ("settle", "step", "catch_up")


def pack_state(state: State) -> dict[str, list[Any]]:
    """Each array as `[dtype, shape, bytes]`."""
    return {name: [a.dtype.str, list(a.shape), a.tobytes()] for name, a in state.items()}


def unpack_state(packed: dict[str, list[Any]]) -> State:
    return {
        name: np.frombuffer(data, dtype).reshape(shape)
        for name, (dtype, shape, data) in packed.items()
    }
