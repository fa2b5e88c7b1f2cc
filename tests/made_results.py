"""A result made of formulas, for the assessment."""

from pathlib import Path

import numpy as np

from runs import STRAIGHT

RADIUS, LOAD = 0.46, 60e3
# The crown of a 60E1 that leans 1:20 is this far under its top, which is on the arc of 80 mm.
CROWN_DEPTH = 1e-3 * (80 + 7.5005 * np.sin(0.05) - 80.1279 * np.cos(0.05))


class MadeResult(dict):
    """One coned wheelset at 20 m/s with 60 kN on each wheel, but for the signals that are given.

    A signal of None is not recorded.
    """

    def __init__(self, time, line=STRAIGHT, finished=True, note="", warnings=(), **signals):
        wheelset, wheels = np.zeros((len(time), 1)), np.zeros((len(time), 1, 2))
        usual = {"Q": wheels + LOAD, "Y": wheels, "y_rail": wheels, "z_rail": wheels}
        usual |= {"wheelset_s": 20 * time[:, None], "wheelset_z": wheelset + RADIUS - CROWN_DEPTH}
        usual |= {"wheelset_y": wheelset, "wheelset_roll": wheelset}
        super().__init__(
            (f"{'vehicle' if name.startswith(('wheelset', 'body')) else 'contact'}.{name}", values)
            for name, values in (usual | signals).items()
            if values is not None
        )
        self.time, self.finished, self.note, self.warnings = time, finished, note, list(warnings)
        self.path, self.descriptions, self.totals = Path("made.h5"), {}, {}
        body = {"mass": 1500, "inertia": [800, 100, 800], "at": [0, 0, RADIUS]}
        body |= {"wheel_radius": RADIUS, "load": 2 * LOAD - 1500 * 9.81}
        # The rail leans with the cone, so the contacts are on the crowns, 1.5 m apart.
        rails = {"wheel": {"cone": 0.05}, "rail": "60E1", "inclination": 0.05, "gauge": 1.429}
        self.scenario = {
            "components": {
                "vehicle": {
                    "type": "rail.vehicle",
                    "alignment": line,
                    "model": {"bodies": {"w": body}},
                },
                "contact": {"type": "rail.contact", "back_to_back": 1.36, **rails},
            }
        }
