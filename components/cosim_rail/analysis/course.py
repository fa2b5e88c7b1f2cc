"""The line under a run, by distance, and the speed and cant deficiency at which it was run."""

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim_rail.analysis import filters
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.sampled_line import SampledLine, cant_width
from cosim_rail.geometry.line.alignment import Section, bends
from cosim_rail.quantities import GRAVITY

# In Hz. It takes out a wheelset's own motion along the track.
_SPEED_CORNER = 1.0


class Course:
    def __init__(self, sections: list[Section], gauge: float | None) -> None:
        self.sections, self.cant_base = sections, cant_width(sections, gauge)
        self.sampled = SampledLine.of(sections, gauge, samples=0)
        self.length = float(self.sampled.distance[-1])

    def curvature(self, distance: Array) -> Array:
        return np.interp(distance, self.sampled.distance, self.sampled.curvature)

    def cant(self, distance: Array) -> Array:
        """Positive where the right rail is the higher."""
        return np.interp(distance, self.sampled.distance, self.sampled.cant)

    def cant_deficiency(self, distance: Array, speed: Array) -> Array:
        """Negative is an excess, which all cant on straight track is."""
        curvature, cant = self.curvature(distance), self.cant(distance)
        lacking = self.cant_base * speed**2 * curvature / GRAVITY - cant
        return np.where(curvature, np.sign(curvature) * lacking, -np.abs(cant))

    def in_transition(self, distance: Array, share: float, gentle: float) -> NDArray[np.bool_]:
        """In a stated one, or in a piece whose curvature passes `gentle` and changes by `share`."""
        ends = bends(self.sections)[:, :, 0]
        sharpest = np.abs(ends).max(axis=1)
        changing = (np.ptp(ends, axis=1) > share * sharpest) & (sharpest > gentle)
        changing |= [section.type == "transition" for section in self.sections]
        joints = np.cumsum([section.length for section in self.sections[:-1]])
        return np.asarray(changing[np.searchsorted(joints, distance)])


def course_of(run: RunSignals) -> Course | None:
    """None if only FMUs know the line."""
    stated = (run.settings(f"rail.{kind}").get("gauge") for kind in ("vehicle", "track", "contact"))
    return Course(run.alignment, next(filter(None, stated), None)) if run.alignment else None


def speeds(run: RunSignals) -> Array:
    """[even row, wheelset], negative backward."""
    rates = np.gradient(run["wheelset_s"], run.step, axis=0)
    return filters.filtered(rates, run.step, filters.low_pass(_SPEED_CORNER))
