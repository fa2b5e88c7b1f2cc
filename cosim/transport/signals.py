"""The signals that ask a process to end, and a way to cut off a call that does not return."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

HANG_UP: int | None = getattr(signal, "SIGHUP", None)
_SECONDS_BETWEEN_CHECKS = 0.1


def ending_signals() -> list[signal.Signals]:
    """Those of this platform. A hang-up stays ignored under `nohup`."""
    names = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    return [n for n in numbers if n != HANG_UP or signal.getsignal(n) != signal.SIG_IGN]


def leave_signals_to_owner() -> None:
    """With a handler, since the programs that a component starts would inherit `SIG_IGN`."""
    for number in ending_signals():
        signal.signal(number, lambda *_: None)
        if sys.platform != "win32":
            signal.siginterrupt(number, False)


@contextmanager
def cut_off_by(check: Callable[[], None]) -> Iterator[None]:
    """Raise in the block whatever `check` raises meanwhile, in the main thread of a POSIX system.

    Compiled code is cut off only when it returns to Python.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    main, done = threading.get_ident(), threading.Event()
    reasons: list[BaseException] = []

    def keep_checking() -> None:
        try:
            while not done.wait(_SECONDS_BETWEEN_CHECKS):
                check()
        except BaseException as reason:
            reasons.append(reason)
            signal.pthread_kill(main, signal.SIGURG)

    def give_up(*_: object) -> None:
        if reasons and not done.is_set():
            raise reasons.pop()

    # Hardly any program uses SIGURG, and one that comes late does no harm.
    previous = signal.signal(signal.SIGURG, give_up)
    threading.Thread(target=keep_checking, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        signal.signal(signal.SIGURG, previous or signal.SIG_DFL)
