"""A dask scheduler and its workers as separate processes, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from hosts import wait_for


@contextmanager
def cluster(workers):
    """Yields the scheduler's address and the workers, which share no folder with the caller."""
    dask, quiet = Path(sys.executable).with_name("dask"), ["--host", "127.0.0.1", "--no-dashboard"]
    Path("far").mkdir(exist_ok=True)
    (file := Path("far/scheduler.json")).unlink(missing_ok=True)

    def start(*words):
        words = [
            dask,
            *words,
            *quiet,
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file.name,
        ]
        processes.append(
            subprocess.Popen(words, cwd="far", env=environment, stderr=subprocess.DEVNULL)
        )

    environment = os.environ | {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
    processes = []
    try:
        start("scheduler", "--port", "0")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), 60)
        for _ in range(workers):
            start("worker", "--nthreads", "1", "--no-nanny")
        yield json.loads(file.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()
