"""Wheel flats and out-of-round wheels, as the motion of the rail that has the same effect.

At the angle `t` from the defect's middle, a wheel of radius `r` lacks

    amplitude cos(order t)                  if it is out of round, and
    depth (1 + cos(2 pi r t / length)) / 2  within a flat, whose depth is length^2 / (16 r).
"""

import math
from collections.abc import Sequence

import numpy as np

from cosim.jit.kernels import Record, kernel, record_type
from cosim_rail.contact.coordinates import RAIL_Z, SIDE, SPIN
from cosim_rail.contact.settings import WheelDefect

# A flat has the order 0. `size` is its depth, or 0 for the default, or else the amplitude.
_DEFECT = record_type("wheelset side order", "angle length size")


def defect_records(defects: Sequence[WheelDefect]) -> Record:
    rows = [
        (
            d.wheelset,
            side,
            d.order * (d.type != "flat"),
            d.angle,
            d.length or 0,
            (d.depth if d.type == "flat" else d.amplitude) or 0,
        )
        for d in defects
        for side, name in enumerate(("left", "right"))
        if d.side in (name, "both")
    ]
    return np.array(rows, _DEFECT)


@kernel
def lower_rails(defects: Record, wheelset: int, radius: float, motion: Record) -> None:
    """Lower each rail by what its wheel lacks."""
    for defect in defects:
        if defect.wheelset != wheelset:
            continue
        position = motion.searched[SIDE * defect.side :]
        velocity = motion.predicted_velocity[SIDE * defect.side :]
        angle = (position[SPIN] - defect.angle + math.pi) % (2 * math.pi) - math.pi
        waves, amplitude, mean = float(defect.order), defect.size, 0.0
        if defect.order == 0:
            waves = 2 * math.pi * radius / defect.length
            depth = defect.size or defect.length**2 / (16 * radius)
            amplitude = mean = 0.5 * depth * (abs(waves * angle) < math.pi)
        position[RAIL_Z] -= mean + amplitude * math.cos(waves * angle)
        velocity[RAIL_Z] += amplitude * waves * math.sin(waves * angle) * velocity[SPIN]
