"""`cosim serve`: offers one worker process after another to masters on the network.

The server runs no model code. It stays able to answer, and a model that crashes or hangs costs
only its own run.
"""

import ipaddress
import logging
import math
import signal
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import msgpack
import zmq

from cosim.errors import InputError
from cosim.scenario.schema import ADDRESS
from cosim.transport import protocol
from cosim.transport.process import WorkerProcess
from cosim.transport.signals import ending_signals

_log = logging.getLogger("cosim")
_CHECK_SECONDS = 0.5
_WAKE_INTERVAL_MS = 100
_SECONDS_TO_USE_A_CLAIM = 5.0
_SECONDS_TO_LEAVE = 7.0  # Docker kills after 10 s
_LONGEST_HELLO = 1000
_TERMINATE = msgpack.packb(["terminate"])
_ERROR, _LOG = msgpack.packb("error"), msgpack.packb("log")


class Keys(NamedTuple):
    secret: bytes
    masters: frozenset[bytes]

    def callback(self, domain: str, key: bytes) -> bool:
        """Whether a master with this public key may connect. ZeroMQ's authenticator calls it."""
        return key in self.masters


def is_loopback(address: str) -> bool:
    match = ADDRESS.fullmatch(address)
    if not match:
        raise InputError(f"--bind {address}: write tcp://HOST:PORT, as in tcp://127.0.0.1:5555.")
    with suppress(ValueError):
        return ipaddress.ip_address(match["host"].strip("[]")).is_loopback
    return match["host"] == "localhost"


def serve(address: str, keys: Keys | None, allowed: Sequence[str], once: bool) -> None:
    """Serve until interrupted, or with `once` until the first run has ended.

    A signal raises `KeyboardInterrupt`, once the master has had time to save a checkpoint.
    """
    with ExitStack() as cleanup:
        context = cleanup.enter_context(zmq.Context())
        socket = context.socket(zmq.ROUTER)
        cleanup.callback(socket.close, linger=500)
        socket.set(zmq.ROUTER_MANDATORY, 1)
        socket.set(zmq.MAXMSGSIZE, protocol.MAX_MESSAGE_BYTES)
        socket.set(zmq.RCVHWM, 4)
        socket.set(zmq.SNDHWM, 0)  # a reply must not be lost behind a long log
        socket.set(zmq.IPV6, "[" in address)
        protocol.beat(socket)
        if keys:
            from zmq.auth.thread import ThreadAuthenticator

            authenticator = ThreadAuthenticator(context)
            authenticator.start()
            cleanup.callback(authenticator.stop)
            authenticator.configure_curve_callback("*", keys)
            socket.set(zmq.CURVE_SECRETKEY, keys.secret)
            socket.set(zmq.CURVE_SERVER, 1)
        try:
            socket.bind(address.replace("//localhost:", "//127.0.0.1:"))
        except zmq.ZMQError as error:
            raise InputError(
                f"--bind {address}: {zmq.strerror(error.errno or 0)}. "
                "Give a free port, and an IP address of this machine or 0.0.0.0."
            ) from None
        relay = _Relay(socket, allowed)
        cleanup.callback(relay.shut_down)
        for number in ending_signals():
            signal.signal(number, relay.leave)
        _log.info("Waiting for a master at %s", socket.get_string(zmq.LAST_ENDPOINT))
        while not (once and relay.runs_ended):
            relay.poll()


class _Run:
    def __init__(self, master: bytes, origin: str, allowed: Sequence[str]) -> None:
        self.master, self.origin = master, origin
        self.worker = WorkerProcess(Path(), allowed)
        self.unused_since: float | None = monotonic()
        self.terminating = False


class _Relay:
    """Passes messages between the present master and its worker, without reading them."""

    def __init__(self, socket: "zmq.Socket[bytes]", allowed: Sequence[str]) -> None:
        self.runs_ended = 0
        self._socket, self._allowed = socket, allowed
        self._run: _Run | None = None
        self._poller = zmq.Poller()
        self._poller.register(socket, zmq.POLLIN)
        self._checked, self._leaves_at = monotonic(), math.inf

    def leave(self, number: int, _: object) -> None:
        """Handles a signal. Only a second Ctrl-C does not wait for the master."""
        if self._leaves_at == math.inf:
            self._leaves_at, self._checked = monotonic() + _SECONDS_TO_LEAVE, -math.inf
        elif number == signal.SIGINT:
            self._leaves_at = -math.inf

    def poll(self) -> None:
        for socket, _ in self._poller.poll(_WAKE_INTERVAL_MS):
            if socket is self._socket:
                self._from_master()
            elif self._run and socket is self._run.worker.socket:
                self._from_worker(self._run)
        if monotonic() - self._checked > _CHECK_SECONDS:
            self._check()
        in_use = self._run and not self._run.unused_since
        if self._leaves_at < (monotonic() if in_use else math.inf):
            raise KeyboardInterrupt

    def shut_down(self) -> None:
        if self._run:
            self._fail(self._run, "its worker was shut down.")

    def _from_master(self) -> None:
        sender, frame, run = self._socket.recv(), self._socket.recv(copy=False), self._run
        message, whole = frame.bytes, not frame.more
        while self._socket.get(zmq.RCVMORE):
            self._socket.recv()
        if not (run and sender == run.master):
            self._greet(sender, message if whole else b"", str(frame.get("Peer-Address")))
            return
        run.unused_since, run.terminating = None, message == _TERMINATE
        try:
            run.worker.socket.send(message if whole else b"")
        except zmq.Again:
            self._await_worker(run, message if whole else b"")

    def _await_worker(self, run: _Run, message: bytes) -> None:
        """The worker process is still starting."""
        while self._run is run and monotonic() < self._leaves_at:
            with suppress(zmq.Again):
                run.worker.socket.send(message)
                return
            self._check()

    def _from_worker(self, run: _Run) -> None:
        reply = run.worker.socket.recv()
        if len(reply) > protocol.MAX_MESSAGE_BYTES:
            self._fail(run, f"a reply is over the limit of {protocol.MAX_MESSAGE_BYTES} bytes.")
        elif not self._send(run.master, reply):
            self._end(run, f"Lost the master at {run.origin}.")
        elif reply.startswith(_ERROR, 1):
            self._end(run, f"The run failed: {ascii(protocol.decode(reply)[1])[1:-1]}")
        elif run.terminating and not reply.startswith(_LOG, 1):
            self._end(run, "The run has ended.")

    def _greet(self, sender: bytes, message: bytes, origin: str) -> None:
        try:
            request = protocol.decode(message if len(message) <= _LONGEST_HELLO else b"")
        except ValueError:
            request = [""]
        self._check()
        reply: list[Any]
        if request[0] != "hello" or len(request) < 2:
            reply = ["error", 'the worker has no run for this master. Say "hello" first.']
        elif request[1] != protocol.VERSION:
            reply = ["error", f"the worker speaks protocol {protocol.VERSION}. Match the releases."]
        elif self._run:
            reply = ["busy"]
        else:
            reply = ["welcome", protocol.VERSION]
            self._run = _Run(sender, origin, self._allowed)
            self._poller.register(self._run.worker.socket, zmq.POLLIN)
            _log.info("Serving the master at %s", origin)
        self._send(sender, msgpack.packb(reply))

    def _check(self) -> None:
        self._checked = monotonic()
        if not (run := self._run):
            return
        news = ["alive"] if self._leaves_at == math.inf else ["alive", protocol.LEAVING]
        if not self._send(run.master, msgpack.packb(news)):
            self._end(run, f"Lost the master at {run.origin}.")
        elif loss := run.worker.loss():
            self._fail(run, f"its worker {loss}.")
        elif run.unused_since and monotonic() - run.unused_since > _SECONDS_TO_USE_A_CLAIM:
            self._fail(run, 'nothing followed "hello".')

    def _send(self, master: bytes, message: bytes) -> bool:
        """False if the master is gone."""
        try:
            self._socket.send(master, zmq.SNDMORE | zmq.DONTWAIT)
            self._socket.send(message, zmq.DONTWAIT)
        except zmq.ZMQError as error:
            return error.errno == zmq.EAGAIN
        return True

    def _fail(self, run: _Run, reason: str) -> None:
        self._send(run.master, msgpack.packb(["error", reason]))
        self._end(run, f"The run failed: {reason}")

    def _end(self, run: _Run, news: str) -> None:
        self._run = None
        self.runs_ended += 1
        self._poller.unregister(run.worker.socket)
        run.worker.close()
        _log.info("%s%s", news, " Waiting for a master." * (self._leaves_at == math.inf))
