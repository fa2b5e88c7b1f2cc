"""The kernels' tables of the turnouts' bodies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, record_type
from cosim_rail.contact.settings import RailMass
from cosim_rail.contact.turnouts.layout import MAX_AT_ONCE, MOUNTS, PlacedBody, covered
from cosim_rail.geometry.turnouts.parts import TurnoutPart
from cosim_rail.geometry.turnouts.plates import NODES

TABLE_POINTS = 2048
PLAIN_RAIL, NO_BODY = -1, -2
"""In place of a body's number."""
# A wheel feels it from `first` to `last`. `mount` is its mass; 0 is the running rail's.
_BODY = record_type("side mount knots knots_end fibres joins", "first last")
_COVERED = record_type("side", "first last")
_PAD = record_type("", "mass damping stiffness")
# Its table starts at the y `start`. `own_share` of its load goes to `mount`, the rest to the rail.
_NEAR_BODY = record_type("number mount", "start spacing own_share")
# A point of the profile that the wheel feels, with its slopes and its bend along the line.
_NODE = record_type("", "y z across along bend")
_RELIEF = record_type("", "shift rate acceleration auxiliary load")


class Turnouts(NamedTuple):
    bodies: Record
    knots: Array
    fibres: Array
    """[interval, node, y, z or the tangent's y or z, power]: quintics along the line."""
    covered: Record
    """The stretches that have no plain rail."""
    pads: Record
    """[y or z] of a body that moves on its own. Empty if none does."""


class Nearby(NamedTuple):
    """What lies under one wheelset."""

    bodies: Record
    """[side, body]"""
    tables: Array
    """[side, body]: its profile, in the form of `Surfaces.rail`."""
    nodes: Record
    relief: Record
    """[wheelset, side, mount, y or z]. It alone outlasts a step. See `solve.relief`."""


def build_turnouts(
    placed: Sequence[PlacedBody], parts: Sequence[TurnoutPart], mass: RailMass | None
) -> Turnouts:
    bodies = np.zeros(len(placed), _BODY)
    knots, fibres = [np.zeros(0)], [np.zeros((0, NODES, 4, 6))]
    for body, given in zip(bodies, placed, strict=True):
        body["side"], body["mount"], body["joins"] = given.side, given.mount, given.body.joined[1]
        body["first"], body["last"] = given.span
        body["knots"], body["fibres"] = sum(map(len, knots)), sum(map(len, fibres))
        body["knots_end"] = body["knots"] + len(given.body.distances)
        knots.append(np.array(given.body.distances))
        fibres.append(given.plates().fibres())
    moves = bodies["mount"].any()
    return Turnouts(
        bodies=bodies,
        knots=np.concatenate(knots),
        fibres=np.ascontiguousarray(np.concatenate(fibres)),
        covered=np.array([tuple(row[:3]) for row in covered(list(placed), list(parts))], _COVERED),
        pads=np.array([mass.lateral, mass.vertical] if mass and moves else [], _PAD),
    )


def new_nearby(turnouts: Turnouts, wheelsets: int) -> Nearby:
    bodies = np.zeros((2, MAX_AT_ONCE), _NEAR_BODY)
    bodies["number"] = PLAIN_RAIL, *[NO_BODY] * (MAX_AT_ONCE - 1)
    return Nearby(
        bodies=bodies,
        tables=np.zeros((2, MAX_AT_ONCE, 4, TABLE_POINTS * bool(len(turnouts.bodies)))),
        nodes=np.zeros(NODES + 2, _NODE),
        relief=np.zeros((wheelsets * bool(len(turnouts.pads)), 2, MOUNTS, 2), _RELIEF),
    )
