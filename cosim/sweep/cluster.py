"""Runs jobs on dask.distributed."""

import logging
import pickle
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from itertools import islice
from time import monotonic
from typing import Any, Self

from cosim.errors import InputError, RunError
from cosim.sweep.case import Job, Outcome
from cosim.sweep.supervision import close_idle, run_apart

_SECONDS_TO_CONNECT, _SECONDS_WITHOUT_WORKERS = 15, 60
_SECONDS_TO_TIDY = 5

_running: dict[threading.Event, threading.Event] = {}
"""For each case on this process's threads: that it is to stop, and that it has."""


class Cluster:
    """Starts with its first job. Its processes then stay for the next, until it is closed."""

    def __init__(self, scheduler: str | None, workers: int | None) -> None:
        self._scheduler, self._workers = scheduler, workers
        self._cleanup = ExitStack()
        self._client: Any = None
        self._idle = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            if self._client and self._idle:
                with suppress(Exception):  # else they go when they have been idle for a while
                    self._client.run(close_idle, callback_timeout=_SECONDS_TO_TIDY)

    def run(self, jobs: Iterable[tuple[int, Job]]) -> Iterator[tuple[int, Outcome]]:
        """Outcomes as they come. Only a few jobs for each worker are packed ahead."""
        jobs = iter(jobs)
        if (first := next(jobs, None)) is None:
            return
        address = None if self._client else self._start()
        import distributed

        self._idle = False
        try:
            client = self._client = self._client or self._cleanup.enter_context(
                distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
            )
            pending, staffed = {_submit(client, first[1]): first[0]}, monotonic()
            while True:
                if threads := sum(client.nthreads().values()):
                    staffed = monotonic()
                elif monotonic() - staffed > _SECONDS_WITHOUT_WORKERS:
                    raise RunError(
                        f"The scheduler has had no worker for {_SECONDS_WITHOUT_WORKERS} s."
                    )
                for number, job in islice(jobs, max(0, 2 * threads + 1 - len(pending))):
                    pending[_submit(client, job)] = number
                if not pending:
                    self._idle = True
                    return
                with suppress(TimeoutError):
                    distributed.wait(list(pending), timeout=2, return_when="FIRST_COMPLETED")
                for future in [future for future in pending if future.done()]:
                    yield pending.pop(future), _outcome(future)
        except (OSError, ValueError, CancelledError) as error:
            raise RunError(
                f"The scheduler at {self._scheduler or 'this machine'} does not answer: {error}"
            ) from None

    def _start(self) -> Any:
        """What a client connects to."""
        try:
            import dask
            import distributed
            from dask.system import CPU_COUNT
        except ImportError:
            raise InputError('A sweep needs dask. Run: pip install "dask[distributed]"') from None
        # On a full machine, dask's profiler takes its time from the cases.
        config: dict[str, Any] = {"distributed.worker.profile.enabled": False}
        # Its logs of events would keep the last thousand jobs.
        config["distributed.admin.low-level-log-length"] = 10
        self._cleanup.enter_context(dask.config.set(config))
        address = self._scheduler or self._cleanup.enter_context(
            # Threads will do, since each only waits for the process of its case.
            distributed.LocalCluster(
                n_workers=1,
                threads_per_worker=self._workers or CPU_COUNT,
                processes=False,
                protocol="tcp://",
                host="127.0.0.1",
                memory_limit=0,
                dashboard_address=None,
                # Else its HTTP server asks for port 8787, and complains beside another sweep.
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
        )
        self._cleanup.callback(_stop_cases)
        return address


def run_jobs(
    jobs: Iterable[tuple[int, Job]], scheduler: str | None, workers: int | None
) -> Iterator[tuple[int, Outcome]]:
    """One batch, on a cluster of its own."""
    with Cluster(scheduler, workers) as cluster:
        yield from cluster.run(jobs)


def _submit(client: Any, job: Job) -> Any:
    """As bytes, since dask would search every list in it, and keep much of them."""
    return client.submit(_run, pickle.dumps(job), pure=False)


def _run(packed: bytes) -> Outcome:
    """On a dask worker. The case is given up once the sweep that asked for it has gone."""
    from distributed import Reschedule, get_worker

    job, worker, stop = pickle.loads(packed), get_worker(), threading.Event()
    task = worker.state.tasks.get(worker.get_current_task())
    _running[stop] = threading.Event()
    try:
        outcome = run_apart(
            job, lambda: not stop.is_set() and task is not None and task.state != "cancelled"
        )
    finally:
        _running.pop(stop).set()
    if outcome is None:  # dask may want it again by now
        raise Reschedule
    return outcome


def _stop_cases() -> None:
    running = dict(_running)
    for stop in running:
        stop.set()
    for stopped in running.values():
        stopped.wait(_SECONDS_TO_TIDY)
    close_idle()


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return Outcome({}, {}, "each dask worker that had it was lost. Run the sweep again.")
    except Exception as error:  # whatever happened on the worker
        return Outcome({}, {}, f"{type(error).__name__}: {error}")
    return outcome
