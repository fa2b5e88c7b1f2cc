"""Runs of the main scenario, timed in a fresh process each."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

COACH = Path(__file__).parents[1] / "scenarios" / "coach.yaml"


class Cost(NamedTuple):
    step_us: float
    real_time_factor: float
    start_seconds: float
    peak_mb: float
    log: str


def run(
    *assignments, placement="inline", scenario=COACH, cache=None, watch_memory=False, tree=None
):
    environment = os.environ | ({"COSIM_CACHE": cache} if cache else {})
    if tree:
        environment["PYTHONPATH"] = os.pathsep.join(map(str, [tree, tree / "components"]))
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cosim", "run", scenario, "--placement", placement]
        command += [word for assignment in assignments for word in ("--set", assignment)]
        started, log, peak = time.perf_counter(), "", 0
        process = psutil.Popen(
            command,
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        for line in process.stdout:
            log += line
            if line.startswith("Stepping"):
                break
        start_seconds = time.perf_counter() - started
        while watch_memory and process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *(p.memory_info().rss for p in [process, *process.children()]))
            time.sleep(0.5)
        log += process.communicate()[0]
    return Cost(*stepping_cost(log), start_seconds, peak / 1e6, log)


def stepping_cost(log):
    """Microseconds a step, and the real-time factor."""
    match = re.search(r"Simulated (\S+) s in (\S+) s \((\d+) steps\)", log)
    if not match:
        raise SystemExit(log)
    simulated, wall, steps = map(float, match.groups())
    return 1e6 * wall / steps, simulated / wall


def best(*assignments, repeats=3, **options):
    """The fastest of a few runs, since other load on the machine only ever adds time."""
    return min(run(*assignments, **options) for _ in range(repeats))
