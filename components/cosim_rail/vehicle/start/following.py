"""Starts the wheelsets with the velocity and acceleration that the rails' shape asks of them.

Both are differences over a length that hides the waves above the wheelset's own frequency on the
track, since it does not follow those.
"""

from collections.abc import Generator

import numpy as np

from cosim.component import Array
from cosim_rail.vehicle.dynamics.model import (
    ROLL,
    TORSION,
    YAW,
    Y,
    Z,
)
from cosim_rail.vehicle.start.targets import Targets

# Of 1 / that frequency in rad/s. The far pair keeps the force from short waves below half of what
# their height would press into the track.
_NEAR, _FAR = 0.7, 2.5
# In seconds, that time on rigid track. From twice this on, waves from the sleepers spoil the jerk.
_RIGID = 1e-3
# A flange guides a wheelset if this share of a push sideways goes into climbing, or is resisted.
_ON_FLANGE = 0.3
# Of the axle load. At a kink in the rail, no wheel may start by lifting off.
_GREATEST_INERTIA = 0.3


def follow_rails(targets: Targets, rolling: bool) -> Generator[None, None, bool]:
    """With `rolling` the wheels do not slip sideways; else the wheelsets keep their y.

    Returns whether the contact could answer.
    """
    statics, nothing = targets.statics, np.zeros_like(targets.port.radius)
    yield from targets.stand()
    yield from targets.probe(Z, ROLL, Y)
    flexibility = np.abs(1 / targets.gain[:, Z, Z] + targets.give[:, Z])
    response_time = np.sqrt(targets.inertia[:, Z] * flexibility).mean().clip(5e-4, 5e-3)
    near, far, changes = _NEAR * response_time, _FAR * response_time, []
    heading = np.zeros_like(targets.unit)  # a centred wheelset goes where it points
    heading[:, Y] = statics.speed * statics.wheelsets[:, YAW] * (rolling and targets.centred)
    for time in (0.0, near, -near, far, -far):
        for _ in range(2 if time else 1):  # the track learns of a move a round late
            yield from targets.ask(heading * time, ahead=statics.speed * time)
        if targets.failed():
            return False
        changes.append(targets.answer() - statics.loads)
    here, ahead, behind, far_ahead, far_behind = changes
    rate, mean_rate = (ahead - behind) / (2 * near), (far_ahead - far_behind) / (2 * far)
    # The contact yields as its load changes. On rigid track, little damps what that would set off.
    jerk = 6 * (mean_rate - rate) / (far**2 - near**2)
    rate -= jerk * response_time**2 * np.clip(2 - response_time / _RIGID, 0, 1)
    velocity = heading + _keeping_contact(targets, rate, targets.port.radius * rolling)
    sharp, gentle = (
        _keeping_contact(targets, (first - 2 * here + second) / time**2, nothing)
        for first, second, time in ((ahead, behind, near), (far_ahead, far_behind, far))
    )
    # A kink or a short wave shows in only one of the two, so the smaller is the one to trust.
    acceleration = np.clip(sharp, np.minimum(gentle, 0.0), np.maximum(gentle, 0.0))
    acceleration[:, Y] = 0.0  # sideways, a rail is too soft to impose one
    share = np.abs(targets.inertia * acceleration[:, :TORSION] / targets.unit[:, :TORSION]).sum(
        axis=1
    )
    acceleration /= np.maximum(share / _GREATEST_INERTIA, 1.0)[:, None]
    statics.velocity[:] = statics.carried_along(velocity)
    statics.acceleration[:] = statics.carried_along(acceleration)
    targets.relax()
    yield from targets.stand()
    return True


def _keeping_contact(targets: Targets, change: Array, depth: Array) -> Array:
    """The sway, bounce and roll that undo a change of load which the rails' shape has caused.

    A wheelset on its flange goes sideways with the rail. Of any other, the point at `depth` below
    its centre does not move sideways.
    """
    motion, own = np.zeros_like(change), slice(Y, ROLL + 1)
    for wheelset, (gain, give) in enumerate(zip(targets.gain, targets.give, strict=True)):
        yielded, offset = give[own, None] * gain[own, own], (give * change[wheelset])[own]
        reached = np.eye(3) + yielded
        guided = max(abs(gain[Z, Y] / gain[Z, Z]), -yielded[0, 0]) > _ON_FLANGE
        # On the flange this row only keeps the solution bounded.
        slip = np.array([1.0, 0.0, depth[wheelset]]) * (0.02 if guided else 1.0)
        kept, miss = slice(0 if guided else 1, 3), slip @ offset
        matrix = np.vstack([yielded[kept], slip @ reached])
        target = np.linalg.lstsq(matrix, -np.r_[offset[kept], miss])[0]
        motion[wheelset, own] = reached @ target + offset
    return motion
