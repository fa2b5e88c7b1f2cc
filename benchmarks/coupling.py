"""Error and cost of mobility coupling and of held-force coupling, against the macro step."""

import tempfile
from pathlib import Path

import numpy as np
from measure import COACH, run
from scipy.signal import butter, sosfiltfilt

import cosim

STOP, REFERENCE_STEP, STATIC_LOAD = 1.0, 1e-5, 44_482 * 9.81 / 8


def forces(step, mobility):
    """Q and Y every millisecond, low-passed at 20 Hz and as they are."""
    keys = {"time.stop": STOP, "time.step": step, "components.contact.mobility": mobility}
    with tempfile.TemporaryDirectory() as folder:
        result = cosim.run(COACH, overrides=keys, placement="inline", out=Path(folder) / "a.h5")
    raw = np.stack([result["contact.Q"], result["contact.Y"]], axis=1)
    low = sosfiltfilt(butter(4, 20, fs=1 / step, output="sos"), raw, axis=0, padtype=None)
    return np.array([low, raw])[:, :: round(1e-3 / step)][:, 100:-100]


def coupling():
    reference, rows = forces(REFERENCE_STEP, True), []
    print("| Coupling | Step | RMS error at 20 Hz | Unfiltered | Real-time factor, processes |")
    for mobility, steps in ((True, (1e-3, 5e-4, 1e-4)), (False, (1e-3, 1e-4, 2e-5, 1e-5, 5e-6))):
        for step in steps:
            start = f"| {'mobility' if mobility else 'held force'} | {1e3 * step:g} ms |"
            try:
                difference = forces(step, mobility) - reference
            except cosim.RunError:
                print(start, "stops | | |", flush=True)
                continue
            low, raw = 100 * np.sqrt((difference**2).mean(axis=1)).max(axis=(1, 2, 3)) / STATIC_LOAD
            keys = f"time.step={step}", f"components.contact.mobility={mobility}"
            cost = run(*keys, f"time.stop={1e4 * step}", placement="process")
            print(start, f"{low:.2f} % | {raw:.1f} % | {cost.real_time_factor:.3f} |", flush=True)
            rows.append((mobility, low, cost.real_time_factor))
    # Held force is allowed three times the error, since the steps tried are few.
    _, error, ours = rows[0]
    held = max(factor for mobility, low, factor in rows if not mobility and low <= 3 * error)
    print(f"At about equal error, mobility at 1 ms is {ours / held:.0f} times as fast.")
