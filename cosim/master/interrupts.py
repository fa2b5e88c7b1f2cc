"""Ctrl-C and the other signals to end, as a `KeyboardInterrupt` that waits for a good moment."""

import math
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import monotonic, sleep

from cosim.transport.host import SECONDS_TO_END_A_FAILED_RUN
from cosim.transport.signals import HANG_UP, ending_signals

# With the time for `terminate`, this stays below the 10 s after which Docker kills.
_SECONDS_OF_PATIENCE = 4.0
_SECONDS_IN_A_HURRY = 0.5
_SECONDS_OF_ECHO = 1.0
_SECONDS_UNTIL_STUCK = 2.0


def _insists(number: int, seconds_after_the_first: float) -> bool:
    """A closing terminal hangs up twice, and `timeout` signals both a process and its group."""
    if number == signal.SIGTERM:
        return seconds_after_the_first > _SECONDS_OF_ECHO
    return number != HANG_UP


class Interrupts:
    def __init__(self, cleanup: ExitStack) -> None:
        self._requested_at: float | None = None
        self._patient_until = math.inf
        self._held = self._insisted = False
        self.deferred = False
        """Let the step under way finish first, unless a second signal comes."""
        if threading.current_thread() is threading.main_thread():
            for number in ending_signals():
                previous = signal.signal(number, self._handle)
                restored = signal.SIG_DFL if previous is None else previous
                cleanup.callback(signal.signal, number, restored)

    @property
    def requested(self) -> bool:
        return self._requested_at is not None

    def check(self) -> None:
        """Raise for a signal that was held, or whose exception some library swallowed."""
        if self.requested:
            raise KeyboardInterrupt

    def check_patience(self) -> None:
        """Raise if a deferred signal has waited too long for a component."""
        if monotonic() > self._patient_until:
            raise KeyboardInterrupt

    def allow(self, seconds: float) -> None:
        """Wait this much longer after a signal that has come."""
        if self.requested:
            self._patient_until = monotonic() + (_SECONDS_IN_A_HURRY if self._insisted else seconds)

    def hold(self) -> None:
        """Only note the signals from now on."""
        self._held = True

    def let_components_end(self) -> None:
        self.allow(SECONDS_TO_END_A_FAILED_RUN)
        self.deferred, self._held = True, False

    @contextmanager
    def held(self) -> Iterator[None]:
        before, self._held = self._held, True
        try:
            yield
        finally:
            self._held = before
        if not self.deferred:
            self.check()

    def _handle(self, number: int, _: object) -> None:
        now = monotonic()
        if self._requested_at is None:
            self._requested_at, self._patient_until = now, now + _SECONDS_OF_PATIENCE
            if not (self._held or self.deferred):
                raise KeyboardInterrupt
        elif _insists(number, now - self._requested_at):
            self._insisted, self._patient_until = True, now
            if not self._held:
                raise KeyboardInterrupt


def exit_when_stuck() -> None:
    """End the process soon after a second Ctrl-C, also from within an inline FMU.

    Python runs no signal handler until such code returns. The result file survives any kill.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach(), warn_on_full_buffer=False)
    numbers = ending_signals()

    def next_signal() -> int:
        while (number := reader.recv(1)[0]) not in numbers:
            pass
        return number

    def listen() -> None:
        next_signal()
        first = monotonic()
        while not _insists(next_signal(), monotonic() - first):
            pass
        sleep(_SECONDS_UNTIL_STUCK)
        with suppress(OSError):
            os.write(2, b"Interrupted in a call that did not return. The rows written are kept.\n")
        os._exit(130)

    threading.Thread(target=listen, daemon=True).start()
