"""A component in a worker process that the master starts and reaps."""

import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from time import monotonic
from typing import Any

import msgpack
import zmq

from cosim.component import Array, State
from cosim.errors import RunError
from cosim.scenario.loader import Member
from cosim.threads import ONE_BLAS_THREAD
from cosim.transport import protocol
from cosim.transport.client import Client
from cosim.transport.waiting import Spinner

_LIVENESS_INTERVAL_MS = 100
_SECONDS_TO_TERMINATE = 5.0


class ProcessClient(Client):
    def __init__(self, member: Member, folder: Path, inputs: Array, outputs: Array) -> None:
        super().__init__(member, folder, inputs, outputs)
        self._input_bytes, self._output_bytes = inputs.data.cast("B"), outputs.data.cast("B")
        self._pack = msgpack.Packer().pack
        self._timeout = member.hosting.timeout
        self._idle = False
        self._scratch = tempfile.mkdtemp(prefix="cosim-")
        # One context for all workers: its one I/O thread then wakes once for a whole stage.
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.PAIR)
        self._write = protocol.raw_send(self._socket)
        for option in (zmq.RCVTIMEO, zmq.SNDTIMEO):
            self._socket.set(option, _LIVENESS_INTERVAL_MS)
        self._spin = Spinner(self._socket).spin
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cosim.transport.worker", self._bind(), self._scratch],
            stdin=subprocess.PIPE,
            env=os.environ | ONE_BLAS_THREAD | {"PYTHONPATH": _import_path()},
            # Ctrl-C must reach the master alone, which then ends the workers in order.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def begin_initialize(self) -> None:
        description = {
            "type": self.member.hosting.type,
            "settings": self.member.plain_settings(),
            "folder": str(self.folder.resolve()),
            "variables": [asdict(variable) for variable in self.member.variables],
        }
        self._send(("initialize", protocol.VERSION, description))

    def begin(self, method: str, *arguments: float) -> None:
        self._send((method, self._input_bytes, *arguments))

    def wait(self) -> None:
        _, self._output_bytes[:], seconds = self._receive()
        self.busy_seconds += seconds

    def get_state(self) -> State:
        self._send(("get_state",))
        return protocol.unpack_state(self._receive()[1])

    def set_state(self, state: State) -> None:
        self._send(("set_state", protocol.pack_state(state)))
        self.wait()

    def close(self) -> None:
        try:
            if self._idle:
                self._timeout = _SECONDS_TO_TERMINATE
                with suppress(RunError):
                    self._send(("terminate",))
                    self._receive()
        finally:
            self._reap()
            self._socket.close(linger=0)
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _bind(self) -> str:
        # No IPC on Windows, nor where the scratch folder's path is too long for a socket.
        with suppress(zmq.ZMQError):
            if os.name == "posix":
                self._socket.bind(address := f"ipc://{self._scratch}/worker")
                return address
        return f"tcp://127.0.0.1:{self._socket.bind_to_random_port('tcp://127.0.0.1')}"

    def _reap(self) -> None:
        if sys.platform != "win32":
            # The worker's group also holds whatever the component started.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.communicate()

    def _send(self, request: tuple[Any, ...]) -> None:
        self._idle = False
        message, since = self._pack(request), None
        while True:
            try:
                self._write(message)
                return
            except zmq.Again:
                since = self._check_alive(since)

    def _receive(self) -> list[Any]:
        since = None
        self._spin()
        while True:
            try:
                reply: list[Any] = msgpack.unpackb(self._socket.recv())
            except zmq.Again:
                since = self._check_alive(since)
                continue
            if reply[0] == "log":
                logging.getLogger("cosim").log(reply[1], "%s", reply[2])
                continue
            self._idle = True
            if reply[0] == "error":
                raise RunError(f"{self.member.name}: {reply[1]}")
            return reply

    def _check_alive(self, waiting_since: float | None) -> float:
        status = self._process.poll()
        if status is not None:
            cause = f"signal {-status}" if status < 0 else f"exit status {status}"
            raise RunError(f"{self.member.name}: its worker process died ({cause}).")
        waiting_since = waiting_since or monotonic()
        if monotonic() - waiting_since > self._timeout:
            raise RunError(
                f"{self.member.name}: its worker gave no answer for {self._timeout:g} s. "
                f"If it is only slow, raise components.{self.member.name}.timeout."
            )
        return waiting_since


def _import_path() -> str:
    """The worker must find every module that the master found."""
    return os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
