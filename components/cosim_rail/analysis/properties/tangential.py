"""What a tangential law should keep, on ellipses and pears from full stick to full slip."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cosim import Settings
from cosim.component import Array
from cosim_rail.analysis.properties.suite import Miss, Property, Suite, largest_jump
from cosim_rail.contact import tangential
from cosim_rail.contact.ellipse import material_record
from cosim_rail.contact.interface import TangentialLaw
from cosim_rail.contact.laws import compile_law
from cosim_rail.contact.slips import ANSWER, LEAST_IN_FULL_SLIP
from cosim_rail.contact.specimens import FRICTION, LOAD, loaded_patch

_RADIUS = 6e-3
_FULL_SLIP = 6e-3
"""The creepage at which these patches just slide all over."""
_LEVERS = np.array([1.0, 1.0, _RADIUS])


class Case(NamedTuple):
    ratio: float
    taper: float
    creepage: Array
    """x, y, and spin times the patch's mean radius."""

    def __str__(self) -> str:
        x, y, spin = self.creepage / _LEVERS
        return (
            f"on {'a pear' if self.taper else 'an ellipse'} with a/b = {self.ratio:g}, at "
            f"creepage_x = {x:.3g}, creepage_y = {y:.3g} and spin = {spin:.3g} 1/m"
        )


class Bench:
    def __init__(self, law: TangentialLaw, settings: Settings) -> None:
        self._material = material_record(82e9, 0.28)[0]
        self._solve = compile_law(law, settings, self._material)
        self.answers = [(case, self.answer(case)) for case in _cases()]

    def answer(self, case: Case) -> Array:
        """The forces, and the moment over the patch's mean radius, all over mu N."""
        stretch = case.ratio**0.5
        patch = loaded_patch(self._material, _RADIUS * stretch, _RADIUS / stretch, case.taper)
        patch["creepage_x"], patch["creepage_y"], patch["spin"] = case.creepage / _LEVERS
        self._solve(patch, self._material)
        return np.asarray([patch[name] for name in ANSWER] / (FRICTION * LOAD * _LEVERS))


def _cases() -> Iterator[Case]:
    random = np.random.default_rng(0)
    for ratio, taper in ((0.3, 0.0), (1.0, 0.0), (3.0, 0.0), (1.0, 0.5)):
        for size in _FULL_SLIP * np.array([0.01, 0.1, 0.3, 0.6, 1.0, 3.0, 30.0]):
            for direction in (*np.eye(3), *random.normal(size=(3, 3))):
                yield Case(ratio, taper, size * direction / np.linalg.norm(direction))


def _mirror(bench: Bench) -> Iterator[Miss]:
    across = np.array([1.0, -1.0, -1.0])
    for case, answer in bench.answers:
        mirrored = bench.answer(Case(case.ratio, -case.taper, across * case.creepage))
        yield np.abs(across * mirrored - answer).max(), f"{case}, against its mirror image in y"
        opposite = bench.answer(case._replace(creepage=-case.creepage))
        yield np.abs(opposite + answer).max(), f"{case}, against the opposite creepages"


def _friction_bound(bench: Bench) -> Iterator[Miss]:
    return ((np.hypot(*answer[:2]) - 1, str(case)) for case, answer in bench.answers)


def _full_slip(bench: Bench) -> Iterator[Miss]:
    for axis in range(2):
        case = Case(1.0, 0.0, 0.02 * np.eye(3)[axis])
        yield 1 + bench.answer(case)[axis], str(case)


def _no_energy_gained(bench: Bench) -> Iterator[Miss]:
    for case, answer in bench.answers:
        yield float(answer @ case.creepage / np.linalg.norm(case.creepage)), str(case)


def _continuity(bench: Bench) -> Iterator[Miss]:
    # Through zero into full slip on both sides, and past zero so that each creepage changes sign.
    for start, end in (
        ((-1.5, 0, 0), (1.6, 0, 0)),
        ((0, -1.5, 0), (0, 1.6, 0)),
        ((0, 0, -3), (0, 0, 3.2)),
        ((-1.0, 0.3, 0.8), (0.6, -0.9, -0.1)),
    ):
        ends = _FULL_SLIP * np.array([start, end])

        def case(share: float, ends: Array = ends) -> Case:
            return Case(1.0, 0.0, ends[0] + share * (ends[1] - ends[0]))

        jump, share = largest_jump(lambda share: bench.answer(case(share)), 0.0, 1.0)
        yield jump, str(case(share))


def _no_memory(bench: Bench) -> Iterator[Miss]:
    for case, answer in bench.answers[::-5]:
        yield np.abs(bench.answer(case) - answer).max(), str(case)


SUITE = Suite(
    tangential.KIND,
    Bench,
    (
        Property("mirror", "difference from the mirrored case, over mu N", 1e-3, _mirror),
        Property("friction_bound", "force beyond mu N, over mu N", 1e-6, _friction_bound),
        Property(
            "full_slip",
            "force short of mu N in full slip, over mu N",
            1 - LEAST_IN_FULL_SLIP,
            _full_slip,
        ),
        Property("no_energy_gained", "force along the slip, over mu N", 1e-6, _no_energy_gained),
        Property("continuity", "jump as the creepages change, over mu N", 0.01, _continuity),
        Property("no_memory", "change when a case is repeated, over mu N", 1e-6, _no_memory),
    ),
)
