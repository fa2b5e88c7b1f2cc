"""One step of the contact: all wheelsets, their results, and the watch for derailment."""

from cosim.component import Array
from cosim.jit.kernels import Record, kernel, record_type
from cosim.jit.pointers import Parts, call_step
from cosim_rail.contact.coordinates import SIDE, X, Z
from cosim_rail.contact.notices import has_news, watch_flange, watch_patches
from cosim_rail.contact.readings import read
from cosim_rail.contact.search.overlap import strip_point
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import Surfaces
from cosim_rail.contact.solve.coupling import UNSOLVED, solve_wheelset
from cosim_rail.contact.solve.motion import pose_of
from cosim_rail.contact.solve.wheel import own_surfaces
from cosim_rail.ports import DISTANCE, DISTANCE_RATE

ON_RAIL, CLIMBED, DROPPED, LIFTED, UNCONVERGED, NOTICED, OUTCOMES = range(7)
MAX_LIFT = 0.1
# It remembers the longest step so far, for a wheel must not step into the stretch.
FINE_STEP = record_type("", "at length step longest")
# The entry of the kernel that sums the wear, or 0, and the solved wheelset that it is to add.
WEAR_CALL = record_type("function parts wheelset count")


@kernel
def advance(parts: Parts, time: float, step: float) -> int:
    """Returns ON_RAIL, NOTICED, or what went wrong plus `OUTCOMES` times the number of the wheel.

    A wheelset that has gone wrong carries nothing, which tells a settling vehicle to step back.
    """
    model, work, ports, readings, watch, fine_steps, step_limit, wear, options = parts[0]
    status, searched = ON_RAIL, work.motion[0].searched
    for wheelset in range(len(ports.wheelsets.radius)):
        count = solve_wheelset(model, work, ports, wheelset, options, step)
        read(model, work, ports, readings, wheelset, count)
        loads, failure = ports.wheelsets.load[wheelset], ON_RAIL
        for side in range(2):
            surfaces, wheel = own_surfaces(model, work, side), 2 * wheelset + side
            pose = pose_of(model, ports, wheelset, side, searched[SIDE * side :])
            outcome = _derailment(surfaces, pose)
            if outcome != ON_RAIL and failure == ON_RAIL:
                failure = outcome + OUTCOMES * wheel
            if watch.misses_flange and not options.static:
                watch_flange(watch, surfaces, pose, wheel, searched[X])
        if count == UNSOLVED and failure == ON_RAIL:
            failure = UNCONVERGED + OUTCOMES * (2 * wheelset + int(loads[1, Z] > loads[0, Z]))
        if failure != ON_RAIL:
            loads[:], status = 0.0, status or failure
            work.resting[wheelset].pose[:] = 0.0
        elif not options.static:
            watch_patches(watch, model, work, loads, count, searched[X])
            if wear[0].function:
                wear[0].wheelset, wear[0].count = wheelset, count
                call_step(wear[0].function, (wear[0].parts, time, step))
    if len(fine_steps):
        step_limit[0] = _longest_step(fine_steps, ports.rails.travel, step)
    return NOTICED if status == ON_RAIL and has_news(watch) else status


@kernel
def _longest_step(stretches: Record, travel: Array, step: float) -> float:
    """For the next step, or 0 for any."""
    limit = 0.0
    for stretch in stretches:
        stretch.longest = max(stretch.longest, step)
        for wheelset in travel:
            along, move = wheelset[DISTANCE] - stretch.at, stretch.longest * wheelset[DISTANCE_RATE]
            near = along + max(move, 0.0) >= 0.0 and along + min(move, 0.0) <= stretch.length
            if near and not 0.0 < limit < stretch.step:
                limit = stretch.step
    return limit


@kernel
def _derailment(surfaces: Surfaces, pose: Pose) -> int:
    _, rim_y, rim_z = strip_point(surfaces, pose, surfaces.strips.shape[1] - 1)
    _, tip_y, _ = strip_point(surfaces, pose, surfaces.flange_tip)
    if tip_y > 0.75 * surfaces.gauge_face:
        return CLIMBED
    if rim_y < surfaces.gauge_face:
        return DROPPED
    return LIFTED if rim_z > MAX_LIFT else ON_RAIL
