"""Motions beyond the twelve of wheelset and rails, added to the patches' linear response."""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.contact.solve.creepage import SPIN
from cosim_rail.contact.solve.model import Work
from cosim_rail.contact.turnouts.layout import MOUNTS
from cosim_rail.contact.turnouts.tables import Turnouts
from cosim_rail.numerics import alpha
from cosim_rail.ports import WheelsetPort

_SPIN = 4


@kernel
def link_twist(work: Work, twist: Array, count: int, mobility: float) -> None:
    """Let the left wheel spin faster than the wheelset, and the right one slower by as much."""
    if twist[2] == 0.0:
        return
    unloaded = twist[0] - mobility * twist[2] * twist[1]
    for index in range(count):
        link = work.links[index]
        for axis in range(3):
            lever = (1 - 2 * (work.patches[index].wheel % 2)) * link.rows[axis, _SPIN]
            link.free[1 + axis] += lever * unloaded
            for column in range(3 * count):
                sign = 1 - 2 * (work.patches[column // 3].wheel % 2)
                torque = sign * work.links[column // 3].rows[column % 3, _SPIN]
                link.response[1 + axis, column] += mobility * twist[2] * lever * torque


@kernel
def link_spin_moments(work: Work, wheelsets: WheelsetPort, wheelset: int, count: int) -> None:
    """Let the spin moments of the last solve change the wheels' rates of rolling."""
    for source in range(count):
        torque = work.links[source].moment * work.links[source].rows[SPIN, _SPIN]
        for index in range(count):
            sign = 1 if work.patches[index].wheel == work.patches[source].wheel else -1
            rate = wheelsets.mobility[wheelset, _SPIN, _SPIN] + sign * wheelsets.twist[wheelset, 2]
            for axis in range(3):
                work.links[index].free[1 + axis] += (
                    work.links[index].rows[axis, _SPIN] * rate * torque
                )


# Bodies on masses of their own (Qazi, 2022, 4.3.1.1). All have the running rail's mass and pad, so
# one moves as that rail would under the whole load, less the relief: what the load on the other
# masses would deflect such a pad. Each mass's relief is an oscillator with these columns.
_SHIFT, _RATE, _ACCELERATION, _AUXILIARY, _LOAD = range(5)


@kernel
def _gains(mass: Array, step: float) -> tuple[float, float, float]:
    """Acceleration, shift and rate per force. With no step, the shift is the static one."""
    if step == 0.0:
        return 0.0, 1.0 / mass[2], 0.0
    shift, rate = alpha.POSITION_GAIN * step**2, alpha.VELOCITY_GAIN * step
    response = 1.0 / (mass[0] + rate * mass[1] + shift * mass[2])
    return response, shift * response, rate * response


@kernel
def _push(state: Array, mass: Array, step: float, force: float) -> None:
    acceleration, shift, rate = _gains(mass, step)
    state[_SHIFT] += shift * force
    state[_RATE] += rate * force
    state[_ACCELERATION] += acceleration * force
    state[_AUXILIARY] += alpha.AUXILIARY_GAIN * acceleration * force


@kernel
def predict_relief(turnouts: Turnouts, wheelset: int, step: float) -> None:
    """Take the step with the loads held."""
    for side in range(2 if len(turnouts.relief) else 0):
        for mount in range(MOUNTS):
            for axis in range(2):
                state, mass = turnouts.relief[wheelset, side, mount, axis], turnouts.masses[axis]
                mean, state[_RATE], state[_AUXILIARY] = alpha.coast(
                    state[_RATE], state[_ACCELERATION], state[_AUXILIARY], step
                )
                state[_SHIFT], state[_ACCELERATION] = state[_SHIFT] + step * mean, 0.0
                _push(
                    state,
                    mass,
                    step,
                    state[_LOAD] - mass[1] * state[_RATE] - mass[2] * state[_SHIFT],
                )


@kernel
def _share(turnouts: Turnouts, side: int, slot: int, mount: int) -> float:
    own: float = turnouts.slots[side, slot, 3]
    if own == 0.0 or mount == 0:
        return (1.0 - own) * (mount == 0)
    return own if turnouts.bodies[int(turnouts.slots[side, slot, 0])].mount == mount else 0.0


@kernel
def relief_of(
    turnouts: Turnouts, wheelset: int, side: int, slot: int, axis: int, column: int
) -> float:
    total = 0.0
    for mount in range(MOUNTS if len(turnouts.relief) else 0):
        total += (1.0 - _share(turnouts, side, slot, mount)) * turnouts.relief[
            wheelset, side, mount, axis, column
        ]
    return total


@kernel
def link_relief(turnouts: Turnouts, work: Work, wheelset: int, count: int, step: float) -> None:
    for index in range(count if len(turnouts.relief) else 0):
        link, side = work.links[index], work.patches[index].wheel % 2
        for axis in range(2):
            _, compliance, mobility = _gains(turnouts.masses[axis], step)
            held = relief_of(turnouts, wheelset, side, link.slot, axis, _LOAD)
            rate, rail = (
                relief_of(turnouts, wheelset, side, link.slot, axis, _RATE),
                6 + 3 * side + axis,
            )
            link.free[0] -= link.rows[0, rail] * compliance * held
            for row in range(3):
                link.free[1 + row] -= link.rows[row, rail] * (rate - mobility * held)
            for column in range(3 * count):
                other, apart = work.links[column // 3], 1.0
                for mount in range(MOUNTS if other.rows[column % 3, rail] != 0.0 else 0):
                    apart -= _share(turnouts, side, link.slot, mount) * _share(
                        turnouts, side, other.slot, mount
                    )
                force = apart * other.rows[column % 3, rail]
                link.response[0, column] += link.rows[0, rail] * compliance * force
                for row in range(3):
                    link.response[1 + row, column] -= link.rows[row, rail] * mobility * force


@kernel
def correct_relief(turnouts: Turnouts, work: Work, wheelset: int, count: int, step: float) -> None:
    """Finish the step under the solved loads."""
    for side in range(2 if len(turnouts.relief) else 0):
        for mount in range(MOUNTS):
            for axis in range(2):
                state, load = turnouts.relief[wheelset, side, mount, axis], 0.0
                for column in range(3 * count):
                    link = work.links[column // 3]
                    force = work.unknowns[0, column] * link.rows[column % 3, 6 + 3 * side + axis]
                    load += (
                        force * _share(turnouts, side, link.slot, mount) if force != 0.0 else 0.0
                    )
                _push(state, turnouts.masses[axis], step, load - state[_LOAD])
                state[_LOAD] = load
