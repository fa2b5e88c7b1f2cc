"""Sets a wheelset down on its rails, for the static rounds before the first step."""

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.coordinates import BOTH, RAIL_Y, ROLL, SIDE, SPIN, YAW, X, Y, Z
from cosim_rail.contact.search.overlap import overlap
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.motion import Ports, mean_of_wheels, pose_of
from cosim_rail.contact.solve.wheel import own_surfaces

_RESTING_OVERLAP = 5e-5
_CENTRED = 2e-4
# Within these, in metres, wheel and rail still touch much as they did.
_BESIDE, _ALONG = 3e-4, 1.0


@kernel
def centre_on_rails(ports: Ports, wheelset: int, motion: Record) -> None:
    """Tell the vehicle where the rails are. Until it has moved there, act as if it had."""
    shift = mean_of_wheels(motion.unloaded, RAIL_Y) - ports.wheelsets.centre[wheelset]
    if abs(shift) > _CENTRED:
        ports.wheelsets.centre[wheelset] += shift
        _move_wheels(motion.unloaded, Y, shift)
        _move_wheels(motion.searched, Y, shift)


@kernel
def start_static_search(
    model: Model, work: Work, ports: Ports, wheelset: int, position: Array
) -> None:
    """The last round's pose is kept while it is near enough, so that the rounds converge fully."""
    last = work.resting[wheelset].pose
    moved = abs(position[Y] - last[Y]) > _BESIDE or abs(position[X] - last[X]) > _ALONG
    if last[Z] == 0.0 or moved:
        _rest_on_rails(model, work, ports, wheelset, position)
        return
    for i in range(BOTH):
        position[i] = position[i] if i % SIDE in (X, SPIN, YAW) else last[i]


@kernel
def _rest_on_rails(model: Model, work: Work, ports: Ports, wheelset: int, position: Array) -> None:
    """Lower and roll the wheelset until both wheels just press on their rails."""
    for _ in range(4):
        for side in range(2):
            surfaces, deepest = own_surfaces(model, work, side), -1e9
            pose = pose_of(model, ports, wheelset, side, position[SIDE * side :])
            for strip in range(surfaces.strips.shape[1]):
                deepest = max(deepest, overlap(surfaces, pose, strip))
            lift = 0.5 * (deepest - _RESTING_OVERLAP)
            _move_wheels(position, Z, lift)
            _move_wheels(position, ROLL, pose.mirror * lift / surfaces.rail_centre)


@kernel
def _move_wheels(position: Array, coordinate: int, change: float) -> None:
    position[coordinate] += change
    position[SIDE + coordinate] += change
