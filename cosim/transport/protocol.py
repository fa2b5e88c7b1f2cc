"""The messages between master and worker: one msgpack array a frame, arrays as raw bytes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import zmq

from cosim.component import State

VERSION = 1
CALLS = ("settle", "step", "catch_up")


def raw_send(socket: "zmq.Socket[bytes]") -> Callable[[bytes], object]:
    """`socket.send` without pyzmq's Python wrapper."""
    return partial(zmq.backend.Socket.send, socket)


def pack_state(state: State) -> dict[str, list[Any]]:
    """Each array as `[dtype, shape, bytes]`."""
    return {name: [a.dtype.str, list(a.shape), a.tobytes()] for name, a in state.items()}


def unpack_state(packed: dict[str, list[Any]]) -> State:
    return {
        name: np.frombuffer(data, dtype).reshape(shape)
        for name, (dtype, shape, data) in packed.items()
    }
