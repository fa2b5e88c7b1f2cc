"""What a track method should keep, on the rail of `ballasted_60E1`."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cosim import Settings
from cosim.component import Array
from cosim_rail.analysis.properties.suite import Miss, Property, Suite
from cosim_rail.methods import Choice
from cosim_rail.track import element_checks
from cosim_rail.track.component import Track
from cosim_rail.track.element import Element, ElementError, section_point
from cosim_rail.track.method import TrackMethod
from cosim_rail.track.methods import METHODS, TRACK_METHOD
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.span import RailSpan

_LINE = [{"type": "straight", "length": 200}]
# So slender that shear and rotary inertia change its first modes by under 0.2 %.
_LONG_RAIL = 30.0
_COARSE, _FINE = 12, 48
# The first root of cos x cosh x = 1.
_CLAMPED_ROOT = 4.730040745


class Bench:
    def __init__(self, method: TrackMethod, settings: Settings) -> None:
        self._choice = Choice(method.__name__)
        self._choice.method, self._choice.settings = method, settings
        # Around the validation, which would refuse what the properties are to find.
        plain = TrackSettings.model_validate({"method": "beam", "structure": "ballasted_60E1"})
        self.plain = plain.model_copy(update={"method": self._choice})

    def element(self) -> Element:
        element = self.plain.build_element()
        element_checks.check_arrays(element)
        return element

    def track(self, **keys: Any) -> TrackSettings:
        element_checks.check_element(self.element(), self.plain.rail, self.plain.element_length)
        return TrackSettings.model_validate(
            {"method": self._choice, "structure": "ballasted_60E1", "alignment": _LINE} | keys
        )


def _symmetry(bench: Bench) -> Iterator[Miss]:
    element_checks.check_symmetry(element := bench.element())
    element_checks.check_energies(element)
    yield 0.0, ""


def _rigid_motion(bench: Bench) -> Iterator[Miss]:
    element_checks.check_rigid_motions(
        bench.element(), bench.plain.rail, bench.plain.element_length
    )
    yield 0.0, ""


def _total_mass(bench: Bench) -> Iterator[Miss]:
    shares = element_checks.mass_shares(
        bench.element(), bench.plain.rail, bench.plain.element_length
    )
    for motion, share in shares.items():
        yield abs(share - 1), f"in a {motion}, with {share:.4g} times the rail's inertia"


def _mirror(bench: Bench) -> Iterator[Miss]:
    """A break in the middle frees the elements' ends, which a sound span adds up or holds."""
    half = math.ceil(bench.plain.element_count / 2)
    for cut in (None, half):
        yield from _mirror_of_span(bench.track(elements=2 * half).build_span(cut))


def _mirror_of_span(span: RailSpan) -> Iterator[Miss]:
    """The second table is the flexibility's rise with the square of the frequency."""
    modes = span.surface[..., len(span.end_stiffness) :] / span.frequencies**2
    for name, table in (("stiffness", _held_flexibility(span)), ("mass", modes @ modes.mT)):
        sizes = np.sqrt(table.diagonal(axis1=2, axis2=3).max(axis=(0, 1)))
        sizes += 1e-3 * sizes.max() or 1.0  # an axis may have no mode
        images = {
            "the two ends of a span": table[::-1, ::-1],
            "left and right": table * np.outer([-1, 1, -1], [-1, 1, -1]),
        }
        for sides, image in images.items():
            miss = (np.abs(table - image) / np.outer(sizes, sizes)).max()
            yield miss, f"in the {name}, between {sides}"


def _continuity(bench: Bench) -> Iterator[Miss]:
    element = bench.element()
    start, end, rest = (
        element.surface[0],
        element.surface[-1],
        len(element.mass) - element.node_size,
    )
    steps = np.pad(end, ((0, 0), (0, rest))) - np.pad(start, ((0, 0), (rest, 0)))
    for axis, step in zip(("y", "z", "roll"), steps, strict=True):
        yield np.abs(step).max(), f"in {axis} of the rail's top"


def _energy(bench: Bench) -> Iterator[Miss]:
    """The real steps, under a load that sweeps up to 1 kHz."""
    track = Track(bench.track())
    track.inputs = track.outputs = signals = {
        variable.name: np.zeros([1 if n == "wheelsets" else int(n) for n in variable.shape])
        for variable in track.variables()
    }
    signals["rails.travel"][0, 0] = 60.22
    track.initialize()
    track.settle(0.0)
    load, position, work = signals["rails.load"][0], np.zeros(6), 0.0
    for number in range(1, 2001):
        track.step(0.0, 1e-4)
        before = load.copy()
        load[:] = np.array([1e4, 5e4, 300, -5e3, 2e4, 100]) * np.sin(np.pi * number**2 / 4000)
        reached = signals["rails.position"][0] + signals["rails.compliance"][0] @ (load - before)
        work, position = work + (load + before) @ (reached - position) / 2, reached
        yield -work, f"after {number} steps of 0.1 ms"


def _convergence(bench: Bench) -> Iterator[Miss]:
    coarse, fine = (_errors_of_clamped_rail(bench, count) for count in (_COARSE, _FINE))
    for name, error in fine.items():
        both = f"{coarse[name]:+.2%} off with {_COARSE} elements, and {error:+.2%} with {_FINE}"
        yield abs(error), f"in the {name} of {_LONG_RAIL:g} m of clamped rail: {both}"


def _held_flexibility(span: RailSpan) -> Array:
    """[element, sample, y z roll, y z roll], with the span's ends held."""
    return span.lowest_modes(0).local_flexibility


def _errors_of_clamped_rail(bench: Bench, elements: int) -> dict[str, float]:
    """Of the flexibilities, and of the first modes, which have

    w = (4.730 / L)^2 sqrt(E I / density A)   and   w = pi / L sqrt(G J / density (I_y + I_z)).
    """
    track = bench.track(
        structure={"preset": "ballasted_60E1", "pad": None, "sleeper": None, "ballast": None},
        flexible=[{"at": 0, "length": _LONG_RAIL}],
        elements=elements,
    )
    rail, span, length = track.rail, track.build_span(), _LONG_RAIL
    inertias = np.array([rail.lateral_inertia, rail.vertical_inertia])
    bending, torsion = rail.youngs_modulus * inertias, rail.shear_modulus * rail.torsion_constant
    frequencies = np.r_[
        (_CLAMPED_ROOT / length) ** 2 * np.sqrt(bending / (rail.density * rail.area)),
        np.pi / length * np.sqrt(torsion / (rail.density * inertias.sum())),
    ]
    middle, to_centroid = (elements // 2, 0), section_point(rail.centroid_height - rail.height)
    shares = to_centroid @ span.surface[middle][:, len(span.end_stiffness) :] / span.frequencies
    errors = {}
    for axis, name in enumerate(
        flexibilities := element_checks.flexibility_shares(span, rail, length)
    ):
        first = span.frequencies[np.abs(shares[axis]).argmax()] if shares.size else np.inf
        errors[f"{name} flexibility"] = flexibilities[name] - 1
        errors[f"first {name} frequency"] = float(first / frequencies[axis] - 1)
    return errors


def _property(
    name: str, measure: str, limit: float, misses: Callable[[Bench], Iterator[Miss]]
) -> Property:
    def or_fault(bench: Bench) -> Iterator[Miss]:
        try:
            yield from misses(bench)
        except ElementError as error:
            yield math.inf, f"as it {str(error).rstrip('.')}"

    return Property(name, measure, limit, or_fault)


SUITE = Suite(
    kind=replace(TRACK_METHOD, shipped=METHODS),
    build=Bench,
    properties=[
        _property("symmetry", "any unsymmetric or indefinite matrix", 0.0, _symmetry),
        _property(
            "rigid_motion", "any that strains it, or that its surface misses", 0.0, _rigid_motion
        ),
        _property("total_mass", "error, over the rail's own", 1e-3, _total_mass),
        _property("mirror", "change of a span's flexibility, over its size", 1e-6, _mirror),
        _property("continuity", "step in the surface at a node, per coordinate", 1e-6, _continuity),
        _property("energy", "work given off beyond that put in, J", 0.0, _energy),
        _property("convergence", "error against beam theory, over its value", 0.01, _convergence),
    ],
)
