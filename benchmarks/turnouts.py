"""The cost of the three runs of Qazi's thesis, and the figure of the surfaces' force spikes."""

import contextlib
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from measure import best

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))
from turnout_cases import KINDS, switch_spikes  # noqa: E402

for name in ("conformal", "sharp_edge", "crossing"):
    cost = best(scenario=ROOT / f"scenarios/validation/qazi_{name}.yaml", repeats=2)
    print(f"{name}: {1 / cost.real_time_factor:.2f} s per simulated second")

figure, (forces, paths) = plt.subplots(2, 1, figsize=(7, 4.5), sharex=True, layout="constrained")
with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    for kind in KINDS:
        distance, spikes, place = switch_spikes(kind)
        print(f"{kind}: spikes of {abs(spikes).max():.0f} N")
        forces.plot(distance, spikes, linewidth=0.8, label=kind)
        paths.plot(distance, 1e3 * place, linewidth=0.8)
forces.set_ylabel("Q above 80 Hz, N")
forces.legend(ncols=3)
paths.set(xlabel="Distance, m", ylabel="Contact on the stock rail, mm")
figure.savefig(ROOT / "docs/figures/surface_spikes.png", dpi=100)
