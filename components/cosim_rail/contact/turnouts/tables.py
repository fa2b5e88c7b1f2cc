"""The kernels' tables of the turnouts' bodies."""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, record_type
from cosim_rail.contact.settings import RailMass
from cosim_rail.contact.turnouts.layout import MAX_AT_ONCE, MOUNTS, PlacedBody, covered
from cosim_rail.geometry.turnouts.parts import TurnoutPart
from cosim_rail.geometry.turnouts.plates import NODES

TABLE_POINTS = 2048
# A wheel feels it from `first` to `last`. `mount` is its mass; 0 is the running rail's.
BODY = record_type("side mount knots knots_end fibres joins", "first last")


class Turnouts(NamedTuple):
    bodies: Record
    knots: Array
    fibres: Array
    covered: Array
    """Rows of side, first and last distance at which there is no plain rail."""
    tables: Array
    """[side, slot]: height, curvature, slope and bend along the line of a body under the wheel."""
    slots: Array
    """[side, slot]: the body (-1 for the plain rail, -2 for none), first y, spacing, own share."""
    nodes: Array
    masses: Array
    """[y or z]: mass, damping and stiffness of a separate body. Zero if none moves."""
    relief: Array
    """[wheelset, side, mount, y or z]. See `freedoms`."""


def build_turnouts(
    placed: list[PlacedBody], parts: list[TurnoutPart], mass: RailMass | None, wheelsets: int
) -> Turnouts:
    rows, knots, fibres = [], [np.zeros(0)], [np.zeros((0, NODES, 4, 6))]
    for p in placed:
        first = sum(map(len, knots))
        rows.append(
            (
                p.side,
                p.mount,
                first,
                first + len(p.body.distances),
                sum(map(len, fibres)),
                p.body.joined[1],
                *p.span,
            )
        )
        knots.append(np.array(p.body.distances))
        fibres.append(p.plates().fibres())
    moves = mass is not None and any(p.mount for p in placed)
    return Turnouts(
        np.array(rows, BODY),
        np.concatenate(knots),
        np.ascontiguousarray(np.concatenate(fibres)),
        np.array([row[:3] for row in covered(placed, parts)], float).reshape(-1, 3),
        np.zeros((2, MAX_AT_ONCE, 4, TABLE_POINTS * bool(placed))),
        np.tile(np.array([[-1.0, 0, 0, 0], *[[-2.0, 0, 0, 0]] * (MAX_AT_ONCE - 1)]), (2, 1, 1)),
        np.zeros((NODES + 2, 5)),
        np.array([mass.lateral, mass.vertical]) if mass and moves else np.zeros((2, 3)),
        np.zeros((wheelsets * moves, 2, MOUNTS, 2, 5)),
    )
