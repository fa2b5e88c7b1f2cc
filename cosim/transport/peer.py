"""A socket to one peer that knows when the peer is gone."""

from uuid import uuid4

import zmq
from zmq.utils.monitor import recv_monitor_message

from cosim.transport import protocol

_WAKE_INTERVAL_MS = 100


class Peer:
    """Sending and receiving raise `zmq.Again` after a short wait."""

    def __init__(self, kind: int) -> None:
        # One context for all peers: its one I/O thread then wakes once for a whole stage.
        self.socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
        for option in (zmq.RCVTIMEO, zmq.SNDTIMEO):
            self.socket.set(option, _WAKE_INTERVAL_MS)
        protocol.beat(self.socket)
        protocol.never_block(self.socket)
        self._monitor: zmq.Socket[bytes] = self.socket.get_monitor_socket(
            addr=f"inproc://{uuid4()}"
        )
        protocol.never_block(self._monitor)
        self._connected = self._dropped = False
        self._accepted = 0
        self.refusals: list[int] = []
        """The events of the handshakes that failed."""

    def loss(self) -> str:
        """How the peer was lost, or an empty string."""
        while self._monitor.poll(0):
            event = recv_monitor_message(self._monitor)["event"]
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._connected = True
            elif event == zmq.EVENT_ACCEPTED:
                self._accepted += 1
            elif event == zmq.EVENT_DISCONNECTED:
                self._accepted -= 1  # a stranger who is turned away is not the peer
                self._dropped = self._connected and self._accepted <= 0
            elif zmq.Event(event).name.startswith("HANDSHAKE_FAILED"):  # type: ignore[union-attr]
                self.refusals.append(event)
        if not self._dropped:
            return ""
        return f"was lost: it closed the link, or was silent for {protocol.SILENCE_SECONDS} s"

    def close(self) -> None:
        self.socket.disable_monitor()
        self._monitor.close(linger=0)
        self.socket.close(linger=0)
