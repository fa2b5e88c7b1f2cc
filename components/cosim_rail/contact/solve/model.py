"""The contact as the kernels see it: a constant model, and the room that a step works in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosim.component import Array, State
from cosim.jit.kernels import Record
from cosim_rail.contact.laws import Laws, build_laws
from cosim_rail.contact.patch import PATCH
from cosim_rail.contact.profiles.tables import (
    Current,
    Profiles,
    build_profiles,
    most_strips,
    new_current,
)
from cosim_rail.contact.search.surfaces import Surfaces
from cosim_rail.contact.settings import ContactLaws, RailMass, WheelDefect
from cosim_rail.contact.solve import records
from cosim_rail.contact.solve.relaxation import TRIALS
from cosim_rail.contact.solve.roundness import defect_records
from cosim_rail.contact.turnouts.layout import PlacedBody
from cosim_rail.contact.turnouts.tables import Nearby, Turnouts, build_turnouts, new_nearby
from cosim_rail.geometry.turnouts.parts import TurnoutPart

DEPTH = 0
_TANGENTS_KEPT = 4


class Model(NamedTuple):
    surfaces: tuple[Surfaces, Surfaces]
    """The plain wheel and rail of each side. `profiles.tables` says how to get a wheel's own."""
    profiles: Profiles
    laws: Laws
    turnouts: Turnouts
    wheel_defects: Record


class Work(NamedTuple):
    """The wheelsets use it in turn. Only what `lasting` names outlives a step."""

    patches: Record
    links: Record
    motion: Record
    newton: Record
    strips: Array
    """The strips' depths in the row DEPTH, then two rows of scratch."""
    trials: Record
    nearby: Nearby
    current: Current
    resting: Record
    """[wheelset]"""
    last_loads: Array
    """[wheel, strip], for a normal law that starts from them."""
    last_tangents: Record
    """[wheel, patch]"""
    last_depths: Record
    """[wheelset, side]"""
    miss_history: Record
    """[wheelset, side]"""


def build_model(
    settings: ContactLaws,
    wheelsets: int,
    *,
    bodies: Sequence[PlacedBody] = (),
    parts: Sequence[TurnoutPart] = (),
    rail_mass: RailMass | None = None,
    wheel_defects: Sequence[WheelDefect] = (),
) -> tuple[Model, Work]:
    beside = any(placed.body.separate and not any(placed.body.joined) for placed in bodies)
    laws, surfaces = build_laws(settings, flange_backs=beside)
    profiles = build_profiles(settings, surfaces, flange_backs=beside)
    strips = most_strips(surfaces, profiles)
    model = Model(
        surfaces=surfaces,
        profiles=profiles,
        laws=laws,
        turnouts=build_turnouts(bodies, parts, rail_mass),
        wheel_defects=defect_records(wheel_defects),
    )
    work = Work(
        patches=np.zeros(records.PATCHES, PATCH),
        links=np.zeros(records.PATCHES, records.LINK),
        motion=np.zeros(1, records.MOTION),
        newton=np.zeros(1, records.NEWTON),
        strips=np.zeros((3, strips + 16)),
        trials=np.zeros(1, TRIALS),
        nearby=new_nearby(model.turnouts, wheelsets),
        current=new_current(profiles),
        resting=np.zeros(wheelsets, records.RESTING),
        last_loads=np.zeros((2 * wheelsets, strips * laws.warm_start)),
        last_tangents=np.zeros((2 * wheelsets, _TANGENTS_KEPT), records.LAST_TANGENT),
        last_depths=np.zeros((wheelsets, 2), records.LAST_DEPTH),
        miss_history=np.zeros((wheelsets, 2), records.MISS_HISTORY),
    )
    return model, work


def lasting(work: Work) -> State:
    """Views, in the shapes that checkpoints hold."""
    return {
        "last_loads": work.last_loads,
        "last_tangents": as_floats(work.last_tangents),
        "last_depths": as_floats(work.last_depths),
        "miss_history": as_floats(work.miss_history),
        "relief": as_floats(work.nearby.relief),
    }


def as_floats(array: Record) -> Array:
    """A view of records that hold only floats, with those along a last axis."""
    floats: Array = array.view(np.float64).reshape(*array.shape, array.itemsize // 8)
    return floats
