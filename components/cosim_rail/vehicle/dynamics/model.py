"""The vehicle as the kernels see it: a constant model, and a state in flat arrays.

Coordinates come in rows of six: a row for each body, then rows that hold the modes and the twist of
axles, then rows that hold the joints' forces in the place of accelerations.
"""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, record_type

BODY = record_type("spins", "load", inertia=6)
OSCILLATOR = record_type("", "mass damping stiffness")
# `first` may be a pose that follows the track. `pressed` is the law whose force loads a friction.
ELEMENT = record_type(
    "first second laws laws_end pressed function memory memory_end parameters",
    "length friction coefficient radius",
    points=6,
)
# `slot`: the coordinate of a constraint. `input`: an actuator's. Both are -1 if there is none.
LAW = record_type(
    "measure curve curve_end dashpot dashpot_end taps taps_end slot input",
    "stiffness damping series_stiffness grip preload period",
    direction=3,
    other=3,
    filter=3,
)
# The share of a mode in a law or a sensor.
TAP = record_type("coordinate", "share")
# A frame on the track beside `body`, or where the timetable wants it.
GUIDE = record_type("body timed", at=3)
AXLE = record_type("body carrier twist", "driven braked")
SENSOR = record_type("measures axis law body taps taps_end", "origin", lever=3, rest=3)
DRIVE = record_type("body holds", "start mass rear_end end", resistance=3)
POSE = record_type("", centre=3, velocity=3, turning=3, force=3, moment=3, axes=9, track_axes=9)
# What a law remembers from step to step.
EXTENSION, RATE, DAMPER, OWN, FORCE = range(5)
JOINT_MASS = 1000.0
"""A constraint's force is this times its coordinate's acceleration."""


class Model(NamedTuple):
    bodies: Record
    oscillators: Record
    elements: Record
    laws: Record
    taps: Record
    curves: Array
    parameters: Array
    guides: Record
    axles: Record
    sensors: Record
    line: Record
    drive: Record
    timetable: Array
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
    laws: Array
    memory: Array
    """Each brake's elastic torque, and then the states of users' elements."""


class State(NamedTuple):
    now: Motion
    trial: Motion
    """The end of the step under way."""
    clock: Array
    """Time of `trial`; the step to it, or zero if none is under way; the step of the factors."""
    load: Array
    """What `trial` assumes on each wheelset: six components, and the torque between its wheels."""
    commands: Commands


class Work(NamedTuple):
    poses: Record
    residual: Array
    directions: Array
    """Of the laws of one element."""
    exchange: Array
    """Extension, rate and force for a user's element."""


def new_state(model: Model, commands: Commands) -> State:
    rows = max(
        len(model.bodies) + len(model.oscillators) // 6, model.laws["slot"].max(initial=0) // 6 + 1
    )
    memory = model.elements["memory_end"].max(initial=len(model.axles))

    def motion() -> Motion:
        position, velocity, acceleration, auxiliary = np.zeros((4, rows, 6))
        return Motion(
            position,
            velocity,
            acceleration,
            auxiliary,
            np.zeros((len(model.laws), 5)),
            np.zeros(memory),
        )

    return State(motion(), motion(), np.zeros(3), np.zeros((len(model.axles), 7)), commands)


def new_work(model: Model, state: State) -> Work:
    poses = np.zeros(len(model.bodies) + len(model.guides), POSE)
    return Work(poses, np.zeros(state.now.position.size), np.zeros((6, 3)), np.zeros((3, 6)))
