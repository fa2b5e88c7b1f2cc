"""The one way to say that an input or a result is legal, but unlikely or partly guessed."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

Key = tuple[str | int, ...]
MAX_WARNINGS = 100
"""Of one scenario or run. A last one says that there were more."""


class Doubt(NamedTuple):
    """What is unlikely and how to mend it, and the path of the setting that it is about."""

    message: str
    key: Key = ()

    @property
    def text(self) -> str:
        return ": ".join(filter(None, [".".join(map(str, self.key)), self.message]))


_listener: ContextVar[Callable[[Doubt], None] | None] = ContextVar("listener", default=None)


def warn(message: str, *key: str | int) -> None:
    """Tell the user, in `cosim check`, the run, its result file and its report.

    While a scenario is checked, `key` is the path of a setting below the component, and the warning
    gets its file and line.
    """
    if listener := _listener.get():
        listener(Doubt(message, key))
    else:
        show(Doubt(message, key).text)


def show(text: str) -> None:
    """A worker's log goes to its master, and an exported FMU's to its importer."""
    logging.getLogger("cosim").warning("%s", text)


@contextmanager
def listening(listener: Callable[[Doubt], None]) -> Iterator[None]:
    """Give this thread's warnings to `listener`. Its own go to the listener before it."""
    outer = _listener.get()

    def relay(doubt: Doubt) -> None:
        token = _listener.set(outer)
        try:
            listener(doubt)
        finally:
            _listener.reset(token)

    token = _listener.set(relay)
    try:
        yield
    finally:
        _listener.reset(token)


class Warnings:
    """Keeps each text once, in order, and passes the new ones on."""

    def __init__(self, on_new: Callable[[str], None] = lambda text: None) -> None:
        self.texts: list[str] = []
        self._on_new = on_new

    def add(self, text: str) -> None:
        if text in self.texts or len(self.texts) > MAX_WARNINGS:
            return
        if len(self.texts) == MAX_WARNINGS:
            text = f"There are more warnings than these {MAX_WARNINGS}."
        self.texts.append(text)
        self._on_new(text)

    def hear(self, doubt: Doubt) -> None:
        self.add(doubt.message)
