"""Speed, memory and start-up, each beside its baseline. Name sections to run only those."""

import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ancf_peer
import numpy as np
import vehicle_peer
from bare_exchange import exchange_us
from coupling import coupling
from distributed_runs import hosts, sweep
from measure import COACH, best, run

from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles.standard import s1002

ROUNDS = 5
METHODS = ("rigid", "corunning", "beam", "fsm", "ffr", "ancf")


def methods():
    """Each round takes all in turn, so that a slow spell of the machine hits them alike."""
    steps = {name: [] for name in (*METHODS, "exudyn")}
    for _ in range(ROUNDS):
        for name, times in steps.items():
            own = name in METHODS
            times.append(
                run(f"components.track.method={name}").step_us if own else vehicle_peer.exudyn_us()
            )
    for name in METHODS:
        least, median = min(steps[name]), np.median(steps[name])
        print(
            f"{name}: {least:.0f} us a step, {1e3 / least:.1f} x real time; "
            f"median {1e3 / median:.1f}"
        )
    for name, pick in (("best", min), ("median", np.median)):
        ours, theirs = pick(steps["corunning"]), pick(steps["exudyn"])
        print(
            f"{name}: corunning {ours:.0f} us, Exudyn without contact {theirs:.0f} us; "
            f"ratio {ours / theirs:.2f}"
        )


def messaging():
    rounds = [
        (run().step_us, run(placement="process").step_us, exchange_us()) for _ in range(ROUNDS)
    ]
    for name, pick in (("best", np.min), ("median", np.median)):
        inline, process, bare = pick(rounds, axis=0)
        print(
            f"{name}: processes {process:.0f} us a step, {1e3 / process:.2f} x real time. They add "
            f"{process - inline:.0f} us; bare pyzmq takes {bare:.0f} us; "
            f"ratio {(process - inline) / bare:.2f}"
        )


def scaling():
    def straight(kilometres):
        return f"alignment=[{{type: straight, length: {kilometres} km}}]"

    def wheel(points):
        outline = s1002()
        samples = resample(outline, np.hypot(*np.diff(outline, axis=0).T).sum() / points)
        np.savetxt(
            path := Path(folder, f"{points}.txt"), 1e3 * np.column_stack([samples.y, samples.z])
        )
        return f"components.contact.wheel={path}"

    train, long = COACH.with_name("train.yaml"), straight(10)
    print("| Run | Step, us | First step, s | Largest process, MB |")
    with tempfile.TemporaryDirectory() as folder:
        for name, scenario, *keys in (
            ("10 km, 20 s", COACH, long),
            ("100 km, 20 s", COACH, straight(100)),
            ("10 km, 200 s", COACH, long, "time.stop=200"),
            ("2 coaches", train, "coaches=2", "components.track.method=beam"),
            ("20 coaches", train, "coaches=20", "components.track.method=beam"),
            ("900 points", COACH, long, wheel(900)),
            ("9,000 points", COACH, long, wheel(9000)),
        ):
            cost = best(*keys, scenario=scenario, repeats=2, watch_memory=True)
            print(
                f"| {name} | {cost.step_us:.0f} | {cost.start_seconds:.1f} | {cost.peak_mb:.0f} |",
                flush=True,
            )


def start():
    def seconds(*words):
        started = time.perf_counter()
        subprocess.run([sys.executable, *words], check=True, capture_output=True)
        return time.perf_counter() - started

    ours, bare, numba = (
        min(seconds(*words) for _ in range(10))
        for words in (("-m", "cosim", "--help"), ("-c", "pass"), ("-c", "import numba"))
    )
    print(f"--help: {ours:.2f} s; Python alone {bare:.2f} s, and importing numba {numba:.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        first = run("time.stop=0.01", placement="process", cache=cache)
    print(f"first step after {first.start_seconds:.0f} s when compiling")
    for placement in ("process", "inline"):
        later = [run("time.stop=0.01", placement=placement).start_seconds for _ in range(ROUNDS)]
        print(f"{placement}: then after {min(later):.1f} s (median {np.median(later):.1f} s)")


def peers():
    ours, theirs = ancf_peer.ours_us(), ancf_peer.exudyn_us()
    print(f"nonlinear ANCF, per element and step: {ours:.1f} us; Exudyn's beam {theirs:.1f} us")
    vehicle_peer.compare()


SECTIONS = methods, messaging, coupling, scaling, start, peers, hosts, sweep

if __name__ == "__main__":
    print(platform.platform(), "Python", platform.python_version())
    run("time.stop=0.01")
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(f"\n# {section.__name__}", flush=True)
            section()
