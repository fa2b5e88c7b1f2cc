"""Time and memory of 100,000 km for the coach's wheels, on four curves and straight track.

python benchmarks/wear.py [--halved] [--laws] [--distance "20000 km"] [--workers 2] [--out FOLDER]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import cosim
import cosim_rail
from cosim_rail.analysis.wear.plan import Update
from cosim_rail.contact import normal, tangential

COACH = Path(__file__).parents[1] / "scenarios" / "coach.yaml"
DEPTH = Update().depth
# Radius in m, cant in mm, speed in km/h, and the share of the distance, of both hands together.
# A main line: with three times these sharp curves, dry flanges are scrap by 50,000 km.
MIX = [
    (400, 140, 80, 0.005),
    (600, 130, 100, 0.015),
    (1000, 120, 120, 0.05),
    (2000, 100, 160, 0.18),
    (None, 0, 160, 0.75),
]


def case(radius, cant, speed, share):
    """Two seconds, which start in steady curving."""
    section = {"type": "straight", "length": 300}
    if radius:
        section |= {"type": "curve", "radius": radius, "cant": f"{cant} mm", "turn": "left"}
    keys = {"speed": f"{speed} km/h", "alignment": [section], "time.stop": 2}
    keys |= {"time.step": "2 ms", "components.track.method": "corunning"}
    return {"scenario": COACH, "share": share, "set": keys}


def run(folder, depth, options):
    study = {"distance": options.distance, "mirroring": True, "update": {"depth": depth}}
    study["cases"] = [case(*row) for row in MIX]
    own, megabytes, cpu = psutil.Process(), [], {}

    def watch(text):
        if not text.startswith("Update"):
            return
        processes = [own, *own.children(recursive=True)]
        megabytes.append(sum(process.memory_info().rss for process in processes) / 1e6)
        cpu.update({process.pid: sum(process.cpu_times()[:2]) for process in processes})
        if options.verbose:
            print(f"{text}; {megabytes[-1]:.0f} MB", flush=True)

    started, before = time.perf_counter(), sum(own.cpu_times()[:2])
    found = cosim_rail.wear(study, out=folder, workers=options.workers, progress=watch)
    seconds = time.perf_counter() - started
    disk = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    print(f"\nUpdates of {1e3 * depth:g} mm. {found}")
    print(
        f"{seconds:.0f} s, with {sum(cpu.values()) - before:.0f} s of CPU; {disk / 1e6:.0f} MB kept"
    )
    quarters = [f"{max(part):.0f}" for part in np.array_split(megabytes, 4) if len(part)]
    print(f"Peak memory of all processes in each quarter of the updates: {', '.join(quarters)} MB")
    return found.wheels.where(found.wheels["distance"] == found.distance)


def try_laws(folder):
    """Each normal and each tangential law, on the worn wheels in the sharpest curve."""
    wheels = [
        {"wheelset": n, "side": side, "profile": folder / "profiles" / f"wheel_{n}_{side}.csv"}
        for n in range(4)
        for side in ("left", "right")
    ]
    keys = case(*MIX[0])["set"] | {"time.stop": 0.5, "components.contact.wheel_profiles": wheels}
    for key, kind in (("normal", normal.KIND), ("tangential", tangential.KIND)):
        for law in kind.shipped:
            try:
                overrides = keys | {f"components.contact.{key}": law}
                result = cosim.run(COACH, out=folder / "law.h5", overrides=overrides)
                print(f"{key} {law}: mean Y {result['contact.Y'][:, 0, 1].mean() / 1e3:.2f} kN")
            except (cosim.RunError, cosim.InputError) as error:
                print(f"{key} {law}: FAILS: {error}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--distance", default="100000 km")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--halved", action="store_true", help="again with half the depth")
    parser.add_argument("--laws", action="store_true", help="run every law on the worn wheels")
    parser.add_argument("--verbose", action="store_true", help="show each update")
    parser.add_argument("--out", type=Path, help="keep the studies in this new folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.out or Path(scratch)).resolve()
        whole = run(folder / "whole", DEPTH, options)
        if options.halved:
            halved = run(folder / "halved", DEPTH / 2, options)
            area = abs(halved["area"] / whole["area"] - 1).max()
            thickness = abs(halved["Sd"] - whole["Sd"]).max()
            print(f"\nHalving changes a wheel's area by up to {100 * area:.2f} %", end="")
            print(f" and its Sd by up to {1e3 * thickness:.3f} mm")
        if options.laws:
            try_laws(folder / "whole")


if __name__ == "__main__":
    main()
