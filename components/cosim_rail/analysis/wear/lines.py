"""The rails that wear: which cases share them, and in which stretches they are kept.

Their points stay in the coordinates of the contact's `rail`, and are laid where that rail lies. So
wear of the top lowers a rail, and wear of its side widens the gauge.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.files.document import Node
from cosim.scenario.validation import located
from cosim_rail.analysis.wear.history import Stretch
from cosim_rail.analysis.wear.removal import even_points
from cosim_rail.analysis.wear.routes import Route
from cosim_rail.contact.profile_keys import SIDES
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles.shapes import GAUGE_DEPTH, inclined, rail_origin

_RAMP, _SHORTEST = 5.0, 2.0
_MOST_SECTIONS, _EQUAL_PIECES = 20, 10
_SAME_PLACE = 1e-6
_OF_THE_RAILS = ("rail", "rail_profiles", "inclination", "gauge")


@dataclass(frozen=True)
class Line:
    routes: list[Route]
    stretches: list[Stretch]
    """In their order along it."""
    first_row: int
    """Of its stretches, among those of all lines."""

    @property
    def rows(self) -> slice:
        return slice(self.first_row, self.first_row + len(self.stretches))

    @property
    def inclination(self) -> float:
        return self.routes[0].contact.inclination

    def share_of(self, route: Route) -> float:
        """Of this line's traffic."""
        return route.share / sum(other.share for other in self.routes)

    @cached_property
    def _origins(self) -> Array:
        """[side, 1, 2]"""
        rails = (rail.outline() for _, rail in self.routes[0].contact.rail)
        return np.array([[rail_origin(inclined(rail, self.inclination))] for rail in rails])

    @property
    def _ramp(self) -> float:
        return min(_RAMP, min(stretch.length for stretch in self.stretches) / 2)

    def first_rails(self) -> Array:
        """[stretch, side, point, 2]: the profiles that lie at the middle of each stretch."""
        contact = self.routes[0].contact
        middles = np.array([stretch.at + stretch.length / 2 for stretch in self.stretches])
        sides = []
        for side in SIDES:
            laid = contact.laid_rails(side)
            chosen = contact.rail_shares(side, middles).argmax(axis=0)
            sides.append([even_points(laid[number]) for number in chosen])
        return inclined(np.swapaxes(sides, 0, 1) + self._origins, -self.inclination)

    def as_laid(self, rails: Array) -> Array:
        """Its own of all `rails`, in the frame of a run's totals."""
        return np.asarray(inclined(rails[self.rows], self.inclination) - self._origins)

    def _borders(self) -> list[float]:
        """Each place has the profile of the nearest stretch, so wheels arrive on worn rails."""
        between = [(a.at + a.length + b.at) / 2 for a, b in pairwise(self.stretches)]
        length = sum(section.length for section in self.routes[0].sections)
        last = self.stretches[-1].at + self.stretches[-1].length
        return [-_RAMP, *between, max(length, last) + _RAMP]

    def profile_keys(self, rails: Array) -> list[dict[str, Any]]:
        """The contact's `rail_profiles`. Each overrides the one before, and ramps over a border."""
        borders, ramp = self._borders(), self._ramp
        starts = [0.0, *(border + ramp / 2 for border in borders[1:-1])]
        return [
            {"at": at, "length": borders[-1] - at, "ramp": ramp, "datum": "rail"}
            | {"profile": {side: {"points": pair[n].tolist()} for n, side in enumerate(SIDES)}}
            for at, pair in zip(starts, rails[self.rows], strict=True)
        ]

    def summing_keys(self) -> list[dict[str, float]]:
        """The contact's `wear.rails`: one bin for each stretch, clear of the ramps."""
        keys = []
        for stretch, (before, after) in zip(self.stretches, pairwise(self._borders()), strict=True):
            at = max(stretch.at, before + self._ramp / 2)
            length = min(stretch.at + stretch.length, after - self._ramp / 2) - at
            keys.append({"at": at, "length": length, "bin": length})
        return keys


def find_lines(routes: list[Route], tree: Node) -> list[Line]:
    """Cases share a line if they have the same alignment and the same rails."""
    groups: dict[str, list[Route]] = {}
    for route in routes:
        if route.contact.turnouts:
            message = "the rails of a turnout cannot be worn. Remove it, or write wears: wheels."
            raise located(tree, ("cases", route.number), message)
        contact = route.job.scenario["components"][route.contact_name]
        sections = [section.model_dump(mode="json") for section in route.sections]
        keys = json.dumps([sections, *map(contact.get, _OF_THE_RAILS)])
        groups.setdefault(keys, []).append(route)
    lines: list[Line] = []
    for group in groups.values():
        pieces = _stated_pieces(group, tree) or _sections_passed(group, tree)
        stretches = [Stretch(group[0].number, float(at), float(end - at)) for at, end in pieces]
        lines.append(Line(group, stretches, lines[-1].rows.stop if lines else 0))
    return lines


def _stated_pieces(routes: list[Route], tree: Node) -> list[tuple[float, float]]:
    """Their starts and ends, from the study or from a scenario's `wear.rails`."""
    pieces: list[tuple[float, float]] = []
    for route in routes:
        stated = route.contact.wear.rails if route.contact.wear else []
        own = sorted((stretch.at, stretch.at + stretch.length) for stretch in stated)
        if own and pieces and own != pieces:
            message = "an earlier case gives this line other stretches. Give them only once."
            raise _slip(tree, route, message)
        if any(end > at + _SAME_PLACE for (_, end), (at, _) in pairwise(own)):
            raise _slip(tree, route, "two of its stretches overlap. Shorten one.")
        if any(end - at < 1 for at, end in own):
            raise _slip(tree, route, "a stretch is under 1 m long. Lengthen it.")
        pieces = own or pieces
    for route in (route for route in routes if route.vehicle.drive.holds_speed):
        first, last = route.passed_by_all()
        for at, end in pieces:
            if at < first - _SAME_PLACE or end > last + _SAME_PLACE:
                passed = f"{first:.1f} to {last:.1f} m" if first < last else "no part of the line"
                message = (
                    f"the stretch from {at:g} to {end:g} m must be passed by all its wheels, which "
                    f"is so for {passed}. Move the stretch, or lengthen time.stop."
                )
                raise _slip(tree, route, message)
    return pieces


def _sections_passed(routes: list[Route], tree: Node) -> list[tuple[float, float]]:
    first, last = -np.inf, np.inf
    for route in routes:
        own = route.passed_by_all()
        first, last = max(first, own[0]), min(last, own[1])
        if not route.vehicle.drive.holds_speed:
            message = "its speed is not held, so say where the rails wear. Add stretches."
            raise _slip(tree, route, message)
        if last - first < _SHORTEST:
            message = (
                "no part of the line is passed by all wheels of all its cases. Lengthen time.stop, "
                "or start the cases at the same place."
            )
            raise _slip(tree, route, message)
    joints = list(np.cumsum([section.length for section in routes[0].sections]))
    joints += [x for s in routes[0].contact.rail_profiles for x in (s.at, s.at + s.length)]
    ends = [first]
    for joint in sorted(joints):
        if ends[-1] + _SHORTEST <= joint <= last - _SHORTEST:
            ends.append(joint)
    if len(ends) > _MOST_SECTIONS:
        ends = list(np.linspace(first, last, _EQUAL_PIECES, endpoint=False))
    return list(pairwise([*ends, last]))


def _slip(tree: Node, route: Route, message: str) -> InputError:
    return located(tree, ("cases", route.number), message)


def head_loss(first: Array, worn: Array, inclination: float) -> tuple[float, float]:
    """At the middle of the head's top, and at its side 14 mm below the first top."""
    origin = rail_origin(inclined(first, inclination))
    places = []
    for rail in (first, worn):
        y, z = resample(inclined(rail, inclination) - origin, 1e-4)[:2]
        middle = int(np.where(z < z.min() + GAUGE_DEPTH, abs(y), 1.0).argmin())
        around = slice(max(middle - 2, 0), middle + 3)
        depths = np.maximum.accumulate(z[middle::-1])
        places.append(
            [np.interp(0, y[around], z[around]), np.interp(GAUGE_DEPTH, depths, y[middle::-1])]
        )
    top, side = np.diff(places, axis=0)[0]
    return float(top), float(side)
