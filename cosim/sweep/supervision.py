"""Runs a case in a process of its own, so that its crash or hang takes nothing else along."""

import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import IO, Any, cast

from cosim.module_search import import_path
from cosim.runtime import ONE_BLAS_THREAD
from cosim.scenario.schema import Placement
from cosim.sweep.case import Job, Outcome

_IDLE_SECONDS, _SECONDS_BETWEEN_LOOKS = 10.0, 0.2
_STOPPED_FROM_OUTSIDE = -1, -9, -15  # SIGHUP, SIGKILL and SIGTERM


class _CaseProcess:
    """It is kept for the next case, since its start takes longer than a short case."""

    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="cosim-")
        path = os.pathsep.join(map(str, import_path()))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cosim.sweep.case_process", self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_BLAS_THREAD | {"PYTHONPATH": path},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._jobs = cast(IO[bytes], self.process.stdin)
        self._news: queue.Queue[Any] = queue.Queue()
        self._closing, self._closed = threading.Lock(), False
        threading.Thread(target=self._listen, daemon=True).start()

    def run(self, job: Job, placement: Placement, wanted: Callable[[], bool]) -> Outcome | None:
        """None if the process has died, is silent for longer than it said, or is not wanted."""
        with suppress(OSError, ValueError):
            pickle.dump(pickle.dumps((job, placement)), self._jobs)
            self._jobs.flush()
        due = float("inf")
        while wanted():
            try:
                news = self._news.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except queue.Empty:
                if self.process.poll() is not None or monotonic() > due:
                    break
                continue
            if isinstance(news, Outcome):
                return news
            due = monotonic() + news
        return None

    def close(self) -> None:
        with self._closing:
            if self._closed:
                return
            self._closed = True
            if sys.platform != "win32":
                # Its group also holds whatever the models started.
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()
            self.process.wait()
            with suppress(OSError):
                self._jobs.close()
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _listen(self) -> None:
        with (
            cast(IO[bytes], self.process.stdout) as pipe,
            suppress(EOFError, OSError, pickle.UnpicklingError),
        ):
            while True:
                self._news.put(pickle.load(pipe))


_lock = threading.Lock()
_idle: dict[_CaseProcess, threading.Timer] = {}


def run_apart(job: Job, wanted: Callable[[], bool]) -> Outcome | None:
    """Runs it inline, where nothing can time a single component. None once it is not wanted.

    A case that stalls there is run again with a process for each component. That names the one
    which hangs, and lets a case finish that is only slow.
    """
    placement: Placement = "inline"
    stopped_before = False
    while wanted():
        runner = _take()
        if outcome := runner.run(job, placement, wanted):
            _put_back(runner)
            return outcome
        status = runner.process.poll()
        runner.close()
        if status is None:
            placement = "process"
        elif status in _STOPPED_FROM_OUTSIDE and not stopped_before:
            stopped_before = True
        else:
            return Outcome({}, {}, f"its process died ({_ending(status)}).")
    return None


def close_idle() -> None:
    for runner in list(_idle):
        _retire(runner)


def _ending(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"signal {-status}"


def _take() -> _CaseProcess:
    with _lock:
        if not _idle:
            return _CaseProcess()
        runner, timer = _idle.popitem()
    timer.cancel()
    return runner


def _put_back(runner: _CaseProcess) -> None:
    timer = threading.Timer(_IDLE_SECONDS, _retire, [runner])
    timer.daemon = True
    with _lock:
        _idle[runner] = timer
    timer.start()


def _retire(runner: _CaseProcess) -> None:
    with _lock:
        timer = _idle.pop(runner, None)
    if timer:
        timer.cancel()
        runner.close()
