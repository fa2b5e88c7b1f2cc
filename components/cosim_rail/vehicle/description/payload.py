"""What a vehicle carries beyond what is drawn, and the inertia that this adds.

A body's coordinates stay those of its centre as drawn, so every point and reading keeps its
meaning. The centre of mass is then off that point, which `dynamics/coupled_inertia.py` allows for.
"""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from cosim import SettingError
from cosim.component import Array
from cosim.errors import suggest
from cosim_rail.vehicle.description.assembly import Assembly, PlacedPayload
from cosim_rail.vehicle.description.inertia import Products, of_point_mass, tensor
from cosim_rail.vehicle.description.payload_keys import Payload

_SLICES = 24


class RigidInertia(NamedTuple):
    """Of a body with its payloads, about its centre as drawn."""

    mass: float
    first_moment: Array
    """The mass times the lever to the centre of mass."""
    tensor: Array


def placed_payloads(
    assembly: Assembly, payloads: Mapping[str, Payload | list[Payload]]
) -> Iterator[PlacedPayload]:
    """Those of the vehicle file, and then these."""
    for body, placed in enumerate(assembly.bodies):
        if (own := placed.body.payload) and own.mass:
            yield _placed(assembly, body, own, ("model", *placed.key, "payload"))
    names = [placed.name for placed in assembly.bodies]
    for pattern, given in payloads.items():
        bodies = [n for n, name in enumerate(names) if name == pattern] or [
            n for n, name in enumerate(names) if fnmatchcase(name, pattern)
        ]
        if not bodies:
            raise SettingError(f"no such body. {_hint(pattern, names)}", "payload", pattern)
        for number, payload in enumerate(given if isinstance(given, list) else [given]):
            index = (number,) if isinstance(given, list) else ()
            key: tuple[str | int, ...] = ("payload", pattern, *index)
            yield from (_placed(assembly, body, payload, key) for body in bodies if payload.mass)


def _hint(name: str, names: list[str]) -> str:
    if copies := [full for full in names if full.endswith(f".{name}")]:
        return f'Name its placement too, as in "{copies[0]}", or write "*.{name}" for all of them.'
    return suggest(name, names)


def _placed(
    assembly: Assembly, body: int, payload: Payload, key: tuple[str | int, ...]
) -> PlacedPayload:
    placed = assembly.bodies[body]
    lever = np.subtract(payload.at or placed.body.at, placed.body.at) * [placed.direction, 1, 1]
    if placed.body.wheel_radius and (lever.any() or payload.products_of_inertia != Products()):
        raise SettingError(
            "a wheelset spins, so its payload is balanced about its centre. Give only mass and "
            "inertia, or put it on an axle box.",
            *key,
        )
    inertia = tensor(payload.moments, payload.products_of_inertia, placed.direction)
    return PlacedPayload(body, payload.mass, lever, inertia, key)


def rigid_inertias(assembly: Assembly) -> list[RigidInertia]:
    found = [
        RigidInertia(
            p.body.mass,
            np.zeros(3),
            tensor(p.body.inertia, p.body.products_of_inertia, p.direction),
        )
        for p in assembly.bodies
    ]
    for body, mass, lever, inertia, _ in assembly.payloads:
        before = found[body]
        found[body] = RigidInertia(
            before.mass + mass,
            before.first_moment + mass * lever,
            before.tensor + inertia + of_point_mass(mass, lever),
        )
    return found


def flexible_inertia(assembly: Assembly, body: int) -> tuple[list[int], Array]:
    """The coordinates of a body's modes, and the payloads' mass matrix on its own six and these.

    A payload is spread evenly along the body, over the length L that its inertia implies:
    m L^2 / 12 = (pitch + yaw - roll) / 2. Each slice moves with the section that it stands on.
    """
    first = 6 * len(assembly.bodies)
    modes = [n for n, (owner, _) in enumerate(assembly.modes, first) if owner == body]
    coordinates, matrix = [*range(6 * body, 6 * body + 6), *modes], np.zeros((6 + len(modes),) * 2)
    for payload in (p for p in assembly.payloads if p.body == body and modes):
        spread = max(np.trace(payload.inertia) / 2 - payload.inertia[0, 0], 0.0)
        whole = np.diag([payload.mass] * 3 + [0.0] * 3)
        whole[3:, 3:] = payload.inertia - np.diag([0.0, spread, spread])
        centre = assembly.bodies[body].centre + payload.lever
        places, weights = np.polynomial.legendre.leggauss(_SLICES if spread else 1)
        for place, weight in zip(places * np.sqrt(3 * spread / payload.mass), weights, strict=True):
            motions = [
                assembly.motion(body, centre + place * np.eye(3)[0], axis, turning)
                for turning in (False, True)
                for axis in np.eye(3)
            ]
            shape = np.array([[motion[n] for n in coordinates] for motion in motions])
            matrix += 0.5 * weight * shape.T @ whole @ shape
    return modes, matrix
