"""Watches a run for contact that the profiles or the chosen laws do not describe well."""

import math
from typing import NamedTuple

import numpy as np

from cosim import warn
from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel, kernel, record_type
from cosim_rail.contact.coordinates import Y, Z
from cosim_rail.contact.search.overlap import overlap
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import COSINE, END_RADIUS, SINE, Surfaces, rail_ends
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.wheel import own_surfaces
from cosim_rail.contact.turnouts.tables import PLAIN_RAIL

RAIL_END, WHEEL_END, BEYOND_FRICTION, WEAK_ON_FLANGE, FLANGE_IN_RAIL = range(5)
_MESSAGES = (
    "{wheel} bears on the end of the rail's profile, first at {distance}. The profile was "
    f"continued with a radius of {1e3 * END_RADIUS:g} mm, so the forces there are a guess. Give a "
    "profile that reaches further down the rail's side.",
    "{wheel} bears on the end of its own profile, first at {distance}. The wheel counts as cut off "
    "there. Give a profile that reaches further, and check gauge and back_to_back.",
    'the creep force of {wheel} exceeds friction, first at {distance}. "{laws.tangential}" has no '
    "limit, so a wheel that should slide or climb does not. Use tangential: fastsim.",
    '{wheel} is pressed hard onto its flange, first at {distance}. There "{laws.tangential}" gives '
    "too little creep force and errs on the unsafe side: the wheel climbs at a Y/Q about a quarter "
    "above Nadal's limit. Use tangential: fastsim to judge derailment.",
    'the flange of {wheel} passes through the rail, first at {distance}. "{laws.search}" cannot '
    "find that contact, so the flange force is missing. Use search: strips.",
)
_UNSEEN, _SEEN, _TOLD = range(3)
_Ends = tuple[tuple[float, float], tuple[float, float]]
_NOTICE = record_type("stage wheel count", "distance")
# A patch with less of its wheel's normal force changes no result.
_LEAST_SHARE = 0.1
# Well clear of the iteration's tolerance.
_FRICTION_MARGIN = 1.1
# So many patches and steps may be those of a wheel that lifts off or lands, and carries little.
_BRIEF = 50
# Half of Nadal's limit on dry rail, at an angle that only a flange has.
_PRESSED_HARD, _FLANGE_ANGLE = 0.6, math.radians(45)
# Twice what a flange's own elasticity allows.
_THROUGH_RAIL = 5e-4


class Watch(NamedTuple):
    notices: Record
    """One for each message."""
    rail_ends: Array
    """[side, gauge or field end, y or z] of the plain rail."""
    weak_on_flange: int
    misses_flange: int


def build_watch(laws: ContactLaws) -> Watch:
    return Watch(
        notices=np.zeros(len(_MESSAGES), _NOTICE),
        rail_ends=np.array([rail_ends(rail.outline(), laws.inclination) for _, rail in laws.rail]),
        weak_on_flange=int(laws.chosen("tangential")[0].weak_on_flange),
        misses_flange=int("flange" in laws.chosen("search")[0].waives),
    )


def tell(watch: Watch, laws: ContactLaws, name: str) -> None:
    """Warn of what has been seen since the last call."""
    for notice, message in zip(watch.notices, _MESSAGES, strict=True):
        if notice["stage"] == _SEEN:
            notice["stage"], distance = _TOLD, f"{notice['distance']:.2f} m"
            wheel = wheel_name(notice["wheel"])
            warn(f"{name}: {message.format(wheel=wheel, distance=distance, laws=laws)}")


def wheel_name(wheel: int) -> str:
    return f"the {('left', 'right')[wheel % 2]} wheel of wheelset {wheel // 2}"


@kernel
def has_news(watch: Watch) -> bool:
    news = False
    for notice in watch.notices:
        news |= notice.stage == _SEEN
    return news


@kernel
def watch_patches(
    watch: Watch, model: Model, work: Work, loads: Array, count: int, at: float
) -> None:
    """Look at one solved wheelset, which carries `loads` at the distance `at`."""
    for index in range(count):
        patch, link = work.patches[index], work.links[index]
        side = link.side
        lateral, vertical = loads[side, Y], loads[side, Z]
        if link.normal_force <= _LEAST_SHARE * abs(vertical):
            continue
        # In a turnout, the edges of wheel and rails are meant to bear.
        plain = work.nearby.bodies[side, link.body].number == PLAIN_RAIL
        if plain and _at_end(_rail_ends(watch, model, work, side), patch, link):
            _note(watch.notices[RAIL_END], patch.wheel, at)
        strips = own_surfaces(model, work, side).strips.shape[1]
        if plain and (patch.inner_edge <= 0.0 or patch.outer_edge >= strips):
            _note(watch.notices[WHEEL_END], patch.wheel, at)
        limit = _FRICTION_MARGIN * patch.friction * link.normal_force
        if link.force_x**2 + link.force_y**2 > limit**2:
            notice = watch.notices[BEYOND_FRICTION]
            notice.count += 1
            if notice.count > _BRIEF:
                _note(notice, patch.wheel, at)
        on_flange = watch.weak_on_flange and abs(link.angle) > _FLANGE_ANGLE
        if on_flange and abs(lateral) > _PRESSED_HARD * vertical:
            _note(watch.notices[WEAK_ON_FLANGE], patch.wheel, at)


@kernel
def watch_flange(watch: Watch, surfaces: Surfaces, pose: Pose, wheel: int, at: float) -> None:
    """For a search that cannot find the flange."""
    for strip in range(surfaces.flange_tip, surfaces.strips.shape[1], 4):
        sine, cosine = surfaces.strips[SINE, strip], surfaces.strips[COSINE, strip]
        if sine > cosine and cosine * overlap(surfaces, pose, strip) > _THROUGH_RAIL:
            _note(watch.notices[FLANGE_IN_RAIL], wheel, at)


@inlined_kernel
def _rail_ends(watch: Watch, model: Model, work: Work, side: int) -> _Ends:
    if len(model.profiles.wheels):
        own = model.profiles.pieces[side, work.current.places[side].piece].ends
        return (own[0, 0], own[0, 1]), (own[1, 0], own[1, 1])
    plain = watch.rail_ends[side]
    return (plain[0, 0], plain[0, 1]), (plain[1, 0], plain[1, 1])


@kernel
def _at_end(ends: _Ends, patch: Record, link: Record) -> bool:
    y, z, reach = link.rail_y, link.rail_z, patch.semi_axis_y**2
    near = False
    for end in range(2):
        near |= (y - ends[end][0]) ** 2 + (z - ends[end][1]) ** 2 < reach
    # An outline may turn back under the head, and its end then lies below all contact.
    beyond = (y < ends[0][0] and z < ends[0][1]) or (y > ends[1][0] and z < ends[1][1])
    return bool(near or beyond)


@kernel
def _note(notice: Record, wheel: int, distance: float) -> None:
    if notice.stage == _UNSEEN:
        notice.stage, notice.wheel, notice.distance = _SEEN, wheel, distance
