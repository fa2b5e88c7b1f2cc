"""A worker process on this machine, which its owner starts and reaps."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import zmq

from cosim.runtime import ONE_BLAS_THREAD
from cosim.transport.peer import Peer


class WorkerProcess(Peer):
    """Users' modules are found in `folder`. A list of what is `allowed` makes it a sandbox."""

    def __init__(self, folder: Path, allowed: Sequence[str] | None = None) -> None:
        super().__init__(zmq.PAIR)
        self._scratch = tempfile.mkdtemp(prefix="cosim-")
        self._key = b""
        arguments = self._bind(), self._scratch, str(folder.resolve()), json.dumps(allowed)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cosim.transport.worker", *arguments],
            stdin=subprocess.PIPE,
            bufsize=0,
            env=os.environ | ONE_BLAS_THREAD | {"PYTHONPATH": _import_path()},
            # Ctrl-C must reach the master alone, which then ends the workers in order.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        if self._key and self._process.stdin:  # others can read arguments, but not a pipe
            with suppress(OSError):
                self._process.stdin.write(self._key)

    def loss(self) -> str:
        if dropped := super().loss():
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(0.2)
        status = self._process.poll()
        if status is None:
            return dropped and f"process {dropped}"
        return f"process died ({f'signal {-status}' if status < 0 else f'exit status {status}'})"

    def close(self) -> None:
        if sys.platform != "win32":
            # The worker's group also holds whatever the component started.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.communicate()
        super().close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _bind(self) -> str:
        # No IPC on Windows, nor where the scratch folder's path is too long for a socket.
        with suppress(zmq.ZMQError):
            if os.name == "posix":
                self.socket.bind(address := f"ipc://{self._scratch}/worker")
                return address
        # Any user can reach a port. A CURVE server answers only those who know its public key.
        self._key, secret = zmq.curve_keypair()
        self.socket.set(zmq.CURVE_SECRETKEY, secret)
        self.socket.set(zmq.CURVE_SERVER, 1)
        return f"tcp://127.0.0.1:{self.socket.bind_to_random_port('tcp://127.0.0.1')}"


def _import_path() -> str:
    """The worker must find every module that its owner found."""
    return os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
