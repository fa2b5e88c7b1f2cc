"""A component on a worker that `cosim serve` offers."""

import logging
from contextlib import suppress
from pathlib import Path
from time import monotonic

import zmq

from cosim.files.packed import without_packing
from cosim.transport import protocol
from cosim.transport.host import describe_in_run
from cosim.transport.keys import public_key, secure_master
from cosim.transport.messaging import WorkerClient
from cosim.transport.peer import Peer

# A proxy also drops connections while the worker behind it is starting.
_SECONDS_OF_REFUSALS = 5.0


class RemoteClient(WorkerClient):
    longest_request = protocol.MAX_MESSAGE_BYTES

    def open(self) -> Peer:
        hosting, security = self.member.hosting, self.scenario.file.security
        self.whereabouts = f"its worker at {hosting.at}"
        peer = Peer(zmq.DEALER)
        peer.socket.set(zmq.MAXMSGSIZE, protocol.MAX_MESSAGE_BYTES)
        peer.socket.set(zmq.IPV6, "[" in str(hosting.at))
        if security:
            secure_master(
                peer.socket, security.key, public_key(hosting.worker_key or security.worker_key)
            )
        peer.socket.connect(str(hosting.at))
        return peer

    def begin_initialize(self) -> None:
        # Long settings take their time, and a server waits only briefly after "hello".
        files: list[Path] = []
        description = describe_in_run(self.scenario, self.member, files) | {"pieces": True}
        # The protocol knows no packed tables.
        description["settings"] = without_packing(description["settings"])
        with suppress(zmq.Again):  # a refused handshake can leave the socket with no queue
            self.peer.socket.send(self._pack(("hello", protocol.VERSION)))
        self._await_worker()
        reply = self.receive()
        if reply[0] != "welcome":
            raise self.error(
                "is busy with another run. Wait for it, or give each component its own worker"
                if reply[0] == "busy"
                else "does not speak this protocol"
            )
        for number, path in enumerate(files):
            with path.open("rb") as file:
                while True:
                    self.send(("file", number, piece := file.read(protocol.FILE_PIECE_BYTES)))
                    self.receive()
                    if len(piece) < protocol.FILE_PIECE_BYTES:
                        break
        self.send(("initialize", description))

    def _await_worker(self) -> None:
        name, started, refused_since, told = self.member.name, monotonic(), None, False
        while not (self.inbox.replies or self.peer.socket.poll(100)):
            self.watch()
            if self.peer.refusals:
                refused_since = refused_since or monotonic()
                final = self.peer.refusals[-1] != zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
                if final or monotonic() - refused_since > _SECONDS_OF_REFUSALS:
                    raise self.error(
                        "refused the connection. Check security.key and security.worker_key "
                        "against the worker's --masters and --key"
                    )
            if monotonic() - started > self.member.hosting.wait:
                raise self.error(
                    f'did not answer within {self.member.hosting.wait:g} s. Start "cosim serve" '
                    f"there, or raise components.{name}.wait"
                )
            if not told and monotonic() - started > 2:
                told = True
                logging.getLogger("cosim").info("%s: waiting for %s", name, self.whereabouts)
