"""Ctrl-C and SIGTERM as a `KeyboardInterrupt` that cannot strike while a file is written."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


class Interrupts:
    def __init__(self, cleanup: ExitStack) -> None:
        self.requested = False
        self._held = False
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                previous = signal.signal(number, self._handle)
                cleanup.callback(signal.signal, number, previous or signal.SIG_DFL)

    def check(self) -> None:
        """Raise for a signal that was held, or whose exception some library swallowed."""
        if self.requested:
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
        self.check()

    def _handle(self, *_: object) -> None:
        self.requested = True
        if not self._held:
            raise KeyboardInterrupt
