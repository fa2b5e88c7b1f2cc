"""Solves a wheelset's patch forces against the structures' response, with the geometry held.

The unknowns are the normal, longitudinal and lateral force of each patch. A patch keeps its shape
and scales like a Hertzian one: force with approach^1.5, and lengths with approach^0.5.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, zeros
from cosim_rail.contact.laws import Laws
from cosim_rail.contact.solve.model import Work
from cosim_rail.contact.solve.wheel import rub
from cosim_rail.numerics.linear import copy, inner, solve_dense

_MAX_ITERATIONS = 200
_MAX_HALVINGS = 12
_LEAST_FORCE = 100.0
# Near rest, creep is almost Coulomb's friction, and a tangent leads right across the narrow zone of
# stick. A secant cannot overshoot, so a stalled iteration takes some steps with that.
_CYCLE, _TANGENT_STEPS = 16, 8
_TANGENT, _SECANT, _RECALLED = 1, 2, 3  # or 0, to keep the slopes
# After a patch's four tangents: how often they may still serve, and the force that they belong to.
_USES, _FORCE = 4, 5
# These two decide only the iteration's speed. A tangent goes with the force to the power 2/3, so it
# stays within a tenth; and a saturating patch gets a new one within some milliseconds.
_MAX_USES, _DRIFT = 8, 0.15


@kernel
def solve_forces(laws: Laws, work: Work, count: int, damping: float, tolerance: float) -> bool:
    """Improve `work.unknowns[0]` until the last change is below `tolerance` of the load."""
    size = 3 * count
    forces, residual = work.unknowns[0, :size], work.unknowns[1, :size]
    change, trial = work.unknowns[2, :size], work.unknowns[3, :size]
    error, fresh = _evaluate(laws, work, forces, residual, damping, _RECALLED), True
    for iteration in range(_MAX_ITERATIONS):
        secant = iteration % _CYCLE >= _TANGENT_STEPS
        if secant or (iteration and iteration % _CYCLE == 0):
            error = _evaluate(laws, work, forces, residual, damping, _TANGENT + secant)
        _assemble_jacobian(work.links, count, work.jacobian)
        copy(residual, change)
        solve_dense(work.jacobian, change, size)
        allowed = tolerance * max(math.sqrt(inner(forces, forces)), _LEAST_FORCE)
        # Where creep is stiff a small change alone proves nothing, so the residual must follow.
        if inner(change, change) <= allowed**2 and error <= (30.0 * allowed) ** 2:
            for i in range(size):
                forces[i] += change[i]
            _keep_tangents(work, count)
            return True
        if secant:
            for i in range(size):
                forces[i] += change[i]
            continue
        share, trial_error = 1.0, error
        for _ in range(_MAX_HALVINGS):
            for i in range(size):
                trial[i] = forces[i] + share * change[i]
            trial_error = _evaluate(laws, work, trial, residual, damping, int(not fresh))
            if trial_error < (1.0 - 0.25 * share) * error:
                break
            share *= 0.5
        copy(trial, forces)
        # The creep tangents are the costly part, so they are kept while they work well.
        slow = trial_error > 0.01 * error
        if slow and fresh:
            trial_error = _evaluate(laws, work, forces, residual, damping, _TANGENT)
        error, fresh = trial_error, not slow
    return False


@kernel
def _recall_tangents(work: Work, index: int) -> bool:
    """Start a patch from its last creep tangents, if they are recent and it has changed little."""
    patch, tangent = work.patches[index], work.links[index].tangent
    last = work.last_tangents[patch.wheel, index % work.last_tangents.shape[1]]
    if last[_USES] > 0.0 and abs(patch.normal_force - last[_FORCE]) < _DRIFT * patch.normal_force:
        for i in range(4):
            tangent[i // 2, i % 2] = last[i]
        last[_USES] -= 1.0
        return True
    last[_USES], last[_FORCE] = _MAX_USES, patch.normal_force
    return False


@kernel
def _keep_tangents(work: Work, count: int) -> None:
    for index in range(count):
        last = work.last_tangents[work.patches[index].wheel, index % work.last_tangents.shape[1]]
        for i in range(4):
            last[i] = work.links[index].tangent[i // 2, i % 2]


@kernel
def _evaluate(
    laws: Laws, work: Work, forces: Array, residual: Array, damping: float, slopes: int
) -> float:
    """Set `residual` to the laws' forces less `forces`, and return its square."""
    for index in range(len(forces) // 3):
        own = int(not _recall_tangents(work, index)) if slopes == _RECALLED else slopes
        answer = _patch_forces(laws, work.patches[index], work.links[index], forces, damping, own)
        for axis in range(3):
            residual[3 * index + axis] = answer[axis] - forces[3 * index + axis]
    return inner(residual, residual)


@kernel
def _patch_forces(
    laws: Laws, patch: Record, link: Record, forces: Array, damping: float, slopes: int
) -> tuple[float, float, float]:
    approach = link.free[0] + inner(forces, link.response[0])
    parting = link.free[1] + inner(forces, link.response[1])
    growth, viscous = approach / patch.approach, 1.0 - damping * parting
    link.derivative[:] = 0.0
    link.moment, link.growth = 0.0, max(growth, 0.0)
    if growth <= 0.0 or viscous <= 0.0:
        return 0.0, 0.0, 0.0
    scale = patch.weight * growth * math.sqrt(growth) * viscous
    # A larger patch needs proportionally more creepage for the same share of its friction.
    per_slip = 1.0 / (patch.speed * math.sqrt(max(growth, 0.25)))
    patch.creepage_x = per_slip * (link.free[2] + inner(forces, link.response[2]))
    patch.creepage_y = per_slip * (link.free[3] + inner(forces, link.response[3]))
    along, across = rub(laws, patch, link.rolling)
    answer = patch.normal_force, along, across
    link.moment = scale * patch.spin_moment
    if slopes == _TANGENT:
        _differentiate(laws, patch, link, along, across)
    elif slopes == _SECANT:
        _take_secant(laws, patch, link, along, across)
    for axis in range(3):
        link.derivative[axis, 0] = 1.5 * scale * answer[axis] / approach
        link.derivative[axis, 1] = -damping * scale * answer[axis] / viscous
    creepage = patch.creepage_x, patch.creepage_y
    for axis in range(2):
        for slip in range(2):
            slope = scale * link.tangent[axis, slip]
            link.derivative[1 + axis, 2 + slip] = slope * per_slip
            if growth > 0.25:
                link.derivative[1 + axis, 0] -= 0.5 * slope * creepage[slip] / approach
    return scale * answer[0], scale * answer[1], scale * answer[2]


@kernel
def _differentiate(laws: Laws, patch: Record, link: Record, x: float, y: float) -> None:
    size = 1e-7 + 1e-4 * math.hypot(patch.creepage_x, patch.creepage_y)
    held = patch.creepage_x, patch.creepage_y
    for slip in range(2):
        probe = math.copysign(size, held[slip])  # outward, so a mirrored run gets the same slope
        patch.creepage_x = held[0] + probe if slip == 0 else held[0]
        patch.creepage_y = held[1] + probe if slip == 1 else held[1]
        moved = rub(laws, patch, link.rolling)
        link.tangent[0, slip], link.tangent[1, slip] = (
            (moved[0] - x) / probe,
            (moved[1] - y) / probe,
        )
    patch.creepage_x, patch.creepage_y = held
    patch.force_x, patch.force_y = x, y


@kernel
def _take_secant(laws: Laws, patch: Record, link: Record, x: float, y: float) -> None:
    held = patch.creepage_x, patch.creepage_y
    patch.creepage_x = patch.creepage_y = 0.0
    rest = rub(laws, patch, link.rolling)
    slope = -math.hypot(x - rest[0], y - rest[1]) / (math.hypot(held[0], held[1]) + 1e-30)
    link.tangent[:] = 0.0
    link.tangent[0, 0] = link.tangent[1, 1] = slope
    patch.creepage_x, patch.creepage_y = held
    patch.force_x, patch.force_y = x, y


@kernel
def _assemble_jacobian(links: Record, count: int, jacobian: Array) -> None:
    for row in range(3 * count):
        link, axis = links[row // 3], row % 3
        for column in range(0, 3 * count, 8):
            entries = zeros(EIGHT)
            for motion in range(4):
                entries -= link.derivative[axis, motion] * load(
                    link.response[motion], column, EIGHT
                )
            store(jacobian[row], column, entries)
        jacobian[row, row] += 1.0
