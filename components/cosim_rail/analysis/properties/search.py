"""What a search should keep: a cone and an S1002 flange, pressed 0.1 mm into a 60E1 rail."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cosim import Settings
from cosim.component import Array
from cosim_rail.analysis.properties.suite import Miss, Property, Suite, largest_jump
from cosim_rail.contact import search
from cosim_rail.contact.interface import Search
from cosim_rail.contact.laws import compile_search, surfaces_for
from cosim_rail.contact.search.surfaces import COSINE, Surfaces
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.specimens import clearances, pressed_pose

_DEPTH = 1e-4
_SHIFTS = np.linspace(-4e-3, 4e-3, 9)
_ON_FLANGE = 7e-3


class Bench:
    def __init__(self, method: Search, settings: Settings) -> None:
        def surfaces(wheel: Any) -> Surfaces:
            keys = ContactLaws.model_validate(
                {"wheel": wheel, "rail": "60E1", "inclination": 0.025}
            )
            return surfaces_for(keys, "left", method, settings)

        self.cone, self.flanged = surfaces({"cone": 0.05}), surfaces("S1002")
        self._measure = compile_search(method, settings, self.cone)

    def depths(self, surfaces: Surfaces, shift: float, yaw: float = 0.0) -> Array:
        """Over the 0.1 mm, and 0 where a strip is clear."""
        depth = np.zeros(surfaces.strips.shape[1])
        self._measure(surfaces, pressed_pose(surfaces, shift, _DEPTH, yaw), depth)
        return np.maximum(depth, 0.0) / _DEPTH

    def error(self, surfaces: Surfaces, shift: float) -> Miss:
        """Of the greatest depth, against that of the two outlines laid over each other."""
        raised = clearances(surfaces, shift)
        true = ((raised - raised.max() + _DEPTH) * surfaces.strips[COSINE]).max() / _DEPTH
        return abs(self.depths(surfaces, shift).max() / true - 1), _where(shift)


def _where(shift: float) -> str:
    return f"with the wheel {1e3 * shift:.3f} mm outward"


def _mirror(bench: Bench) -> Iterator[Miss]:
    for surfaces, shift in (*((bench.cone, s) for s in _SHIFTS), (bench.flanged, _ON_FLANGE)):
        one, other = (bench.depths(surfaces, shift, yaw) for yaw in (0.01, -0.01))
        yield np.abs(one - other).max(), f"{_where(shift)}, yawed by 10 mrad each way"


def _tread(bench: Bench) -> Iterator[Miss]:
    return (bench.error(bench.cone, shift) for shift in _SHIFTS)


def _flange(bench: Bench) -> Iterator[Miss]:
    yield bench.error(bench.flanged, _ON_FLANGE)


def _continuity(bench: Bench) -> Iterator[Miss]:
    jump, shift = largest_jump(lambda s: bench.depths(bench.cone, s), _SHIFTS[0], _SHIFTS[-1])
    yield jump, _where(shift)


def _no_memory(bench: Bench) -> Iterator[Miss]:
    first = {shift: bench.depths(bench.cone, shift) for shift in _SHIFTS}
    for shift in _SHIFTS[::-1]:
        yield np.abs(bench.depths(bench.cone, shift) - first[shift]).max(), _where(shift)


SUITE = Suite(
    search.KIND,
    Bench,
    (
        Property("mirror", "difference under the opposite yaw, over the depth", 1e-3, _mirror),
        Property("tread", "error of the greatest depth on a cone, over it", 0.05, _tread),
        Property("flange", "error of the greatest depth on a flange, over it", 0.1, _flange),
        Property("continuity", "jump as the wheel shifts, over the depth", 0.01, _continuity),
        Property("no_memory", "change when a case is repeated, over the depth", 1e-6, _no_memory),
    ),
)
