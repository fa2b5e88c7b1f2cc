"""Motion and load are twelve numbers: the wheelset's six, then y, z and roll of each rail."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.contact.search.pose import Pose, wheel_pose
from cosim_rail.contact.solve.model import Model
from cosim_rail.ports import RailPort, WheelsetPort

# Rows of `work.motion`.
UNLOADED, UNLOADED_VELOCITY, SEARCHED, SOLVED, LOAD, DISPLACEMENT, VELOCITY, RELIEVED = range(8)


class Ports(NamedTuple):
    wheelsets: WheelsetPort
    rails: RailPort


@kernel
def pose_of(model: Model, ports: Ports, wheelset: int, side: int, position: Array) -> Pose:
    slope, twist = ports.rails.slope[wheelset, side], ports.wheelsets.line[wheelset, 1]
    radius, centre = ports.wheelsets.radius[wheelset], model.surfaces[side].rail_centre
    return wheel_pose(position, slope, twist, radius, side, centre)
