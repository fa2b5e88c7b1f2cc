"""The rails in their unloaded shape. Alone they are the rigid track; the others add to it."""

import math

import numpy as np

from cosim import RunError
from cosim.jit.kernels import kernel
from cosim.jit.pointers import CompiledStep, Parts
from cosim_rail.geometry.line.alignment import rail_spacing, widening_table
from cosim_rail.ports import RailPort
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.unevenness import (
    DEFECT,
    NEEDS_UNEVENNESS,
    WIDENING,
    Spline,
    Unevenness,
    publish_unevenness,
)

# Metres of random track held to each side of the vehicle, so that Python is called seldom.
_LOOK_AROUND = 1000.0
_LONGEST_PER_WHEELSET = 20.0


@kernel
def advance(parts: Parts, time: float, step: float) -> int:
    unevenness, port = parts[0]
    return 0 if publish_unevenness(unevenness, port, step) else NEEDS_UNEVENNESS


class RigidTrack:
    def __init__(self, settings: TrackSettings, port: RailPort) -> None:
        self._irregularities, self._port = settings.irregularities, port
        self.unevenness = _build_unevenness(settings, _LONGEST_PER_WHEELSET * len(port.travel))
        self.step = CompiledStep(advance, self.unevenness, port, recover=self.renew)

    def renew(self, status: int, time: float, step: float) -> None:
        """Centre the stretch of random irregularities on the wheelsets, `step` from now."""
        assert self._irregularities
        random, distance = self.unevenness.random, self._port.travel @ [1.0, step]
        middle, count = (distance.min() + distance.max()) / 2, len(random.rows)
        random.first_row[0] = first = math.floor(middle / random.spacing) - count // 2
        random.rows[:] = self._irregularities.samples(first, count)
        if self.step.attempt(time, step):
            raise RunError("the wheelsets are too far apart to be on one train.")


def _build_unevenness(settings: TrackSettings, length: float) -> Unevenness:
    """`length` is that of the vehicle, or more."""
    at_start = np.zeros(1, np.int64)
    random = measured = Spline(start=0.0, spacing=1.0, first_row=at_start, rows=np.zeros((0, 4)))
    if settings.irregularities:
        spacing = float(settings.irregularities.spacing)
        count = math.ceil((length + 2 * _LOOK_AROUND) / spacing)
        far_away = np.array([-2 * count - 10**9], np.int64)
        random = Spline(start=0.0, spacing=spacing, first_row=far_away, rows=np.zeros((count, 4)))
    if settings.measured:
        start, rows = settings.measured.spline()
        spacing = float(settings.measured.spacing)
        measured = Spline(start=float(start), spacing=spacing, first_row=at_start, rows=rows)
    defects = np.array([value for defect in settings.defects for value in defect.row()], float)
    widening = widening_table(settings.alignment)
    widening = widening[: len(widening) * widening[:, 1:].any()]
    return Unevenness(
        random=random,
        measured=measured,
        defects=defects.view(DEFECT),
        widening=widening.ravel().view(WIDENING),
        rail_spacing=rail_spacing(settings.gauge),
    )
