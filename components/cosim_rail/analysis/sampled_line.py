"""The line as the run has it, sampled for plotting."""

from typing import NamedTuple, Self

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.alignment import Section, bends, cant_base, rail_spacing, stretches
from cosim_rail.quantities import GRAVITY

# In radians between samples. The plan then errs by a few millimetres at most.
_MOST_TURN = 0.005
_MOST_SAMPLES, _SAMPLES_IN_A_BOW = 1_000_000, 12


def cant_width(sections: list[Section], gauge: float | None) -> float:
    """Over which the line's cant is measured."""
    return cant_base(sections) or rail_spacing(gauge)


class SampledLine(NamedTuple):
    """Each stretch has a sample at both its ends, so a jump has two at one distance."""

    distance: Array
    x: Array
    """Along the line's first direction, from its start."""
    y: Array
    height: Array
    """Above the start."""
    curvature: Array
    """Positive to the left."""
    cant: Array
    """Positive where the right rail is the higher."""
    gradient: Array
    widening: Array

    @classmethod
    def of(cls, sections: list[Section], gauge: float | None, samples: int = 20_000) -> Self:
        """`samples` are spread evenly, beside those that the line's shape needs."""
        pieces = stretches(sections, gauge)
        lengths = np.array([piece.length for piece in pieces])
        ends = np.array([(piece.curvature, piece.roll, piece.climb) for piece in pieces])
        turns = lengths * np.abs(ends[:, 0]).max(axis=1)
        steps = np.maximum(
            samples * lengths / lengths.sum(), turns / max(_MOST_TURN, turns.sum() / _MOST_SAMPLES)
        )
        bows = np.array([piece.bows for piece in pieces])
        counts = steps.astype(int) + np.where(bows.any(axis=(1, 2)), _SAMPLES_IN_A_BOW, 2)
        piece = np.repeat(np.arange(len(pieces)), counts)
        share = (np.arange(len(piece)) - (counts.cumsum() - counts)[piece]) / (counts[piece] - 1)
        knots = np.cumsum([0.0, *lengths])
        distance = knots[piece] + share * lengths[piece]
        (first, last), (bow, last_bow), rest = ends[piece].T, bows[piece].T, 1 - share
        bowed = lengths[piece] * share * rest * (bow * rest - last_bow * share)
        curvature, roll, climb = first + (last - first) * share + bowed
        step = np.diff(distance)
        turn = step * _middles(curvature)
        # Each step is a chord. On a clothoid its direction is not quite that of the middle.
        heading = _summed(turn)[:-1] + step * (2 * curvature[:-1] + curvature[1:]) / 6
        level = step * np.cos(_middles(climb)) * np.sinc(turn / (2 * np.pi))
        edges = np.repeat(np.cumsum([0.0, *(section.length for section in sections)]), 2)[1:-1]
        return cls(
            distance,
            _summed(level * np.cos(heading)),
            _summed(level * np.sin(heading)),
            _summed(step * np.sin(_middles(climb))),
            curvature,
            -np.sin(roll) * cant_width(sections, gauge),
            np.tan(climb),
            np.interp(distance, edges, bends(sections)[:, :, 2].ravel()),
        )

    def cant_deficiency(self, speed: float, width: float) -> Array:
        """Negative is an excess, which all cant on straight track is."""
        lacking = width * speed**2 * self.curvature / GRAVITY - self.cant
        return np.where(self.curvature, np.sign(self.curvature) * lacking, -np.abs(self.cant))


def _middles(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2


def _summed(steps: Array) -> Array:
    return np.append(0.0, steps.cumsum())
