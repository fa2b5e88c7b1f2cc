"""The time to load a scenario with a long recording, beside pandas reading the same file."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import COACH

from cosim import InputError
from cosim.files.tables import MAX_LINES, MAX_TABLE_BYTES
from cosim.scenario.loader import load_scenario

SPACING, REPEATS = 0.25, 5
RAILS = ["left_y [mm]", "left_z [mm]", "right_y [mm]", "right_z [mm]"]
CHORDS = {"chord": {"behind": 4, "ahead": 6}, "band": [3, 25]}


def write(path, kilometres, as_car=False):
    """A car's file has km and m apart, falls, and lacks one reading in a thousand."""
    distance = SPACING * np.arange(round(1e3 * kilometres / SPACING) + 1)
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {"km": distance // 1e3, "m": distance % 1e3} if as_car else {"s": distance}
    )
    for name in RAILS:
        values = np.convolve(random.normal(size=len(distance)), np.hanning(40) / 4, "same")
        if as_car:
            values[500:-500:1000] = np.nan
        table[name] = values.round(2)
    table[:: -1 if as_car else 1].to_csv(path, index=False)


def load(path, keys):
    """With the packing that a worker, a result and a checkpoint need."""
    load_scenario(COACH, {"components.track.measured": {"file": str(path)} | keys}).resolved()


def check(path):
    command = [sys.executable, "-m", "cosim", "check", COACH]
    subprocess.run(
        [*command, "--set", f"components.track.measured={path}"], check=True, capture_output=True
    )


def refuse(path):
    try:
        load(path, {})
    except InputError:
        return
    raise SystemExit(f"{path} was not refused")


def report(name, work, repeats=REPEATS):
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    print(f"| {name} | {np.median(seconds):.2f} s | {max(seconds):.2f} s |", flush=True)
    return np.median(seconds)


def main(folder, repeats):
    timed, path, medians = partial(report, repeats=repeats), folder / "recording.csv", {}
    print("| | Median | Worst |\n|---|---|---|")
    write(path, 5, as_car=True)
    load(path, {"facing": "rising"} | CHORDS)  # so that no case pays for the imports
    for kilometres in (100, 1000):
        write(path, kilometres)
        timed(f"{kilometres} km: pandas.read_csv alone", partial(pd.read_csv, path))
        cases = {"cosim check": partial(check, path), "load": partial(load, path, {})}
        cases["load as chord readings"] = partial(load, path, CHORDS)
        for name, work in cases.items():
            medians.setdefault(name, []).append(timed(f"{kilometres} km: {name}", work))
        write(path, kilometres, as_car=True)
        name, work = "load, falling and with gaps", partial(load, path, {"facing": "rising"})
        medians.setdefault(name, []).append(timed(f"{kilometres} km: {name}", work))
    with path.open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    timed("Refusal of too many bytes", partial(refuse, path))
    path.write_text("s,vertical\n" + "1,0\n" * (MAX_LINES + 1))
    timed("Refusal of too many lines", partial(refuse, path))
    path.write_text("s,vertical\n0,0\n1,0\n2,0\n3,0\n1e9,0\n")
    timed("Refusal of a gap of a million km", partial(refuse, path))
    for name, (short, long) in medians.items():
        print(f"Ten times the length, {name}: {long / short:.1f} times as long")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else REPEATS)
