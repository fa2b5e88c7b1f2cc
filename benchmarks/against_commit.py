"""The main scenario's step beside that of earlier commits, by default the first release."""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from measure import run

ROOT = Path(__file__).parents[1]
ROUNDS = 5
CASES = [("beam", "inline"), ("corunning", "inline"), ("beam", "process")]


def unpacked(commit, folder):
    archive = subprocess.run(
        ["git", "-C", ROOT, "archive", commit], capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def compare(trees, method, placement):
    """Each round takes all in turn, so that a slow spell of the machine hits them alike."""
    keys = f"components.track.method={method}", "time.stop=10s"
    steps = np.array(
        [
            [run(*keys, placement=placement, tree=tree).step_us for tree in trees.values()]
            for _ in range(ROUNDS)
        ]
    )
    print(f"{method}, {placement}:")
    for name, times in zip(trees, steps.T, strict=True):
        ratios = steps[:, 0] / times
        print(
            f"  {name}: best {times.min():.1f} us, median {np.median(times):.1f} us. This tree "
            f"over it: median {np.median(ratios):.3f}, {ratios.min():.2f} to {ratios.max():.2f}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        earlier = {
            name: unpacked(name, Path(scratch, name)) for name in sys.argv[1:] or ["d01a3c5"]
        }
        for case in CASES:
            compare({"this tree": ROOT} | earlier, *case)
