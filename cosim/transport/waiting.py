"""Waits for a quick answer without going to sleep, since waking a core costs more than a step."""

import os
import time
from functools import partial

import zmq

_SPIN_SECONDS = 1e-3
_WAITS_TO_REST = 50
_EVENTS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)
_give_way = getattr(os, "sched_yield", partial(time.sleep, 0))


class Spinner:
    def __init__(self, socket: "zmq.Socket[bytes]") -> None:
        self._option = socket.get
        self._resting = 0

    def spin(self) -> None:
        """Return when a message is there, or when it is better to block."""
        if self._resting:
            self._resting -= 1
            return
        until = time.perf_counter() + _SPIN_SECONDS
        while not self._option(_EVENTS) & _READABLE:  # type: ignore[operator]
            _give_way()
            if time.perf_counter() > until:
                # The peer is slow, or other work wants this core.
                self._resting = _WAITS_TO_REST
                return
