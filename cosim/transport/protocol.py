"""The messages between master and worker. docs/protocol.md specifies them."""

from collections.abc import Iterator
from typing import Any

import msgpack
import numpy as np
import zmq

from cosim.component import State

VERSION = 1
MAX_MESSAGE_BYTES = 64_000_000
MAX_FILE_BYTES = 2_000_000_000
"""Of all the files for one component together."""
FILE_PIECE_BYTES = 1_000_000
HEARTBEAT_SECONDS, SILENCE_SECONDS = 1, 6
PIECE_BYTES = 1_000_000
LEAVING = "leaving"


def beat(socket: "zmq.Socket[bytes]") -> None:
    """Drop a silent peer. ZeroMQ's own thread answers, so a slow step is not silence."""
    socket.set(zmq.HEARTBEAT_IVL, 1000 * HEARTBEAT_SECONDS)
    socket.set(zmq.HEARTBEAT_TIMEOUT, 1000 * SILENCE_SECONDS)


def never_block(socket: "zmq.Socket[bytes]") -> None:
    """A full queue holds back heartbeats, and libzmq aborts if they then time out."""
    socket.set(zmq.SNDHWM, 0)
    socket.set(zmq.RCVHWM, 0)


def split(message: bytes) -> Iterator[tuple[bytes, bool]]:
    """The `piece` messages that carry `message`, each with whether more follow."""
    for start in range(0, len(message), PIECE_BYTES):
        more = start + PIECE_BYTES < len(message)
        yield msgpack.packb(["piece", message[start : start + PIECE_BYTES], more]), more


class Pieces:
    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def add(self, piece: bytes, more: bool) -> bytes | None:
        """The whole message, with its last piece."""
        self._pieces.append(piece)
        if more:
            return None
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def decode(message: bytes) -> list[Any]:
    """A list that starts with the message's name, or `ValueError`."""
    try:
        parts = msgpack.unpackb(message)
    except Exception:  # msgpack raises many kinds
        parts = None
    if not (type(parts) is list and parts and type(parts[0]) is str):
        raise ValueError("a message was not a msgpack array that starts with its name.")
    return parts


def pack_state(state: State) -> dict[str, list[Any]]:
    """Each array as `[dtype, shape, bytes]`."""
    return {name: [a.dtype.str, list(a.shape), a.tobytes()] for name, a in state.items()}


def unpack_state(packed: dict[str, list[Any]]) -> State:
    return {
        name: np.frombuffer(data, dtype).reshape(shape)
        for name, (dtype, shape, data) in packed.items()
    }
