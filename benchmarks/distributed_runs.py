"""The main scenario over four network namespaces (needs root), and a sweep on a dask cluster."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import COACH, best, stepping_cost

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from clusters import cluster
from hosts import WORKERS, Stack, can_make_namespaces, wait_for


def hosts():
    if not can_make_namespaces():
        print("Skipped: network namespaces need root and iproute2.")
        return
    print(f"Three processes on one host: {best(placement='process').real_time_factor:.2f}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), Stack() as stack:
        for name in WORKERS:
            stack.start(name)
        wait_for(lambda: all(map(stack.is_healthy, WORKERS)), 60)
        print(f"Four hosts, encrypted: {max(_factor(stack) for _ in range(3)):.2f}")
        relay = [sys.executable, Path(__file__).with_name("delay.py")]
        relay += [stack.address[name] for name in WORKERS]
        stack.processes["relay"] = subprocess.Popen(stack.inside("master", *relay))
        keys = [
            f"components.{name}.at=tcp://127.0.0.1:{5600 + n}" for n, name in enumerate(WORKERS)
        ]
        print(f"With 1 ms more on each round trip: {_factor(stack, *keys):.2f}")


def _factor(stack, *keys):
    stack.start(
        "master", *(word for key in ("time.stop=10", *keys) for word in ("--set", key))
    ).wait()
    return stepping_cost(stack.log("master"))[1]


def sweep():
    seconds = []
    for workers in (1, 2) * 3:
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.chdir(folder),
            cluster(workers) as (address, _),
        ):
            words = ["sweep", COACH.with_name("coach_sweep.yaml"), "--scheduler", address]
            started = time.perf_counter()
            subprocess.run([sys.executable, "-m", "cosim", *words], check=True, capture_output=True)
            seconds.append(time.perf_counter() - started)
    print("Seconds on one and two workers in turn:", *(f"{each:.0f}" for each in seconds))
    one, two = min(seconds[::2]), min(seconds[1::2])
    print(f"40 cases: {one:.0f} s on one worker, {two:.0f} s on two; ratio {one / two:.2f}")
