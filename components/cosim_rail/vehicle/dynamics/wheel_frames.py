"""A frame and a response for each wheel, from its wheelset's own coordinates.

These coordinates q are the body's six and the axle's torsion. The two wheels' frames, the left
one's first, are T q. By virtual work the loads f on the wheels act on q as T' f. So if q responds
to a load by R, the frames respond by T R T'. Any further motion of the wheels, such as a bending
mode of the axle, is one more coordinate and one more column of T.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.ports import WheelPort
from cosim_rail.vehicle.dynamics.model import SPIN, TORSION, Model, Motion


class WheelShapes(NamedTuple):
    coordinates: NDArray[np.int64]
    """Where each wheelset's q is among the vehicle's coordinates, or -1 for one that it lacks."""
    shapes: Array
    """T of each wheelset. The column of a coordinate that it lacks is zero."""


def wheel_shapes(model: Model) -> WheelShapes:
    axles = model.axles
    coordinates = np.column_stack([6 * axles["body"][:, None] + np.arange(6), axles["torsion"]])
    shape = np.tile(np.eye(6, TORSION + 1), (2, 1))
    shape[[SPIN, 6 + SPIN], TORSION] = 1.0, -1.0
    return WheelShapes(coordinates, shape * (coordinates >= 0)[:, None, :])


def response_at_wheels(wheels: WheelShapes, response: Array) -> Array:
    """T R T' of each wheelset."""
    return wheels.shapes @ response @ wheels.shapes.transpose(0, 2, 1)


def motion_at_wheels(wheels: WheelShapes, motion: Array) -> Array:
    """T q, as [wheelset, side, axis]."""
    return (wheels.shapes @ motion[:, :, None]).reshape(-1, 2, 6)


def load_at_wheels(wheels: WheelShapes, load: Array) -> Array:
    """The least f for which T' f is `load`. Every such f moves the wheels alike."""
    return (load[:, None, :] @ np.linalg.pinv(wheels.shapes)).reshape(-1, 2, 6)


@kernel
def publish_wheels(wheels: WheelShapes, motion: Motion, load: Array, port: WheelPort) -> None:
    """Set the frames to T q, and note the `load` behind them. An unused port is empty."""
    for wheelset in range(len(port.position)):
        coordinates, shape = wheels.coordinates[wheelset], wheels.shapes[wheelset]
        for side in range(2):
            for axis in range(6):
                position = velocity = 0.0
                for own in range(len(coordinates)):
                    if coordinates[own] >= 0:
                        row, column = divmod(coordinates[own], 6)
                        share = shape[6 * side + axis, own]
                        position += share * motion.position[row, column]
                        velocity += share * motion.velocity[row, column]
                port.position[wheelset, side, axis] = position
                port.velocity[wheelset, side, axis] = velocity
                port.held[wheelset, side, axis] = load[wheelset, side, axis]


@kernel
def lacks_response(port: WheelPort) -> bool:
    """As after a checkpoint from a vehicle that did not offer this port."""
    for wheelset in range(len(port.mobility)):
        for axis in range(12):
            if port.mobility[wheelset, axis, axis] != 0.0:
                return False
    return len(port.mobility) > 0
