"""What one worker has sent: its replies, and the log lines that come between them."""

import logging
import math
from collections import deque
from contextlib import suppress
from time import monotonic
from typing import Any

import zmq

from cosim.transport import protocol
from cosim.warning import warn

_SECONDS_A_TURN = 0.05


class Inbox:
    """A message that breaks the protocol raises `IndexError`, `TypeError` or `ValueError`."""

    def __init__(self, socket: "zmq.Socket[bytes]") -> None:
        self.replies: deque[list[Any]] = deque()
        self.leaving = False
        """Its server has been told to stop, and waits a moment for the run to end."""
        self._socket, self._pieces = socket, protocol.Pieces()
        self._log: deque[tuple[int, str]] = deque()

    def take(self, message: bytes) -> None:
        parts = protocol.decode(message)
        if parts[0] == "piece":
            if (whole := self._pieces.add(*parts[1:])) is None:
                return
            parts = protocol.decode(whole)
        if parts[0] == "log":
            self._log.append((int(parts[1]), str(parts[2])))
        elif parts[0] == "alive":
            self.leaving |= protocol.LEAVING in parts
        else:
            self.replies.append(parts)

    def collect(self) -> None:
        """Showing is slower than reading, so a reply must not have to wait for it."""
        until = monotonic() + _SECONDS_A_TURN
        with suppress(zmq.Again):
            while monotonic() < until:
                self.take(self._socket.recv(zmq.DONTWAIT))
        self.show_log(_SECONDS_A_TURN)

    def show_log(self, seconds: float = math.inf) -> None:
        until = monotonic() + seconds
        while self._log and monotonic() < until:
            level, text = self._log.popleft()
            if level >= logging.WARNING:
                warn(text)
            else:
                logging.getLogger("cosim").log(level, "%s", text)
