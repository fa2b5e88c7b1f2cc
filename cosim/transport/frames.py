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
from cosim.jit.kernels import Record, kernel, record_type
from cosim.jit.pointers import Parts, call_c, call_step
from cosim.transport.protocol import MAX_MESSAGE_BYTES

Bytes = NDArray[np.uint8]
NOTHING, FOREIGN = -1, -2
"""No message came in time; or one of another kind is in `Channel.received`."""
IDLE, ASKED, ANSWERED = 0, 1, 2
"""A worker's turn. ANSWERED: Python has read the reply while it waited for another worker."""
STEPS_BETWEEN_TIMINGS = 63
_DONT_WAIT = int(zmq.DONTWAIT)
# Waking a core costs more than a step, so a quick answer is awaited without sleeping.
_SPINS, _WAITS_TO_REST = 1000, 50
# `waits_to_rest`: so many more waits sleep at once, after one in which spinning was in vain.
_COUNTS = record_type("inbox_bytes waits_to_rest steps_served")
# The numbers of a request, and that of a reply.
_TIME, _STEP = 0, 1
_BUSY_SECONDS = 0


class Frame(NamedTuple):
    """`[name, buffer, *numbers]`. `buffer` and `numbers` are the bytes of the floats."""

    message: Bytes
    buffer: Bytes
    numbers: Array
    number_bytes: Bytes


class Channel(NamedTuple):
    socket: int
    send: int
    receive: int
    give_way: int
    outgoing: Frame
    incoming: Frame
    inbox: Bytes
    counts: Record

    def received(self) -> bytes:
        return self.inbox[: self.counts["inbox_bytes"][0]].tobytes()

    def take_steps_served(self) -> int:
        """Their number since the last call."""
        served, self.counts["steps_served"] = self.counts["steps_served"].item(), 0
        return int(served)


def frame(name: str, buffer: Array, numbers: int) -> Frame:
    message = np.frombuffer(msgpack.packb([name, buffer.tobytes(), *[0.0] * numbers]), np.uint8)
    values = np.zeros(numbers)
    return Frame(message.copy(), buffer.view(np.uint8), values, values.view(np.uint8))


def open_channel(socket: "zmq.Socket[bytes]", outgoing: Frame, incoming: Frame) -> Channel | None:
    """None where pyzmq does not expose libzmq's functions, as on Windows, or the inbox is short."""
    if max(len(outgoing.message), len(incoming.message)) > MAX_MESSAGE_BYTES:
        return None
    with suppress(AttributeError, ImportError, OSError, TypeError):
        from zmq.backend.cython import _zmq

        library = ctypes.CDLL(_zmq.__file__)
        functions = library.zmq_send, library.zmq_recv, ctypes.CDLL(None).sched_yield
        send, receive, give_way = (ctypes.cast(f, ctypes.c_void_p).value or 0 for f in functions)
        inbox = np.empty(MAX_MESSAGE_BYTES, np.uint8)  # memory that is never touched costs nothing
        return Channel(
            socket=socket.underlying,
            send=send,
            receive=receive,
            give_way=give_way,
            outgoing=outgoing,
            incoming=incoming,
            inbox=inbox,
            counts=np.zeros(1, _COUNTS),
        )
    return None


@kernel
def _send(channel: Channel) -> bool:
    message, buffer, numbers, number_bytes = channel.outgoing
    end = len(message) - 9 * len(numbers)
    body = message[end - len(buffer) : end]
    for i in range(len(buffer)):
        body[i] = buffer[i]
    for i in range(len(number_bytes)):  # msgpack is big-endian
        message[end + 9 * (i // 8) + 8 - i % 8] = number_bytes[i]
    return (
        call_c(channel.send, (channel.socket, message.ctypes.data, len(message), _DONT_WAIT)) >= 0
    )


@kernel
def _receive(channel: Channel, flags: int) -> int:
    template, buffer, numbers, number_bytes = channel.incoming
    inbox, end = channel.inbox, len(template) - 9 * len(numbers)
    channel.counts[0].inbox_bytes = size = call_c(
        channel.receive, (channel.socket, inbox.ctypes.data, len(inbox), flags)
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
    channel, turn = parts[0]
    turn[0] = ASKED
    channel.outgoing.numbers[_TIME], channel.outgoing.numbers[_STEP] = time, step
    return 0 if _send(channel) else NOTHING


@kernel
def await_reply(parts: Parts, time: float, step: float) -> int:
    channel, turn, seconds = parts[0]
    if turn[0] == ANSWERED:
        return NOTHING
    status, counts = NOTHING, channel.counts[0]
    for _ in range(0 if counts.waits_to_rest > 0 else _SPINS):
        status = _receive(channel, _DONT_WAIT)
        if status != NOTHING:
            break
        call_c(channel.give_way, (0,))
    if status == NOTHING:  # the peer is slow, or other work wants this core
        counts.waits_to_rest = (
            counts.waits_to_rest - 1 if counts.waits_to_rest > 0 else _WAITS_TO_REST
        )
        status = _receive(channel, 0)
    if status == 0:
        turn[0] = IDLE
        seconds[0] += channel.incoming.numbers[_BUSY_SECONDS]
    return status


@kernel
def serve(parts: Parts, _: float, __: float) -> int:
    """Answer steps until one needs Python. Returns the status of the socket or of the component."""
    channel, (function, its_parts) = parts[0]
    counts, asked = channel.counts[0], channel.incoming.numbers
    while counts.steps_served < STEPS_BETWEEN_TIMINGS:
        status = _receive(channel, 0)
        if status == 0:
            status = call_step(function, (its_parts, asked[_TIME], asked[_STEP]))
        if status:
            return status
        while not _send(channel):  # a signal came in between
            call_c(channel.give_way, (0,))
        counts.steps_served += 1
    return NOTHING
