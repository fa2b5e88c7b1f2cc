"""A component in a worker, reached by messages."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from time import monotonic
from typing import Any

import msgpack
import zmq

from cosim.component import State
from cosim.errors import RunError, StopRun
from cosim.pointers import CompiledStep
from cosim.scenario.loader import Member, Scenario
from cosim.transport import frames, protocol
from cosim.transport.client import Client
from cosim.transport.host import Buffers, describe_in_run
from cosim.transport.peer import Peer
from cosim.transport.process import WorkerProcess
from cosim.warning import warn

_SECONDS_TO_TERMINATE = 3.0


class WorkerClient(Client):
    """Starts a worker process of its own."""

    whereabouts = "its worker"

    def __init__(
        self, scenario: Scenario, member: Member, buffers: Buffers, watch: Callable[[], None]
    ) -> None:
        super().__init__(scenario, member, buffers, watch)
        self._input_bytes, self._output_bytes = (buffer.data.cast("B") for buffer in buffers)
        self._pack = msgpack.Packer().pack
        self._timeout = member.hosting.timeout
        self._idle = False
        self.peer = self.open()
        self._unread: list[bytes] = []

    def open(self) -> Peer:
        return WorkerProcess(self.scenario.path.parent)

    def begin_initialize(self) -> None:
        self.send(("initialize", describe_in_run(self.scenario, self.member)))

    def begin(self, method: str, time: float, step: float) -> None:
        self.send((method, self._input_bytes, time, step))

    def wait(self) -> None:
        reply = self.receive()
        try:
            self._output_bytes[:] = reply[1]
            self.busy_seconds[0] += reply[2]
            if reply[0] != "done":
                raise StopRun(float(reply[3]), str(reply[4]))
        except (IndexError, TypeError, ValueError):
            raise self.error("sent a reply that breaks the protocol") from None

    def compiled_steps(self) -> Sequence[CompiledStep]:
        messages = (
            frames.frame("step", self.buffers[0], 2),
            frames.frame("done", self.buffers[1], 1),
        )
        if (link := frames.open_link(self.peer.socket, *messages)) is None:
            return []

        def go_on_waiting(status: int, time: float, step: float) -> None:
            self._unread += [link.received()] if status == frames.FOREIGN else []
            self.wait()

        return [
            CompiledStep(frames.request, link, recover=lambda _, *when: self.begin("step", *when)),
            CompiledStep(frames.await_reply, link, self.busy_seconds, recover=go_on_waiting),
        ]

    def get_state(self) -> State:
        self.send(("get_state",))
        try:
            return protocol.unpack_state(self.receive()[1])
        except (AttributeError, IndexError, TypeError, ValueError):
            raise self.error("sent a state that breaks the protocol") from None

    def set_state(self, state: State) -> None:
        self.send(("set_state", protocol.pack_state(state)))
        self.wait()

    def check_alive(self) -> None:
        # A last message may explain the loss.
        if (loss := self.peer.loss()) and not self.peer.socket.poll(0):
            raise self.error(loss)

    def close(self) -> None:
        try:
            if self._idle and not self.peer.loss():
                self._timeout, self.watch = _SECONDS_TO_TERMINATE, self.check_alive
                with suppress(RunError):
                    self.send(("terminate",))
                    self.receive()
        finally:
            self.peer.close()

    def error(self, what_happened: str) -> RunError:
        return RunError(f"{self.member.name}: {self.whereabouts} {what_happened}.")

    def send(self, request: tuple[Any, ...]) -> None:
        self._idle = False
        message, since = self._pack(request), None
        while True:
            try:
                self.peer.socket.send(message)
                return
            except zmq.Again:
                since = self._go_on_waiting(since)

    def receive(self) -> list[Any]:
        since, self._idle = None, False
        while True:
            try:
                reply = protocol.decode(
                    self._unread.pop() if self._unread else self.peer.socket.recv()
                )
                if reply[0] == "done":
                    break
                if reply[0] == "error":
                    raise RunError(f"{self.member.name}: {reply[1]}")
                if reply[0] == "log" and reply[1] >= logging.WARNING:
                    warn(str(reply[2]))
                elif reply[0] == "log":
                    logging.getLogger("cosim").log(reply[1], "%s", reply[2])
                elif reply[0] != "alive":
                    break
            except zmq.Again:
                pass
            except (IndexError, TypeError, ValueError):
                raise self.error("sent a message that breaks the protocol") from None
            since = self._go_on_waiting(since)
        self._idle = True
        return reply

    def _go_on_waiting(self, since: float | None) -> float:
        self.watch()
        since = since or monotonic()
        if monotonic() - since > self._timeout:
            raise self.error(
                f"gave no answer for {self._timeout:g} s. "
                f"If it is only slow, raise components.{self.member.name}.timeout"
            )
        return since
