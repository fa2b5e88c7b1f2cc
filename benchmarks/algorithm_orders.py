"""The measured order of each coupling algorithm on the mass-spring pair."""

import contextlib
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from mass_spring import STIFF, order, solve

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    for name in ("jacobi", "gauss_seidel", "aitken", "iqn_ils"):
        cells = [
            f"{order(algorithm=name, extrapolation=n):.2f} "
            f"({solve(algorithm=name, extrapolation=n)[1]:.1e} m)"
            for n in range(3)
        ]
        print("", f"`{name}`", *cells, "", sep=" | ")
    result, error = solve(**STIFF, algorithm="iqn_ils")
    print(f"stiff: {error:.1e} m, {result['coupling.iterations'].mean():.1f} iterations a step")
