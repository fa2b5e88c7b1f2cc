"""Solves a wheelset's patch forces against the structures' response, with the geometry held.

The unknowns are the normal, longitudinal and lateral force of each patch. A patch keeps its shape
and scales like a Hertzian one: force with approach^1.5, and lengths with approach^0.5. With `g`
the approach over the searched one, and `N0` and `T0` the laws' forces on the searched patch,

    N = N0 g^1.5 (1 + damping x rate of approach),    T = T0(creepage / g^0.5) N / N0.

The damping is Hunt and Crossley's. Approach and slip are linear in the forces of all patches.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, zeros
from cosim_rail.contact.laws import Laws
from cosim_rail.contact.solve.model import Work
from cosim_rail.contact.solve.records import (
    ACROSS,
    ALONG,
    APPROACH,
    FORCES,
    NORMAL,
    PARTING,
    SLIP_X,
    SLIP_Y,
)
from cosim_rail.contact.solve.wheel import solve_tangential
from cosim_rail.numerics.linear import copy, inner, solve_dense

_MAX_ITERATIONS = 200
_MAX_HALVINGS = 12
_LEAST_FORCE = 100.0
# Near rest, creep is almost Coulomb's friction, and a tangent leads right across the narrow zone of
# stick. A secant cannot overshoot, so a stalled iteration takes some steps with that.
_CYCLE, _TANGENT_STEPS = 16, 8
_TANGENT, _SECANT, _RECALLED = 1, 2, 3  # or 0, to keep the slopes
# These two decide only the iteration's speed. A tangent goes with the force to the power 2/3, so it
# stays within a tenth; and a saturating patch gets a new one within some milliseconds.
_MAX_USES, _DRIFT = 8, 0.15


@kernel
def solve_forces(laws: Laws, work: Work, count: int, damping: float, tolerance: float) -> bool:
    """Improve the guessed forces until the last change is below `tolerance` of the load."""
    size, newton = FORCES * count, work.newton[0]
    forces, residual = newton.forces[:size], newton.residual[:size]
    change, trial = newton.change[:size], newton.trial[:size]
    error, fresh = _evaluate(laws, work, forces, residual, damping, _RECALLED), True
    for iteration in range(_MAX_ITERATIONS):
        secant = iteration % _CYCLE >= _TANGENT_STEPS
        if secant or (iteration and iteration % _CYCLE == 0):
            error = _evaluate(laws, work, forces, residual, damping, _TANGENT + secant)
        _assemble_jacobian(work.links, count, newton.jacobian)
        copy(residual, change)
        solve_dense(newton.jacobian, change, size)
        allowed = tolerance * max(math.sqrt(inner(forces, forces)), _LEAST_FORCE)
        # Where creep is stiff a small change alone proves nothing, so the residual must follow.
        if inner(change, change) <= allowed**2 and error <= (30.0 * allowed) ** 2:
            for i in range(size):
                forces[i] += change[i]
            _keep_answer(work, count)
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
    if last.uses > 0.0 and abs(patch.normal_force - last.force) < _DRIFT * patch.normal_force:
        for i in range(4):
            tangent[i // 2, i % 2] = last.tangent[i // 2, i % 2]
        last.uses -= 1.0
        return True
    last.uses, last.force = _MAX_USES, patch.normal_force
    return False


@kernel
def _keep_answer(work: Work, count: int) -> None:
    for index in range(count):
        link, forces = work.links[index], work.newton[0].forces[FORCES * index :]
        link.normal_force, link.force_x, link.force_y = (
            forces[NORMAL],
            forces[ALONG],
            forces[ACROSS],
        )
        last = work.last_tangents[work.patches[index].wheel, index % work.last_tangents.shape[1]]
        for i in range(4):
            last.tangent[i // 2, i % 2] = link.tangent[i // 2, i % 2]


@kernel
def _evaluate(
    laws: Laws, work: Work, forces: Array, residual: Array, damping: float, slopes: int
) -> float:
    """Set `residual` to the laws' forces less `forces`, and return its square."""
    for index in range(len(forces) // FORCES):
        own = int(not _recall_tangents(work, index)) if slopes == _RECALLED else slopes
        answer = _patch_forces(laws, work.patches[index], work.links[index], forces, damping, own)
        for axis in range(FORCES):
            residual[FORCES * index + axis] = answer[axis] - forces[FORCES * index + axis]
    return inner(residual, residual)


@kernel
def _patch_forces(
    laws: Laws, patch: Record, link: Record, forces: Array, damping: float, slopes: int
) -> tuple[float, float, float]:
    approach = link.free[APPROACH] + inner(forces, link.response[APPROACH])
    parting = link.free[PARTING] + inner(forces, link.response[PARTING])
    growth, viscous = approach / patch.approach, 1.0 - damping * parting
    link.derivative[:] = 0.0
    link.spin_moment, link.growth = 0.0, max(growth, 0.0)
    if growth <= 0.0 or viscous <= 0.0:
        return 0.0, 0.0, 0.0
    scale = patch.weight * growth * math.sqrt(growth) * viscous
    # A larger patch needs proportionally more creepage for the same share of its friction.
    per_slip = 1.0 / (patch.speed * math.sqrt(max(growth, 0.25)))
    patch.creepage_x = per_slip * (link.free[SLIP_X] + inner(forces, link.response[SLIP_X]))
    patch.creepage_y = per_slip * (link.free[SLIP_Y] + inner(forces, link.response[SLIP_Y]))
    along, across = solve_tangential(laws, patch, link.rolling_speed)
    answer = patch.normal_force, along, across
    link.spin_moment = scale * patch.spin_moment
    if slopes == _TANGENT:
        _differentiate(laws, patch, link, along, across)
    elif slopes == _SECANT:
        _take_secant(laws, patch, link, along, across)
    for axis in range(FORCES):
        link.derivative[axis, APPROACH] = 1.5 * scale * answer[axis] / approach
        link.derivative[axis, PARTING] = -damping * scale * answer[axis] / viscous
    creepage = patch.creepage_x, patch.creepage_y
    for axis in range(2):
        for slip in range(2):
            slope = scale * link.tangent[axis, slip]
            link.derivative[ALONG + axis, SLIP_X + slip] = slope * per_slip
            if growth > 0.25:
                link.derivative[ALONG + axis, APPROACH] -= 0.5 * slope * creepage[slip] / approach
    return scale * patch.normal_force, scale * along, scale * across


@kernel
def _differentiate(laws: Laws, patch: Record, link: Record, x: float, y: float) -> None:
    size = 1e-7 + 1e-4 * math.hypot(patch.creepage_x, patch.creepage_y)
    held = patch.creepage_x, patch.creepage_y
    for slip in range(2):
        probe = math.copysign(size, held[slip])  # outward, so a mirrored run gets the same slope
        patch.creepage_x = held[0] + probe if slip == 0 else held[0]
        patch.creepage_y = held[1] + probe if slip == 1 else held[1]
        moved = solve_tangential(laws, patch, link.rolling_speed)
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
    rest = solve_tangential(laws, patch, link.rolling_speed)
    slope = -math.hypot(x - rest[0], y - rest[1]) / (math.hypot(held[0], held[1]) + 1e-30)
    link.tangent[:] = 0.0
    link.tangent[0, 0] = link.tangent[1, 1] = slope
    patch.creepage_x, patch.creepage_y = held
    patch.force_x, patch.force_y = x, y


@kernel
def _assemble_jacobian(links: Record, count: int, jacobian: Array) -> None:
    for row in range(FORCES * count):
        link, axis = links[row // FORCES], row % FORCES
        for column in range(0, FORCES * count, 8):
            entries = zeros(EIGHT)
            for motion in range(4):
                entries -= link.derivative[axis, motion] * load(
                    link.response[motion], column, EIGHT
                )
            store(jacobian[row], column, entries)
        jacobian[row, row] += 1.0
