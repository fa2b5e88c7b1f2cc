"""What a normal law should keep, on a Hertzian gap and on a lopsided one."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.special import ellipe, ellipk

from cosim import Settings
from cosim.component import Array
from cosim_rail.analysis.properties.suite import Miss, Property, Suite, largest_jump
from cosim_rail.contact import normal
from cosim_rail.contact.ellipse import material_record
from cosim_rail.contact.interface import NormalLaw
from cosim_rail.contact.laws import compile_law
from cosim_rail.contact.specimens import GAP_Y, LOAD, RADIUS, overlapping_patch

_GAPS = {"Hertzian": 1.7 * GAP_Y**2, "lopsided": 1.7 * GAP_Y**2 * np.exp(60 * GAP_Y)}
_APPROACHES = np.linspace(1e-5, 1.2e-4, 12)


class Bench:
    def __init__(self, law: NormalLaw, settings: Settings) -> None:
        self.material = material_record(82e9, 0.28)[0]
        self._solve = compile_law(law, settings, self.material)

    def loads(self, gap: Array, approach: float, gap_a: float = 0.5 / RADIUS) -> Array:
        """Rows of the strips' loads, and of their y from the middle of the overlap."""
        patch = overlapping_patch(gap, approach, gap_a)
        middle = patch["y"][patch["count"] - 1] / 2
        self._solve(patch, self.material)
        return np.array([patch["load"], patch["y"] - middle])[:, : patch["count"]]

    def force(self, gap: Array, approach: float) -> Array:
        return np.asarray(self.loads(gap, approach)[0].sum())


def _where(name: str, approach: float) -> str:
    return f"on the {name} gap, at an approach of {1e3 * approach:.4f} mm"


def _mirror(bench: Bench) -> Iterator[Miss]:
    for approach in _APPROACHES[::3]:
        (load, y), (other, other_y) = (
            bench.loads(_GAPS["lopsided"][::sense], approach) for sense in (1, -1)
        )
        misses = load.sum() - other.sum(), (load @ y + other @ other_y) / np.ptp(y)
        yield np.abs(misses).max() / load.sum(), _where("lopsided", approach)


def _no_tension(bench: Bench) -> Iterator[Miss]:
    for name, gap in _GAPS.items():
        for approach in _APPROACHES:
            load = bench.loads(gap, approach)[0]
            yield -load.min() / np.abs(load).max(), _where(name, approach)


def _rising_force(bench: Bench) -> Iterator[Miss]:
    for name, gap in _GAPS.items():
        forces = [(approach, bench.force(gap, approach)) for approach in _APPROACHES]
        for (_, before), (approach, after) in pairwise(forces):
            yield float((before - after) / LOAD), _where(name, approach)


def _hertz(bench: Bench) -> Iterator[Miss]:
    """The gap and the approach of a given ellipse: Johnson, Contact Mechanics, 4.2."""
    for ratio in (0.5, 1.01, 2.0):
        short, long = sorted((6e-3 * ratio**0.5, 6e-3 / ratio**0.5))
        e2 = 1 - (short / long) ** 2
        level = 1.5 * LOAD / (np.pi * long * bench.material["contact_modulus"])
        k, e = ellipk(e2), ellipe(e2)
        flat, sharp = level * np.array([k - e, e / (1 - e2) - k]) / (e2 * long**2)
        gap_a, gap_b = (flat, sharp) if ratio > 1 else (sharp, flat)
        force = bench.loads(gap_b * GAP_Y**2, level * k, gap_a)[0].sum()
        yield abs(force / LOAD - 1), f"with a/b = {ratio:g}: {force / 1e3:.1f} kN for Hertz's 80"


def _continuity(bench: Bench) -> Iterator[Miss]:
    for name, gap in _GAPS.items():

        def force(approach: float, gap: Array = gap) -> Array:
            return bench.force(gap, approach) / LOAD

        jump, approach = largest_jump(force, _APPROACHES[0], _APPROACHES[-1])
        yield jump, _where(name, approach)


def _no_memory(bench: Bench) -> Iterator[Miss]:
    cases = [(name, approach) for name in _GAPS for approach in _APPROACHES[::4]]
    first = {case: bench.force(_GAPS[case[0]], case[1]) for case in cases}
    for name, approach in reversed(cases):
        change = bench.force(_GAPS[name], approach) - first[name, approach]
        yield float(abs(change) / LOAD), _where(name, approach)


SUITE = Suite(
    normal.KIND,
    Bench,
    (
        Property("mirror", "difference from the mirrored gap, over the force", 1e-3, _mirror),
        Property("no_tension", "a strip's pull, over the greatest load", 0.0, _no_tension),
        Property("rising_force", "fall as the approach grows, over 80 kN", 0.0, _rising_force),
        Property("hertz", "error on a quadratic gap, over Hertz's force", 0.1, _hertz),
        Property("continuity", "jump as the approach grows, over 80 kN", 0.01, _continuity),
        Property("no_memory", "change when a case is repeated, over 80 kN", 1e-6, _no_memory),
    ),
)
