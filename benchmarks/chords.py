"""The error of track that is restored from chord readings, for the table in docs/recordings.md."""

import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from recordings import read, readings, waves

DISTANCE, LINE = np.arange(0, 1000.1, 0.25), [{"type": "straight", "length": 1000}]
CASES = [(4, 6, (3, 25)), (2.6, 6, (3, 25)), (5, 5, (6, 25)), (4.1, 14.4, (3, 70)), (5, 5, (3, 25))]
RESOLUTIONS, SEEDS = (0, 0.01, 0.1), range(5)


def error(behind, ahead, band, resolution, seed):
    """Over the whole length, with both ends."""
    shape = waves(seed, band)
    columns = {"s": DISTANCE, "vertical [mm]": readings(shape, DISTANCE, behind, ahead, resolution)}
    recording, _ = read(columns, LINE, chord={"behind": behind, "ahead": ahead}, band=band)
    truth = shape(DISTANCE)
    return np.linalg.norm(recording.channels["vertical"] - truth) / np.linalg.norm(truth)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for behind, ahead, band in CASES:
            worst = [
                max(error(behind, ahead, band, r, seed) for seed in SEEDS) for r in RESOLUTIONS
            ]
            cells = " | ".join(f"{100 * share:.1f} %" for share in worst)
            print(f"| {behind} m, {ahead} m | {band[0]} to {band[1]} m | {cells} |")
