"""The speed of the freight wagons on `corunning`, inline, beside the coach in the same run."""

import platform

import numpy as np
from measure import COACH, run

ROUNDS = 5
Y25, THREE_PIECE = (COACH.with_name(f"{name}_wagon.yaml") for name in ("y25", "three_piece"))
CASES = {
    "coach": (COACH, "components.track.method=corunning"),
    "Y25, laden": (Y25,),
    "Y25, tare": (Y25, "payload=0"),
    "three-piece, laden": (THREE_PIECE,),
    "three-piece, tare": (THREE_PIECE, "payload=0"),
}

if __name__ == "__main__":
    print(platform.platform(), "Python", platform.python_version())
    run("time.stop=0.01", scenario=Y25)
    factors = {name: [] for name in CASES}
    # Each round takes all in turn, so that a slow spell of the machine hits them alike.
    for _ in range(ROUNDS):
        for name, (scenario, *keys) in CASES.items():
            factors[name].append(run(*keys, scenario=scenario).real_time_factor)
    for name, found in factors.items():
        print(f"{name}: {max(found):.1f} x real time; median {np.median(found):.1f}")
