"""Which bodies of a vehicle are car bodies, and which wheelsets make a bogie."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.errors import InputError, suggest
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description.assembly import TRACK, Assembly
from cosim_rail.vehicle.dynamics.model import X, Z

Bogies = Sequence[Sequence[int] | str]
"""The wheelsets of each bogie, as in [[0, 1], [2, 3]] or ["0,1", "2,3"]."""

# In metres. Bogies with three axles reach 4.5 m.
_LONGEST_BOGIE = 5.0
# Of the heaviest body, both empty: the short module of a tram, but no light fitting.
_LIGHTEST_CAR_BODY = 0.1


class Gear(NamedTuple):
    """A bogie, or a single axle."""

    wheelsets: list[int]
    centre: float
    wheelbase: float
    carries: list[int]
    """The car bodies that it is attached to."""

    @property
    def name(self) -> str:
        return "+".join(map(str, self.wheelsets))


class Layout(NamedTuple):
    bodies: list[int]
    gears: list[Gear]
    """From the front."""
    places: Array
    """The wheelsets' x."""

    def spans(self) -> list[tuple[Gear, Gear]]:
        """The outer gears of each car body, and the neighbours that no one body stands on."""
        under = [[n for n, g in enumerate(self.gears) if body in g.carries] for body in self.bodies]
        ends = {(own[0], own[-1]) for own in under if len(own) > 1}
        ends |= {
            (front, rear)
            for front, rear in pairwise(range(len(self.gears)))
            if not any(first <= front and rear <= last for first, last in ends)
        }
        return [(self.gears[front], self.gears[rear]) for front, rear in sorted(ends)]


def wheelset_places(assembly: Assembly) -> Array:
    return np.array([assembly.bodies[index].centre[X] for index in assembly.wheelsets])


def car_bodies(assembly: Assembly, names: Sequence[str] | str = ()) -> list[int]:
    """Those named; or the heaviest, and the other heavy ones with their centre above the wheels."""
    sprung = {p.name: n for n, p in enumerate(assembly.bodies) if n not in assembly.wheelsets}
    names = [names] if isinstance(names, str) else names
    for name in names:
        if name not in sprung:
            raise InputError(f'--body: no sprung body is called "{name}". {suggest(name, sprung)}')
    if names:
        return sorted({sprung[name] for name in names})
    if not sprung:
        raise InputError("The vehicle has only wheelsets, and this test needs a body on them.")
    placed = {n: assembly.bodies[n] for n in sprung.values()}
    masses = {n: p.body.mass + p.body.load / GRAVITY for n, p in placed.items()}
    laden = {
        n: m + sum(p.mass for p in assembly.payloads if p.body == n) for n, m in masses.items()
    }
    most = max(masses.values())
    tops = 2 * max(assembly.bodies[n].body.wheel_radius or 0.0 for n in assembly.wheelsets)
    return [
        n
        for n, mass in masses.items()
        if laden[n] == max(laden.values())
        or (
            mass >= _LIGHTEST_CAR_BODY * most
            and placed[n].centre[Z] > tops
            and not _lies_under_another(assembly, n, laden)
        )
    ]


def _lies_under_another(assembly: Assembly, body: int, masses: dict[int, float]) -> bool:
    """As a high frame does: a body twice as heavy rests on it, or it is fitted to that body."""
    length = _length(assembly, body)
    return any(
        masses.get(other, 0.0) > 2 * masses[body] and _length(assembly, other) > 2 * length
        for element in assembly.elements
        if body in element.bodies
        for other in element.bodies
    )


def _length(assembly: Assembly, body: int) -> float:
    """The radius of gyration in yaw."""
    own = assembly.bodies[body].body
    return float(np.sqrt(own.inertia[Z] / own.mass))


def find_layout(assembly: Assembly, names: Sequence[str] | str = (), bogies: Bogies = ()) -> Layout:
    """A gear is what stays in one piece when the car bodies are lifted off."""
    bodies, places = car_bodies(assembly, names), wheelset_places(assembly)
    pairs = [set(e.bodies) for e in assembly.elements if e.name and TRACK not in e.bodies]
    pieces = [_piece(index, pairs, set(bodies)) for index in assembly.wheelsets]
    found = [[n for n, other in enumerate(pieces) if other == piece] for piece in pieces]
    groups = _named_groups(bogies, len(places)) if bogies else sorted(set(map(tuple, found)))
    gears = []
    for group in groups:
        own, piece = places[list(group)], set().union(*(pieces[n] for n in group))
        carries = [b for b in bodies if any(b in pair and pair & piece for pair in pairs)]
        gears.append(Gear(list(group), (own[0] + own[-1]) / 2, own[0] - own[-1], carries))
    if not bogies:
        _require_plain_gears(gears, [assembly.bodies[body].name for body in bodies])
    return Layout(bodies, gears, places)


def _piece(start: int, pairs: list[set[int]], removed: set[int]) -> set[int]:
    piece = {start}
    while more := {body for pair in pairs if pair & piece for body in pair} - piece - removed:
        piece |= more
    return piece


def _require_plain_gears(gears: list[Gear], bodies: list[str]) -> None:
    for gear in gears:
        mixed = gear.wheelsets[-1] - gear.wheelsets[0] >= len(gear.wheelsets)
        if mixed or gear.wheelbase > _LONGEST_BOGIE:
            raise InputError(
                f"The bogies are not clear. Without {', '.join(bodies)}, the wheelsets "
                f"{gear.name} stay joined over {gear.wheelbase:g} m. Name each car body with "
                "--body, or each bogie's wheelsets as in --bogie 0,1 --bogie 2,3."
            )


def _named_groups(bogies: Bogies, count: int) -> list[tuple[int, ...]]:
    """Wheelsets that are not named are single axles."""
    groups = []
    for bogie in bogies:
        try:
            words = bogie.replace("+", ",").split(",") if isinstance(bogie, str) else bogie
            group = tuple(sorted(map(int, words)))
        except (TypeError, ValueError):
            group = ()
        in_a_row = group and group == tuple(range(group[0], group[-1] + 1))
        if not in_a_row or group[0] < 0 or group[-1] >= count:
            raise InputError(
                f"--bogie {bogie}: give neighbouring wheelsets from 0 to {count - 1}, as in 0,1."
            )
        groups.append(group)
    named = [number for group in groups for number in group]
    if len(set(named)) < len(named):
        raise InputError("--bogie: a wheelset is named twice. Give each to one bogie.")
    return sorted(groups + [(n,) for n in range(count) if n not in named])
