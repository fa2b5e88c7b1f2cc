"""The process in which cases run, one after another. Its owner outlives a crash or a hang in it."""

import gc
import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from typing import IO, Any

from cosim.runtime import collect_rarely


def _take_jobs(source: IO[bytes], jobs: "queue.Queue[bytes]", scratch: str) -> None:
    """The owner holds `source` open, so this process ends however the owner dies."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            jobs.put(pickle.load(source))
    shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def main(scratch: str) -> None:
    # What a model prints or reads must stay out of the pipes.
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_take_jobs, args=(source, jobs, scratch), daemon=True).start()
    tempfile.tempdir = scratch
    collect_rarely()
    from cosim.settings import skip_descriptions

    skip_descriptions()
    from cosim.sweep.case import run_job

    def tell(news: Any) -> None:
        pickle.dump(news, sink)
        sink.flush()

    first = True
    while True:
        job, placement = pickle.loads(jobs.get())
        outcome = run_job(job, placement, tell)
        sys.stdout.flush()
        tell(outcome)
        # A run's arrays hang in cycles, which are otherwise collected only after many cases.
        gc.collect()
        if first:  # what has been imported by now stays, and need not be searched again
            gc.freeze()
        first = False


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main(sys.argv[1])
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.raise_signal(signal.SIGTERM)
