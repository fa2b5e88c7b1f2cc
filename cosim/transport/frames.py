"""The two messages of a step, sent and received by compiled code straight through libzmq.

Their layout is fixed, so a message is a template with the numbers filled in. Any other message goes
to Python.
"""

import ctypes
from contextlib import suppress
from typing import NamedTuple

import msgpack
import numpy as np
import zmq
from numpy.typing import NDArray

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.pointers import Parts, call_c, call_step
from cosim.transport.protocol import MAX_MESSAGE_BYTES

Bytes = NDArray[np.uint8]
NOTHING, FOREIGN = -1, -2
"""No message came in time; or one of another kind is in `Link.received`."""
IDLE, ASKED, ANSWERED = 0, 1, 2
"""A worker's turn. ANSWERED: Python has read the reply while it waited for another worker."""
STEPS_BETWEEN_TIMINGS = 63
_DONT_WAIT = int(zmq.DONTWAIT)
# Waking a core costs more than a step, so a quick answer is awaited without sleeping.
_SPINS, _WAITS_TO_REST = 1000, 50


class Frame(NamedTuple):
    """`[name, buffer, *numbers]`. `buffer` and `numbers` are the bytes of the floats."""

    message: Bytes
    buffer: Bytes
    numbers: Array
    number_bytes: Bytes


class Link(NamedTuple):
    socket: int
    send: int
    receive: int
    give_way: int
    outgoing: Frame
    incoming: Frame
    inbox: Bytes
    counts: NDArray[np.int64]
    """The length of the message in the inbox, the waits left to rest, and the steps served."""

    def received(self) -> bytes:
        return self.inbox[: self.counts[0]].tobytes()


def frame(name: str, buffer: Array, numbers: int) -> Frame:
    message = np.frombuffer(msgpack.packb([name, buffer.tobytes(), *[0.0] * numbers]), np.uint8)
    values = np.zeros(numbers)
    return Frame(message.copy(), buffer.view(np.uint8), values, values.view(np.uint8))


def open_link(socket: "zmq.Socket[bytes]", outgoing: Frame, incoming: Frame) -> Link | None:
    """None where pyzmq does not expose libzmq's functions, as on Windows, or the inbox is short."""
    if max(len(outgoing.message), len(incoming.message)) > MAX_MESSAGE_BYTES:
        return None
    with suppress(AttributeError, ImportError, OSError, TypeError):
        from zmq.backend.cython import _zmq

        library = ctypes.CDLL(_zmq.__file__)
        functions = library.zmq_send, library.zmq_recv, ctypes.CDLL(None).sched_yield
        send, receive, give_way = (ctypes.cast(f, ctypes.c_void_p).value or 0 for f in functions)
        inbox = np.empty(MAX_MESSAGE_BYTES, np.uint8)  # memory that is never touched costs nothing
        return Link(
            socket.underlying,
            send,
            receive,
            give_way,
            outgoing,
            incoming,
            inbox,
            np.zeros(3, np.int64),
        )
    return None


@kernel
def _send(link: Link) -> bool:
    message, buffer, numbers, number_bytes = link.outgoing
    end = len(message) - 9 * len(numbers)
    body = message[end - len(buffer) : end]
    for i in range(len(buffer)):
        body[i] = buffer[i]
    for i in range(len(number_bytes)):  # msgpack is big-endian
        message[end + 9 * (i // 8) + 8 - i % 8] = number_bytes[i]
    return call_c(link.send, (link.socket, message.ctypes.data, len(message), _DONT_WAIT)) >= 0


@kernel
def _receive(link: Link, flags: int) -> int:
    template, buffer, numbers, number_bytes = link.incoming
    inbox, end = link.inbox, len(template) - 9 * len(numbers)
    link.counts[0] = size = call_c(
        link.receive, (link.socket, inbox.ctypes.data, len(inbox), flags)
    )
    if size != len(template):
        return NOTHING if size < 0 else FOREIGN
    for i in range(end - len(buffer)):
        if inbox[i] != template[i]:
            return FOREIGN
    for i in range(end, size, 9):
        if inbox[i] != template[i]:
            return FOREIGN
    body = inbox[end - len(buffer) : end]
    for i in range(len(buffer)):
        buffer[i] = body[i]
    for i in range(len(number_bytes)):
        number_bytes[i] = inbox[end + 9 * (i // 8) + 8 - i % 8]
    return 0


@kernel
def request(parts: Parts, time: float, step: float) -> int:
    link, turn = parts[0]
    turn[0] = ASKED
    link.outgoing.numbers[0], link.outgoing.numbers[1] = time, step
    return 0 if _send(link) else NOTHING


@kernel
def await_reply(parts: Parts, time: float, step: float) -> int:
    link, turn, seconds = parts[0]
    if turn[0] == ANSWERED:
        return NOTHING
    status = NOTHING
    for _ in range(0 if link.counts[1] > 0 else _SPINS):
        status = _receive(link, _DONT_WAIT)
        if status != NOTHING:
            break
        call_c(link.give_way, (0,))
    if status == NOTHING:  # the peer is slow, or other work wants this core
        link.counts[1] = link.counts[1] - 1 if link.counts[1] > 0 else _WAITS_TO_REST
        status = _receive(link, 0)
    if status == 0:
        turn[0] = IDLE
        seconds[0] += link.incoming.numbers[0]
    return status


@kernel
def serve(parts: Parts, _: float, __: float) -> int:
    """Answer steps until one needs Python. Returns the status of the socket or of the component."""
    link, entry = parts[0]
    while link.counts[2] < STEPS_BETWEEN_TIMINGS:
        status = _receive(link, 0)
        if status == 0:
            status = call_step(
                entry[0], (entry[1], link.incoming.numbers[0], link.incoming.numbers[1])
            )
        if status:
            return status
        while not _send(link):  # a signal came in between
            call_c(link.give_way, (0,))
        link.counts[2] += 1
    return NOTHING
