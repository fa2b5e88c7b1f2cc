"""The cost of a step when each wheel of a train has a profile of its own.

The profiles differ by a few micrometres, so that the runs have the same patches to solve. A step's
cost is the processor time of the stepping alone, and each round takes the cases in turn.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cosim.master.run import simulate
from cosim.scenario.loader import load_scenario
from cosim_rail.geometry.profiles.standard import s1002

TRAIN = Path(__file__).parents[1] / "scenarios" / "train.yaml"
WHEELSETS, STEP, STOP = 12, 1e-3, 10.0
LIMIT = 1.1


def own_wheels():
    y, z = s1002().T
    for wheel in range(2 * WHEELSETS):
        worn = z - 2e-7 * (wheel + 1) * np.exp(-((y / 0.025) ** 2))
        profile = {"points": np.column_stack([y, worn]).tolist()}
        yield {"wheelset": wheel // 2, "side": ("left", "right")[wheel % 2], "profile": profile}


def step_seconds(keys):
    overrides = {f"components.contact.{key}": value for key, value in keys.items()}
    scenario, marks = load_scenario(TRAIN, overrides | {"time.stop": STOP}), []
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "train.h5"
        simulate(scenario, out, "inline", False, lambda _: marks.append(time.process_time()))
    return (marks[-1] - marks[0]) * STEP / STOP


def main(rounds=5):
    ramp = {"at": 400, "length": 1, "ramp": 400, "profile": "60E1", "top_wear": 1e-3}
    cases = {
        "One wheel profile": {},
        "A profile for each wheel": {"wheel_profiles": list(own_wheels())},
        "All wheels within a ramp of rail_profiles": {"rail_profiles": [ramp]},
    }
    costs = np.array([[step_seconds(keys) for keys in cases.values()] for _ in range(rounds)])
    ratios = costs / costs[:, :1]
    print("| Three coaches | µs a step, best | Ratio, median | Worst |\n|---|---|---|---|")
    for name, cost, ratio in zip(cases, costs.T, ratios.T, strict=True):
        print(f"| {name} | {1e6 * cost.min():.0f} | {np.median(ratio):.2f} | {ratio.max():.2f} |")
    return int(np.median(ratios[:, 1]) > LIMIT)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
