"""The vehicle as the kernels see it: a constant model, and a state in flat arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.compiled import Record
from cosim.component import Array
from cosim_rail.geometry.alignment import Section, stretches
from cosim_rail.geometry.frames import tabulate
from cosim_rail.vehicle.assembly import Assembly

BODY = np.dtype([("inertia", "f8", 6), ("spins", "i8")])
ELEMENT = np.dtype(
    [
        ("bodies", "i8", 2),
        ("points", "f8", 6),  # one on each body, from its centre
        ("length", "f8"),  # zero for a bushing
        ("laws", "i8", 2),  # first and past the last
    ]
)
LAW = np.dtype(
    [
        ("axis", "i8"),
        *[(name, "f8") for name in ("stiffness", "damping", "series_stiffness", "preload")],
        ("curve", "i8", 2),
        ("filter", "f8", 3),  # of the series damper, for the present step
    ]
)
DRIVE = np.dtype(
    [("body", "i8"), *[(name, "f8") for name in ("start", "speed", "mass", "frequency")]]
)
POSE = np.dtype(
    [
        *[(name, "f8", 3) for name in ("centre", "velocity", "turning", "force", "moment")],
        ("axes", "f8", 9),
        ("track_axes", "f8", 9),
    ]
)

# Slow enough to leave the suspension's own modes alone, in rad/s.
_DRIVE_FREQUENCY = 3.0


class Model(NamedTuple):
    bodies: Record
    elements: Record
    laws: Record
    curves: Array
    wheelsets: NDArray[np.int64]
    line: Record
    drive: Record


class Motion(NamedTuple):
    """Six numbers a body.

    `position` is distance, y, z, roll, pitch and yaw in the track frame at the body's own
    distance. `velocity` is absolute: linear in that frame, angular in the body's own axes, which
    for a wheelset do not spin.
    """

    position: Array
    velocity: Array
    acceleration: Array
    auxiliary: Array
    dampers: Array
    """Force and rate of extension of each series damper."""


class State(NamedTuple):
    now: Motion
    trial: Motion
    """The end of the step under way."""
    clock: Array
    """Time of `trial`, and the step that leads to it: zero if none is under way."""
    load: Array
    """The load on each wheelset that `trial` assumes."""


class Work(NamedTuple):
    poses: Record
    residual: Array
    factors: Array
    bandwidth: int


def build_model(assembly: Assembly, line: list[Section], speed: float, start: float) -> Model:
    bodies = np.array(
        [
            ((*[p.body.mass] * 3, *p.body.inertia), bool(p.body.wheel_radius))
            for p in assembly.bodies
        ],
        BODY,
    )
    elements: list[tuple[object, ...]] = []
    laws: list[tuple[object, ...]] = []
    curves: list[tuple[float, float]] = []
    for element in assembly.elements:
        levers = element.points - [assembly.bodies[body].centre for body in element.bodies]
        length = np.linalg.norm(element.points[1] - element.points[0])
        span = len(laws), len(laws) + len(element.laws)
        elements.append((element.bodies, levers.ravel(), length, span))
        for law in element.laws:
            values = law.axis, law.stiffness, law.damping, law.series_stiffness, law.preload
            laws.append((*values, (len(curves), len(curves) + len(law.curve)), (0, 0, 0)))
            curves += law.curve
    masses = bodies["inertia"][:, 0]
    driven = int(masses.argmax())
    origin = nominal_position(assembly, start)[driven, 0]
    return Model(
        bodies,
        np.array(elements, ELEMENT),
        np.array(laws, LAW),
        np.array(curves, float).reshape(-1, 2),
        np.array(assembly.wheelsets, np.int64),
        tabulate(stretches(line)),
        np.array([(driven, origin, speed, masses.sum(), _DRIVE_FREQUENCY)], DRIVE),
    )


def nominal_position(assembly: Assembly, start: float) -> Array:
    """The vehicle as drawn, with its last wheelset at the distance `start`."""
    position = np.zeros((len(assembly.bodies), 6))
    position[:, :3] = [placed.centre for placed in assembly.bodies]
    position[:, 0] += start - position[assembly.wheelsets[-1], 0]
    return position


def new_state(model: Model) -> State:
    def motion() -> Motion:
        position, velocity, acceleration, auxiliary = np.zeros((4, len(model.bodies), 6))
        return Motion(position, velocity, acceleration, auxiliary, np.zeros((len(model.laws), 2)))

    return State(motion(), motion(), np.zeros(2), np.zeros((len(model.wheelsets), 6)))


def new_work(model: Model) -> Work:
    size = 6 * len(model.bodies)
    reach = int(np.abs(np.diff(model.elements["bodies"])).max(initial=0))
    poses = np.zeros(len(model.bodies), POSE)
    return Work(poses, np.zeros(size), np.zeros((size, size)), 6 * reach + 5)
