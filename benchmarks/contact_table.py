"""Accuracy and cost of the contact laws against Kalker's exact theory, as Markdown tables.

COSIM_REFERENCE_DATA names the folder of reference results. Arguments choose rows by any word.
"""

import os
import sys
import timeit
from functools import partial
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))

import contact_cases

DATA = Path(os.environ["COSIM_REFERENCE_DATA"])
ROWS = {
    **{
        f"{normal} + fastsim": {"normal": normal}
        for normal in ("hertz", "kik_piotrowski", "linder", "stripes", "analyn", "mim1d")
    },
    **{
        f"mim1d {value} + fastsim": {"normal": "mim1d", "mim1d": {key: value}}
        for key, value in (
            ("pressure", "parabolic"),
            ("pressure", "uniform"),
            ("half_length", "sharp_edge"),
        )
    },
    **{
        f"mim1d + fastsim {value}": {"normal": "mim1d", "fastsim": {key: value}}
        for key, value in (("shape", "ellipse"), ("bound", "elliptic"), ("bound", "weighted"))
    },
    **{
        f"mim1d + {law}": {"normal": "mim1d", "tangential": law}
        for law in ("kalker_linear", "shen_hedrick_elkins", "polach", "fastrip", "table")
    },
    **{
        f"kik_piotrowski + fastsim, {search} search": {"search": search}
        for search in ("table", "minimum_distance")
    },
    "exact + exact": {"normal": "exact", "tangential": "exact"},
}


def cost_us(rig, case):
    """Of search and both laws, while the wheel moves by 20 um between evaluations."""
    rig.solve(case)
    places, evaluate = rig.motion[1] + np.array([0, 2e-5]), partial(rig.evaluate, case.side)

    def both():
        rig.motion[1] = places[0]
        evaluate()
        rig.motion[1] = places[1]
        evaluate()

    number = max(1, int(2e-3 / timeit.timeit(both, number=1)))
    return 1e6 * min(timeit.repeat(both, number=number, repeat=3)) / (2 * number)


def spread(errors, digits):
    return " / ".join(f"{value:.{digits}f}" for value in np.percentile(errors, [50, 90, 100]))


if __name__ == "__main__":
    print("Errors are median / ninth decile / worst.\n")
    print(
        "| Laws | Force, μN | Area, % | Peak pressure, % | Centre, mm | Ellipses, μN | Cost, µs |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, keys in ROWS.items():
        if all(word in name for word in sys.argv[1:]):
            errors = contact_cases.study_errors(DATA, **keys)
            rolling = contact_cases.rolling_error(DATA, **keys)
            rig, cases, _ = contact_cases.study(DATA, "service_1in40", **keys)
            cost = np.mean([cost_us(rig, case) for case in cases])
            cells = [spread(errors["force"], 3), spread(100 * errors["area"], 1)]
            cells += [spread(100 * errors["p_max"], 1), spread(1e3 * errors["y_contact"], 2)]
            print("|", " | ".join([name, *cells, f"{rolling:.3f}", f"{cost:.1f}"]), "|", flush=True)
