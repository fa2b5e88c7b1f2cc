"""Sets a wheelset down on its rails, for the static rounds before the first step."""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.contact.search.overlap import overlap
from cosim_rail.contact.solve.model import Model
from cosim_rail.contact.solve.motion import SEARCHED, UNLOADED, Ports, pose_of

_RESTING_OVERLAP = 5e-5
_CENTRED = 2e-4
# Within these, in metres, wheel and rail still touch much as they did.
_BESIDE, _ALONG = 3e-4, 1.0


@kernel
def centre_on_rails(ports: Ports, wheelset: int, motion: Array) -> None:
    """Tell the vehicle where the rails are. Until it has moved there, act as if it had."""
    shift = 0.5 * (motion[UNLOADED, 6] + motion[UNLOADED, 9]) - ports.wheelsets.centre[wheelset]
    if abs(shift) > _CENTRED:
        ports.wheelsets.centre[wheelset] += shift
        motion[UNLOADED, 1] += shift
        motion[SEARCHED, 1] += shift


@kernel
def start_static_search(
    model: Model, ports: Ports, wheelset: int, position: Array, last: Array
) -> None:
    """The last round's pose is kept while it is near enough, so that the rounds converge fully."""
    if (
        last[2] == 0.0
        or abs(position[1] - last[1]) > _BESIDE
        or abs(position[0] - last[0]) > _ALONG
    ):
        _rest_on_rails(model, ports, wheelset, position)
        return
    for i in range(12):
        position[i] = position[i] if i in (0, 4, 5) else last[i]


@kernel
def _rest_on_rails(model: Model, ports: Ports, wheelset: int, position: Array) -> None:
    """Lower and roll the wheelset until both wheels just press on their rails."""
    for _ in range(4):
        for side in range(2):
            surfaces, deepest = model.surfaces[side], -1e9
            pose = pose_of(model, ports, wheelset, side, position)
            for strip in range(surfaces.strips.shape[1]):
                deepest = max(deepest, overlap(surfaces, pose, strip))
            lift = 0.5 * (deepest - _RESTING_OVERLAP)
            position[2] += lift
            position[3] += pose.mirror * lift / surfaces.rail_centre
