"""Ctrl-C and SIGTERM as a `KeyboardInterrupt` that waits for a good moment."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic

_SECONDS_OF_PATIENCE = 2.0


class Interrupts:
    def __init__(self, cleanup: ExitStack) -> None:
        self._requested_at: float | None = None
        self._held = False
        self.deferred = False
        """Let the step under way finish first, unless a second signal comes."""
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                previous = signal.signal(number, self._handle)
                cleanup.callback(signal.signal, number, previous or signal.SIG_DFL)

    @property
    def requested(self) -> bool:
        return self._requested_at is not None

    def check(self) -> None:
        """Raise for a signal that was held, or whose exception some library swallowed."""
        if self.requested:
            raise KeyboardInterrupt

    def check_patience(self) -> None:
        """Raise if a deferred signal has waited too long for a worker."""
        if self._requested_at and monotonic() - self._requested_at > _SECONDS_OF_PATIENCE:
            raise KeyboardInterrupt

    def hold(self) -> None:
        """Only note the signals from now on."""
        self._held = True

    @contextmanager
    def held(self) -> Iterator[None]:
        self._held = True
        try:
            yield
        finally:
            self._held = False
        if not self.deferred:
            self.check()

    def _handle(self, *_: object) -> None:
        waits = self._held or (self.deferred and not self.requested)
        self._requested_at = self._requested_at or monotonic()
        if not waits:
            raise KeyboardInterrupt
