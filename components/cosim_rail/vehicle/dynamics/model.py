"""The vehicle as the kernels see it: a model that no step changes, and a state in flat arrays.

Coordinates come in rows of six: a row for each body, then rows that hold the oscillators (the modes
and the torsion of axles), then rows that hold the joints' forces in the place of accelerations.
A pair of fields `name` and `name_end` is a range of rows in another table. -1 stands for none.
"""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, record_type

X, Y, Z, ROLL, PITCH, YAW = range(6)
"""A body's coordinates: forward, left and up, and right-handed turns about these axes."""
SPIN, TORSION = PITCH, 6
"""A wheelset's pitch, and its seventh coordinate: half the left wheel's angle less the right's."""
TIME, VALUE, DISTANCE_RUN = range(3)
"""The columns of a table against time. Only the speed profile has the last."""
DISPLACEMENT, VELOCITY, ACCELERATION, FORCE = range(4)
"""What a sensor measures."""
JOINT_MASS = 1000.0
"""A constraint's force is this times its coordinate's acceleration."""

BODY = record_type("spins", "mass load", inertia=3)
# `mass` and `inertia` include payloads, and count about the centre as drawn. A body has a row here
# only if that is not all. `products` is the tensor without its diagonal.
COUPLED_INERTIA = record_type("body modes modes_end", "", first_moment=3, products=9)
# The payloads' momentum per rate of a mode. The shares are its mass with each other mode.
LADEN_MODE = record_type("coordinate mode_shares mode_shares_end", "", linear=3, angular=3)
OSCILLATOR = record_type("", "mass damping stiffness")
# `first` and `second` are poses, and the points are from their centres. The characteristics from
# `sliding` on have friction, which `friction.py` finds from the force of the one `pressed_by`.
ELEMENT = record_type(
    "first second characteristics characteristics_end sliding pressed_by "
    "function memory memory_end parameters",
    "length friction coefficient radius pressing_sign wedging push play",
    first_point=3,
    second_point=3,
)
# `constraint` is the coordinate that holds a joint's force.
CHARACTERISTIC = record_type(
    "measure curve curve_end damping_curve damping_curve_end mode_shares mode_shares_end "
    "constraint actuator",
    "stiffness damping series_stiffness stick_stiffness preload period",
    direction=3,
    other=3,
)
# How much a mode adds to an extension or to a sensor's reading.
MODE_SHARE = record_type("coordinate", "share")
# The end of an element on "track". It moves along with `body`, or else as the speed profile says.
TRACK_ATTACHMENT = record_type("body follows_profile", at=3)
# `carrier` is the body that takes the reaction of motor and brake, and `torsion` a coordinate.
AXLE = record_type("body carrier torsion", "driven braked")
SENSOR = record_type(
    "measures axis characteristic body mode_shares mode_shares_end", lever=3, rest=3
)
# The force acts on `body`, which is drawn at `drawn_distance`. `mass` is the whole vehicle's.
# `lever` leads to that body's centre of mass, where the force acts.
DRIVE = record_type("body holds_speed", "drawn_distance mass line_end", resistance=3, lever=3)

# `time` is that of the trial motion, and `step` leads to it, or is zero if none is under way.
# `factored_step` is the step that the iteration matrix and the dampers' filters were made for.
CLOCK = record_type("", "time step factored_step")
# `damper` is a linear damper's force, or the piston's rate of one with a curve. `own_force` is
# from friction or a user's function, and `force` is the whole tension.
CHARACTERISTIC_STATE = record_type("", "extension rate damper own_force force")
# A linear damper's force is the sum of these weights, each times what it is named after.
DAMPER_FILTER = record_type("", "last_force last_rate rate")
# The speed profile counts from the distance `start`. The last wheelset must not pass `rear_end`.
DRIVE_STATE = record_type("", "start rear_end")

# All in the fixed axes of space. `turning` is the angular velocity of `axes`.
POSE = record_type("", centre=3, velocity=3, turning=3, force=3, moment=3, axes=9, track_axes=9)
MOVING_POINT = record_type("", position=6, velocity=6)
# In the order in which `user_elements.py` reads them.
USER_ARGUMENTS = record_type("", extension=6, rate=6, force=6)


class Model(NamedTuple):
    bodies: Record
    coupled_inertias: Record
    laden_modes: Record
    oscillators: Record
    elements: Record
    characteristics: Record
    mode_shares: Record
    curves: Array
    parameters: Array
    track_attachments: Record
    axles: Record
    sensors: Record
    line: Record
    drive: Record
    speed_profile: Array
    traction: Array
    brake: Array


class Commands(NamedTuple):
    traction: Array
    brake: Array
    actuators: Array


class Motion(NamedTuple):
    """A body's `position` is distance, y, z, roll, pitch and yaw in the track frame at its own
    distance. Its `velocity` is absolute: linear in that frame, angular in the body's own axes,
    which for a wheelset do not spin.
    """

    position: Array
    velocity: Array
    acceleration: Array
    auxiliary: Array
    characteristics: Record
    memory: Array
    """Each brake's elastic torque, and then the states of users' elements."""


class State(NamedTuple):
    now: Motion
    trial: Motion
    """The end of the step under way."""
    clock: Record
    load: Array
    """What `trial` assumes on each wheelset, from `X` to `TORSION`."""
    damper_filters: Record
    drive: Record
    commands: Commands


class Work(NamedTuple):
    poses: Record
    """Of the bodies, and then of the track attachments."""
    residual: Array
    directions: Array
    """Of the characteristics of one element."""
    attachment: Record
    user_arguments: Record


def new_state(model: Model, commands: Commands) -> State:
    rows = max(moving_rows(model), model.characteristics["constraint"].max(initial=0) // 6 + 1)
    memory = model.elements["memory_end"].max(initial=len(model.axles))

    def motion() -> Motion:
        position, velocity, acceleration, auxiliary = np.zeros((4, rows, 6))
        return Motion(
            position=position,
            velocity=velocity,
            acceleration=acceleration,
            auxiliary=auxiliary,
            characteristics=np.zeros(len(model.characteristics), CHARACTERISTIC_STATE),
            memory=np.zeros(memory),
        )

    drive = np.zeros(1, DRIVE_STATE)
    drive["start"] = model.drive["drawn_distance"]
    return State(
        now=motion(),
        trial=motion(),
        clock=np.zeros(1, CLOCK),
        load=np.zeros((len(model.axles), TORSION + 1)),
        damper_filters=np.zeros(len(model.characteristics), DAMPER_FILTER),
        drive=drive,
        commands=commands,
    )


def new_work(model: Model, state: State) -> Work:
    return Work(
        poses=np.zeros(len(model.bodies) + len(model.track_attachments), POSE),
        residual=np.zeros(state.now.position.size),
        directions=np.zeros((6, 3)),
        attachment=np.zeros(1, MOVING_POINT),
        user_arguments=np.zeros(1, USER_ARGUMENTS),
    )


def moving_rows(model: Model) -> int:
    """The number of rows before those of the joints."""
    return len(model.bodies) + len(model.oscillators) // 6


def body_masses(model: Model) -> Array:
    """The mass or moment of inertia on each body's six coordinates."""
    return np.column_stack([*[model.bodies["mass"]] * 3, model.bodies["inertia"]])
