"""The worker process: hosts one component for one run, and answers its master."""

import json
import logging
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import msgpack
import zmq

from cosim.errors import RunError, StopRun
from cosim.jit.debugger import refuse_breakpoints
from cosim.runtime import collect_rarely
from cosim.sandbox import Sandbox, enter_sandbox
from cosim.settings import skip_descriptions
from cosim.transport import protocol, windows
from cosim.transport.host import Host, explain
from cosim.transport.signals import leave_signals_to_owner
from cosim.transport.terminal import outlive_terminal

_MAX_FILES = 1000
_LONGEST_LOG_LINE = 1_000_000
_KEY_BYTES = 40


class Session:
    """Turns each request of one run into its reply. An error ends the run."""

    def __init__(self, folder: Path, received_files: Path) -> None:
        self._folder, self._files = folder, received_files
        self.sends_pieces = False
        """The master has said that it takes a long reply in pieces."""
        self._pieces = protocol.Pieces()
        self._file_bytes = 0
        self._host: Host | None = None
        self._stepping = False
        self._loop: tuple[Any, ...] | None = None

    def next_reply(self, socket: "zmq.Socket[bytes]") -> list[Any]:
        """For the next request that compiled code does not answer by itself."""
        if not (self._host and self._stepping and (step := self._host.compiled_step())):
            return self.answer(socket.recv())
        from cosim.jit.pointers import CompiledStep
        from cosim.transport import frames

        if self._loop is None:
            messages = (
                frames.frame("done", self._host.outputs, 1),
                frames.frame("step", self._host.inputs, 2),
            )
            channel = frames.open_channel(socket, *messages)
            self._loop = (
                (channel, CompiledStep(frames.serve, channel, step.entry)) if channel else ()
            )
        if not self._loop:
            return self.answer(socket.recv())
        channel, loop = self._loop
        try:
            status = loop.attempt()
        except BaseException as error:  # from the component's kernel
            return self._failure(error)
        if status > 0:
            return self._guarded(
                self._timed, step.recover, status, *channel.incoming.numbers.tolist()
            )
        if status == frames.FOREIGN:
            return self.answer(channel.received())
        # One step in so many is timed, and stands for the others.
        served = channel.take_steps_served()
        reply = self.answer(socket.recv())
        if reply[0] == "done":
            reply[2] *= 1 + served
        return reply

    def answer(self, message: bytes) -> list[Any]:
        return self._guarded(self._dispatch, message)

    def _dispatch(self, message: bytes) -> list[Any]:
        kind, *arguments = protocol.decode(message)
        if kind == "piece":
            if (whole := self._pieces.add(*arguments)) is None:
                return ["done", b"", 0.0]
            kind, *arguments = protocol.decode(whole)
        self._stepping = kind in ("start", "step")
        if kind == "settle":  # it may replace the compiled step
            self._loop = None
        if self._host is None:
            return self._prepare(kind, *arguments)
        if call := self._host.calls.get(kind):
            self._inputs[:], time, step = arguments
            return self._timed(call, time, step)
        return self._manage(self._host, kind, *arguments)

    def _timed(self, call: Callable[..., object], *arguments: Any) -> list[Any]:
        started = perf_counter()
        call(*arguments)
        return ["done", self._outputs, perf_counter() - started]

    def _guarded(self, work: Callable[..., list[Any]], *arguments: Any) -> list[Any]:
        try:
            return work(*arguments)
        except StopRun as stop:
            return ["stop", self._outputs, 0.0, stop.time, str(stop)]
        except BaseException as error:
            return self._failure(error)

    def _failure(self, error: BaseException) -> list[Any]:
        host, self._host = self._host, None
        if host:
            host.abandon()
        return ["error", _sendable(explain(error), 2000)]

    def _prepare(self, kind: str, *arguments: Any) -> list[Any]:
        if kind == "file":
            self._append_to_file(*arguments)
            return ["done", b"", 0.0]
        if kind != "initialize":
            raise RunError(f'"initialize" must come before {kind[:40]!r}.')
        self._host = host = Host(arguments[0], self._folder)
        self.sends_pieces = bool(arguments[0].get("pieces"))
        self._inputs, self._outputs = (part.data.cast("B") for part in (host.inputs, host.outputs))
        return ["done", self._outputs, 0.0]

    def _append_to_file(self, number: int, piece: bytes) -> None:
        self._file_bytes += len(piece)
        if number not in range(_MAX_FILES) or self._file_bytes > protocol.MAX_FILE_BYTES:
            limit = f"{_MAX_FILES} files and {protocol.MAX_FILE_BYTES / 1e9:g} GB"
            raise RunError(f"a worker takes at most {limit}.")
        with (self._files / f"{number:d}").open("ab") as file:
            file.write(piece)

    def _manage(self, host: Host, kind: str, *arguments: Any) -> list[Any]:
        if kind == "get_state":
            return ["state", protocol.pack_state(host.get_state())]
        if kind == "set_state":
            host.set_state(protocol.unpack_state(arguments[0]))
        elif kind == "terminate":
            self._host = None
            host.component.terminate()
        else:
            raise RunError(f"unknown request {kind[:40]!r}.")
        return ["done", self._outputs, 0.0]


def _sendable(text: str, length: int) -> str:
    """A file's name may hold characters that UTF-8 cannot."""
    return text[:length].encode(errors="replace").decode()


class _ForwardLog(logging.Handler):
    """Sends log records to the master, ahead of the reply that is being worked on."""

    def __init__(self, socket: "zmq.Socket[bytes]") -> None:
        super().__init__()
        self._socket = socket

    def emit(self, record: logging.LogRecord) -> None:
        # A ZeroMQ socket belongs to one thread.
        if threading.current_thread() is not threading.main_thread():
            return
        try:
            text = _sendable(record.getMessage(), _LONGEST_LOG_LINE)
        except Exception:  # its arguments do not fit its format
            self.handleError(record)
        else:
            self._socket.send(msgpack.packb(["log", record.levelno, text]))


def _exit_with_owner(scratch: str) -> None:
    """The owner holds our standard input open, so it ends however the owner dies."""
    if sys.platform == "win32":
        windows.await_end_of_input()
    else:
        os.read(0, 1)
    shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _connect(address: str) -> "zmq.Socket[bytes]":
    socket: zmq.Socket[bytes] = zmq.Context().socket(zmq.PAIR)
    protocol.never_block(socket)
    if address.startswith("tcp:"):
        public, secret = zmq.curve_keypair()
        socket.set(zmq.CURVE_PUBLICKEY, public)
        socket.set(zmq.CURVE_SECRETKEY, secret)
        socket.set(zmq.CURVE_SERVERKEY, os.read(0, _KEY_BYTES))
    socket.connect(address)
    return socket


def main(address: str, scratch: str, folder: str, allowed: str) -> None:
    leave_signals_to_owner()
    outlive_terminal()
    refuse_breakpoints()
    if sys.platform == "win32":
        windows.end_children_with_this_process()
    socket = _connect(address)
    collect_rarely()
    skip_descriptions()
    threading.Thread(target=_exit_with_owner, args=(scratch,), daemon=True).start()
    tempfile.tempdir = scratch
    (files := Path(scratch, "files")).mkdir()
    if (names := json.loads(allowed)) is not None:
        enter_sandbox(Sandbox(files, tuple(names)))
    log = logging.getLogger("cosim")
    log.setLevel(logging.INFO)
    log.addHandler(_ForwardLog(socket))
    session, pack = Session(Path(folder), files), msgpack.Packer().pack
    while True:
        reply = pack(session.next_reply(socket))
        if len(reply) > protocol.PIECE_BYTES and session.sends_pieces:
            for piece, _ in protocol.split(reply):
                socket.send(piece)
        else:
            socket.send(reply)


if __name__ == "__main__":
    main(*sys.argv[1:])
