"""The worker process: hosts one component and answers its master."""

import logging
import os
import shutil
import sys
import threading
from pathlib import Path
from time import perf_counter
from typing import Any

import msgpack
import zmq

from cosim.component import Variable
from cosim.errors import RunError
from cosim.transport import protocol
from cosim.transport.host import Host, explain, start_values


class Session:
    """Turns each request of one run into its reply."""

    _host: Host

    def answer(self, request: list[Any]) -> list[Any]:
        try:
            return self._serve(*request)
        except Exception as error:
            return ["error", explain(error)]

    def _serve(self, kind: str, *arguments: Any) -> list[Any]:
        seconds = 0.0
        if kind in protocol.CALLS:
            self._inputs[:] = arguments[0]
            started = perf_counter()
            getattr(self._host.component, kind)(*arguments[1:])
            seconds = perf_counter() - started
        elif kind == "initialize":
            self._initialize(*arguments)
        elif kind == "get_state":
            return ["state", protocol.pack_state(self._host.get_state())]
        elif kind == "set_state":
            self._host.set_state(protocol.unpack_state(arguments[0]))
        elif kind == "terminate":
            self._host.component.terminate()
        else:
            raise RunError(f"unknown request {kind!r}")
        return ["done", self._outputs, seconds]

    def _initialize(self, version: int, description: dict[str, Any]) -> None:
        if version != protocol.VERSION:
            raise RunError(f"the worker speaks protocol {protocol.VERSION}, the master {version}.")
        variables = [Variable(**fields) for fields in description["variables"]]
        buffers = start_values(variables, "input"), start_values(variables, "output")
        self._inputs, self._outputs = (buffer.data.cast("B") for buffer in buffers)
        folder = Path(description["folder"])
        self._host = Host(description["type"], description["settings"], folder, variables, buffers)


class _ForwardLog(logging.Handler):
    """Sends log records to the master, ahead of the reply that is being worked on."""

    def __init__(self, socket: "zmq.Socket[bytes]") -> None:
        super().__init__()
        self._socket = socket

    def emit(self, record: logging.LogRecord) -> None:
        # A ZeroMQ socket belongs to one thread.
        if threading.current_thread() is threading.main_thread():
            self._socket.send(msgpack.packb(["log", record.levelno, record.getMessage()]))


def _exit_with_master(scratch: str) -> None:
    """The master holds our standard input open, so it ends however the master dies."""
    os.read(0, 1)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def main(address: str, scratch: str) -> None:
    threading.Thread(target=_exit_with_master, args=(scratch,), daemon=True).start()
    socket = zmq.Context().socket(zmq.PAIR)
    socket.connect(address)
    log = logging.getLogger("cosim")
    log.setLevel(logging.INFO)
    log.addHandler(_ForwardLog(socket))
    session, pack = Session(), msgpack.Packer().pack
    send = protocol.raw_send(socket)
    while True:
        send(pack(session.answer(msgpack.unpackb(socket.recv()))))


if __name__ == "__main__":
    main(*sys.argv[1:])
