"""The cost of a step when each wheel of a train has a profile of its own.

The profiles differ by a few micrometres, so that the runs have the same patches to solve. A step's
cost is the processor time of a long run less that of a short one, at its least of several rounds.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import cosim
from cosim_rail.geometry.profiles.standard import s1002

TRAIN = Path(__file__).parents[1] / "scenarios" / "train.yaml"
WHEELSETS, STEP, SHORT, LONG = 12, 1e-3, 0.1, 10.1
LIMIT = 1.1


def own_wheels():
    y, z = s1002().T
    for wheel in range(2 * WHEELSETS):
        worn = z - 2e-7 * (wheel + 1) * np.exp(-((y / 0.025) ** 2))
        profile = {"points": np.column_stack([y, worn]).tolist()}
        yield {"wheelset": wheel // 2, "side": ("left", "right")[wheel % 2], "profile": profile}


def seconds(keys, stop):
    overrides = {f"components.contact.{key}": value for key, value in keys.items()}
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        overrides["time.stop"] = stop
        cosim.run(TRAIN, placement="inline", overrides=overrides, out=Path(folder) / "train.h5")
        return time.process_time() - started


def main(rounds=5):
    ramp = {"at": 400, "length": 1, "ramp": 400, "profile": "60E1", "top_wear": 1e-3}
    cases = {
        "One wheel profile": {},
        "A profile for each wheel": {"wheel_profiles": list(own_wheels())},
        "All wheels within a ramp of rail_profiles": {"rail_profiles": [ramp]},
    }
    times = [
        [[seconds(keys, stop) for stop in (SHORT, LONG)] for keys in cases.values()]
        for _ in range(rounds)
    ]
    costs = np.diff(np.min(times, axis=0))[:, 0] * STEP / (LONG - SHORT)
    print("| Three coaches | µs a step | Ratio |\n|---|---|---|")
    for name, cost in zip(cases, costs, strict=True):
        print(f"| {name} | {1e6 * cost:.0f} | {cost / costs[0]:.3f} |")
    return int(costs[1] > LIMIT * costs[0])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
