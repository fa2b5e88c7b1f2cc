"""Wheel flats and out-of-round wheels, as the motion of the rail that has the same effect."""

import math
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel, record_type
from cosim_rail.contact.settings import WheelDefect
from cosim_rail.numerics.linear import copy
from cosim_rail.ports import RailPort, WheelsetPort

_DEFECT = record_type("wheelset side order", "angle length size")


class Roundness(NamedTuple):
    defects: Record
    position: Array
    velocity: Array
    """The rails' true motion."""


def build_roundness(defects: list[WheelDefect], rails: RailPort) -> tuple[Roundness, RailPort]:
    """Also returns the rails as the wheels feel them."""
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
        if d.side in (name, "both") and d.wheelset < len(rails.position)
    ]
    felt = rails._replace(position=rails.position.copy(), velocity=rails.velocity.copy())
    return Roundness(
        np.array(rows, _DEFECT), rails.position, rails.velocity
    ), felt if rows else rails


@kernel
def apply_roundness(roundness: Roundness, wheelsets: WheelsetPort, felt: RailPort) -> None:
    for wheelset in range(len(felt.position) if len(roundness.defects) else 0):
        copy(roundness.position[wheelset], felt.position[wheelset])
        copy(roundness.velocity[wheelset], felt.velocity[wheelset])
    for defect in roundness.defects:
        wheelset, height = defect.wheelset, 3 * defect.side + 1
        angle = (wheelsets.position[wheelset, 4] - defect.angle + math.pi) % (2 * math.pi) - math.pi
        waves, amplitude, mean = float(defect.order), defect.size, 0.0
        if defect.order == 0:
            radius = wheelsets.radius[wheelset]
            waves, depth = (
                2 * math.pi * radius / defect.length,
                defect.size or defect.length**2 / (16 * radius),
            )
            amplitude = mean = 0.5 * depth * (abs(waves * angle) < math.pi)
        felt.position[wheelset, height] -= mean + amplitude * math.cos(waves * angle)
        felt.velocity[wheelset, height] += (
            amplitude * waves * math.sin(waves * angle) * wheelsets.velocity[wheelset, 4]
        )
