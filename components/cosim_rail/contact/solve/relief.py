"""Bodies of a turnout that move on masses of their own (Qazi, 2022, 4.3.1.1).

All have the running rail's mass and pad, so one moves as that rail would under the whole load, less
the relief: what the load on the other masses would deflect such a pad. In y and in z, each mass's
relief `u` is an oscillator under that mass's own load:

    m u'' + c u' + k u = F
"""

from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.coordinates import RAIL_Y
from cosim_rail.contact.solve.model import Work
from cosim_rail.contact.solve.motion import patch_load
from cosim_rail.contact.solve.records import APPROACH, FORCES, NORMAL, PARTING
from cosim_rail.contact.turnouts.layout import MOUNTS
from cosim_rail.contact.turnouts.tables import Nearby, Turnouts
from cosim_rail.numerics import alpha


@kernel
def _gains(pad: Record, step: float) -> tuple[float, float, float]:
    """Acceleration, shift and rate per force. With no step, the shift is the static one."""
    if step == 0.0:
        return 0.0, 1.0 / pad.stiffness, 0.0
    shift, rate = alpha.POSITION_GAIN * step**2, alpha.VELOCITY_GAIN * step
    response = 1.0 / (pad.mass + rate * pad.damping + shift * pad.stiffness)
    return response, shift * response, rate * response


@kernel
def _push(state: Record, pad: Record, step: float, force: float) -> None:
    acceleration, shift, rate = _gains(pad, step)
    state.shift += shift * force
    state.rate += rate * force
    state.acceleration += acceleration * force
    state.auxiliary += alpha.AUXILIARY_GAIN * acceleration * force


@kernel
def predict(turnouts: Turnouts, nearby: Nearby, wheelset: int, step: float) -> None:
    """Take the step with the loads held."""
    for side in range(2 if len(nearby.relief) else 0):
        for mount in range(MOUNTS):
            for axis in range(2):
                state, pad = nearby.relief[wheelset, side, mount, axis], turnouts.pads[axis]
                mean, state.rate, state.auxiliary = alpha.coast(
                    state.rate, state.acceleration, state.auxiliary, step
                )
                state.shift, state.acceleration = state.shift + step * mean, 0.0
                force = state.load - pad.damping * state.rate - pad.stiffness * state.shift
                _push(state, pad, step, force)


@kernel
def _share(body: Record, mount: int) -> float:
    """How much of the load on `body` goes to that mass."""
    if body.own_share == 0.0 or mount == 0:
        return float((1.0 - body.own_share) * (mount == 0))
    return float(body.own_share) if body.mount == mount else 0.0


@kernel
def of_body(
    nearby: Nearby, wheelset: int, side: int, body: int, axis: int
) -> tuple[float, float, float]:
    """The relief's shift and rate, and the load that it comes from."""
    shift = rate = load = 0.0
    for mount in range(MOUNTS if len(nearby.relief) else 0):
        state = nearby.relief[wheelset, side, mount, axis]
        apart = 1.0 - _share(nearby.bodies[side, body], mount)
        shift, rate = shift + apart * state.shift, rate + apart * state.rate
        load += apart * state.load
    return shift, rate, load


@kernel
def link_patches(turnouts: Turnouts, work: Work, wheelset: int, count: int, step: float) -> None:
    """Add the relief to the patches' linear response."""
    links, bodies = work.links[: count if len(work.nearby.relief) else 0], work.nearby.bodies
    for link in links:
        for axis in range(2):
            _, compliance, mobility = _gains(turnouts.pads[axis], step)
            _, rate, held = of_body(work.nearby, wheelset, link.side, link.body, axis)
            rail = RAIL_Y + axis
            link.free[APPROACH] -= link.rows[NORMAL, rail] * compliance * held
            for row in range(FORCES):
                link.free[PARTING + row] -= link.rows[row, rail] * (rate - mobility * held)
            for column in range(FORCES * count):
                other, apart = links[column // FORCES], 1.0
                if other.side != link.side:
                    continue
                for mount in range(MOUNTS):
                    own = _share(bodies[link.side, link.body], mount)
                    apart -= own * _share(bodies[other.side, other.body], mount)
                force = apart * other.rows[column % FORCES, rail]
                link.response[APPROACH, column] += link.rows[NORMAL, rail] * compliance * force
                for row in range(FORCES):
                    link.response[PARTING + row, column] -= link.rows[row, rail] * mobility * force


@kernel
def correct(turnouts: Turnouts, work: Work, wheelset: int, count: int, step: float) -> None:
    """Finish the step under the solved loads."""
    for side in range(2 if len(work.nearby.relief) else 0):
        for mount in range(MOUNTS):
            for axis in range(2):
                state, load = work.nearby.relief[wheelset, side, mount, axis], 0.0
                for link in work.links[:count]:
                    if link.side == side:
                        share = _share(work.nearby.bodies[side, link.body], mount)
                        load += share * patch_load(link, RAIL_Y + axis)
                _push(state, turnouts.pads[axis], step, load - state.load)
                state.load = load
