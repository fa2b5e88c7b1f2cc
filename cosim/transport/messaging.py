"""A component in a worker, reached by messages."""

import logging
import math
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any

import msgpack
import numpy as np
import zmq

from cosim.component import State
from cosim.errors import RunError, StopRun
from cosim.jit.pointers import CompiledStep
from cosim.scenario.loader import Member, Scenario
from cosim.transport import frames, protocol
from cosim.transport.client import Client
from cosim.transport.frames import ANSWERED, ASKED, IDLE
from cosim.transport.host import SECONDS_TO_END_A_FAILED_RUN, Buffers, cut_off, describe_in_run
from cosim.transport.inbox import Inbox
from cosim.transport.peer import Peer
from cosim.transport.process import WorkerProcess

_SECONDS_TO_END_A_STEP = 1.0
"""Once the run has failed. A silent worker takes 7 s to notice, and all must end within 10 s."""


class WorkerClient(Client):
    """Starts a worker process of its own."""

    whereabouts = "its worker"
    longest_request = math.inf

    def __init__(
        self, scenario: Scenario, member: Member, buffers: Buffers, watch: Callable[[], None]
    ) -> None:
        super().__init__(scenario, member, buffers, watch)
        self._input_bytes, self._output_bytes = (buffer.data.cast("B") for buffer in buffers)
        self._pack = msgpack.Packer().pack
        self._turn = np.full(1, IDLE, np.int64)
        """How far the last request has got. The compiled steps share it."""
        self._initialized = self._given_up = self._terminating = False
        self.peer = self.open()
        self.inbox = Inbox(self.peer.socket)

    def open(self) -> Peer:
        return WorkerProcess(self.scenario.path.parent)

    def begin_initialize(self) -> None:
        self.send(("initialize", describe_in_run(self.scenario, self.member)))

    def begin(self, method: str, time: float, step: float) -> None:
        self.send((method, self._input_bytes, time, step))

    def wait(self) -> None:
        reply = self.receive()
        self._initialized = True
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
        if (channel := frames.open_channel(self.peer.socket, *messages)) is None:
            logging.getLogger("cosim").info(
                "%s: its messages go through Python, which makes each step slower. "
                "--placement inline needs none.",
                self.member.name,
            )
            return []

        def go_on_waiting(status: int, time: float, step: float) -> None:
            if status == frames.FOREIGN:
                self._read(self.inbox.take, channel.received())
            self.wait()

        def ask_again(status: int, time: float, step: float) -> None:
            self.begin("step", time, step)

        turn, seconds = self._turn, self.busy_seconds
        return [
            CompiledStep(frames.request, channel, turn, recover=ask_again),
            CompiledStep(frames.await_reply, channel, turn, seconds, recover=go_on_waiting),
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
        loss = self.peer.loss()
        self._read(self.inbox.collect)
        # A last message may explain the loss, and a server may leave once the run has ended.
        if loss and not (self.peer.socket.poll(0) or (self._terminating and self.inbox.replies)):
            raise self.error(loss)

    def farewell(self) -> str:
        return (
            f"{self.member.name}: {self.whereabouts} was shut down." if self.inbox.leaving else ""
        )

    def begin_terminate(self) -> None:
        if self._given_up or self._terminating or self.peer.loss():
            return
        if self._turn[0] == ANSWERED:
            self._initialized |= self.receive()[0] == "done"
        if self._initialized and self._turn[0] == IDLE:
            self._terminating = True
            self.send(("terminate",))

    def terminate(self, since: float, finished: bool) -> None:
        seconds = self.member.hosting.timeout if finished else SECONDS_TO_END_A_FAILED_RUN
        while self._initialized and not self._given_up:
            self.check_alive()
            if self._terminating and self.inbox.replies:
                self.receive()
                return
            self.begin_terminate()  # once the step under way has ended
            self.watch()
            if not self._terminating and monotonic() - since > _SECONDS_TO_END_A_STEP:
                raise RunError(f"{self.member.name}: it was still busy, and was stopped.")
            if monotonic() - since > seconds:
                raise RunError(f"{self.member.name}: {cut_off(self.member, seconds)}")
            self.peer.socket.poll(50)

    def close(self) -> None:
        self.peer.close()

    def error(self, what_happened: str) -> RunError:
        """After an error, the worker is asked nothing more."""
        self._given_up = True
        return RunError(f"{self.member.name}: {self.whereabouts} {what_happened}.")

    def send(self, request: tuple[Any, ...]) -> None:
        message = self._pack(request)
        if len(message) > self.longest_request:
            for piece, more in protocol.split(message):
                self._send(piece)
                if more:
                    self._await_receipt(len(message))
        else:
            self._send(message)

    def receive(self) -> list[Any]:
        since, replies = None, self.inbox.replies
        while not replies:
            try:
                self._read(self.inbox.take, self.peer.socket.recv())
            except zmq.Again:
                pass
            except KeyboardInterrupt:
                self._given_up = True
                raise
            if not replies:
                since = self._go_on_waiting(since)
        self._turn[0] = IDLE
        self.inbox.show_log()
        return replies.popleft()

    def _send(self, message: bytes) -> None:
        since, self._turn[0] = None, ASKED
        while True:
            try:
                self.peer.socket.send(message)
                return
            except zmq.Again:
                since = self._go_on_waiting(since)

    def _await_receipt(self, size: int) -> None:
        try:
            self.receive()
        except RunError as error:
            if "piece" not in str(error):
                raise
            raise self.error(
                f"takes messages of at most {self.longest_request / 1e6:g} MB, and its settings "
                f"or its state have {size / 1e6:.0f} MB. Install this release there"
            ) from None

    def _read(self, read: Callable[..., None], *message: bytes) -> None:
        """An error is raised when it arrives, whichever worker the master is waiting for."""
        try:
            read(*message)
            for reply in self.inbox.replies:
                self._turn[0] = ANSWERED
                if reply[0] == "error":
                    self._given_up = True
                    self.inbox.show_log()
                    raise RunError(f"{self.member.name}: {reply[1]}")
        except (IndexError, OverflowError, TypeError, ValueError):
            raise self.error("sent a message that breaks the protocol") from None

    def _go_on_waiting(self, since: float | None) -> float:
        try:
            self.watch()
        except KeyboardInterrupt:
            self._given_up = True
            raise
        since, timeout = since or monotonic(), self.member.hosting.timeout
        if monotonic() - since > timeout and not self.inbox.replies:
            raise self.error(
                f"gave no answer for {timeout:g} s. "
                f"If it is only slow, raise components.{self.member.name}.timeout"
            )
        return since
