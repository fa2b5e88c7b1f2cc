"""Draws the wheel force on the clamped rail for raw segments, smoothed segments and modes."""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import cosim

ROOT = Path(__file__).parents[1]
CASES = [
    *((f"{count} segments, raw", "fsm", count, "raw") for count in (5, 16, 50)),
    ("16 segments, smoothed", "fsm", 16, "smooth"),
    ("50 segments, smoothed", "fsm", 50, "smooth"),
    ("Modes", "ffr", 50, "smooth"),
]

if __name__ == "__main__":
    figure, axes = plt.subplots(2, 3, figsize=(11, 5), sharex=True, sharey=True, layout="tight")
    for axis, (title, method, elements, surface) in zip(axes.flat, CASES, strict=True):
        keys = {"method": method, "elements": elements, "components.track.fsm.surface": surface}
        with tempfile.TemporaryDirectory() as folder:
            scenario, out = ROOT / "scenarios/validation/clamped_rail.yaml", Path(folder) / "a.h5"
            result = cosim.run(scenario, overrides=keys, placement="inline", out=out)
        distance = result["vehicle.wheelset_s"][:, 0] - 25
        axis.plot(distance, result["contact.Q"][:, 0, 1] / 1e3, linewidth=0.7)
        axis.set(title=title, xlim=(-0.3, 5.5))
    figure.supxlabel("Distance along the clamped rail (m)")
    figure.supylabel("Q (kN)")
    figure.savefig(ROOT / "docs/figures/segment_spikes.png", dpi=80)
