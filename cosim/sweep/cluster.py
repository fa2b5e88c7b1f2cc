"""Runs jobs on dask.distributed."""

import logging
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from itertools import islice
from time import monotonic
from typing import Any

from cosim.errors import InputError, RunError
from cosim.sweep.case import Job, Outcome, run_job

_SECONDS_TO_CONNECT, _SECONDS_WITHOUT_WORKERS = 15, 60


def run_jobs(
    jobs: Iterable[tuple[int, Job]], scheduler: str | None, workers: int | None
) -> Iterator[tuple[int, Outcome]]:
    """Outcomes as they come. Only a few jobs for each worker are packed ahead."""
    jobs = iter(jobs)
    if (first := next(jobs, None)) is None:
        return
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError('A sweep needs dask. Run: pip install "dask[distributed]"') from None
    with ExitStack() as cleanup:
        # On a full machine, dask's profiler takes its time from the cases.
        cleanup.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        cluster = scheduler or cleanup.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                dashboard_address=None,
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = cleanup.enter_context(distributed.Client(cluster, timeout=_SECONDS_TO_CONNECT))
            pending, staffed = {client.submit(run_job, first[1], pure=False): first[0]}, monotonic()
            while True:
                if threads := sum(client.nthreads().values()):
                    staffed = monotonic()
                elif monotonic() - staffed > _SECONDS_WITHOUT_WORKERS:
                    raise RunError(
                        f"The scheduler has had no worker for {_SECONDS_WITHOUT_WORKERS} s."
                    )
                for number, job in islice(jobs, max(0, 2 * threads + 1 - len(pending))):
                    pending[client.submit(run_job, job, pure=False)] = number
                if not pending:
                    return
                with suppress(TimeoutError):
                    distributed.wait(list(pending), timeout=2, return_when="FIRST_COMPLETED")
                for future in [future for future in pending if future.done()]:
                    yield pending.pop(future), _outcome(future)
        except (OSError, ValueError, CancelledError) as error:
            raise RunError(
                f"The scheduler at {scheduler or 'this machine'} does not answer: {error}"
            ) from None


def _outcome(future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:  # whatever happened on the worker, such as a crash
        return Outcome({}, {}, f"{type(error).__name__}: {error}")
    return outcome
