"""The variables that vehicle, track and contact exchange. Each has one row per wheelset.

The structures publish where they will be at the end of the step if the `held` load stays, and how
they respond to a change of load: `compliance` is dx/dF and `mobility` is dv/dF. A structure that
offers neither is coupled by held force. The loads come in lagged: they finish the step before.
"SI" marks a mix of metres and radians, or of forces and moments.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cosim.component import START, Array, Variable

REACH = "rail.reach"
"""Announced by the vehicle: the furthest distance that its leading wheelset gets to."""
REAR = "rail.rear"
"""Announced by the vehicle: the least distance that its last wheelset gets to."""
SPEED = "rail.speed"
"""Announced by the vehicle: the greatest size of its planned speed."""
WHEEL_RADII = "rail.wheel_radii"
"""Announced by the vehicle: one for each wheelset."""
VEHICLE_LINE, TRACK_LINE = "rail.vehicle.line", "rail.track.line"
"""An own fact of each that states an alignment: its own name, and the sections."""
FINE_STEPS = "rail.fine_steps"
"""Announced by the contact: start, length and step of each stretch with a shorter step."""
WHEELSETS = "rail.wheelsets"
"""Announced by the vehicle: their number."""
GAUGE = "rail.gauge"
"""Announced by the contact."""
RAIL_MASS = [f"rail.{axis}.{name}" for axis in "yz" for name in ("mass", "damping", "stiffness")]
"""Announced by a co-running track: one rail on its pad."""


def stated_lines(facts: Mapping[str, Any]) -> list[Any]:
    """The sections of the vehicle's line and of the track's, as far as they state one."""
    return [facts[key][1] for key in (VEHICLE_LINE, TRACK_LINE) if key in facts]


LINE_RATE, LINE_TWIST = range(2)
"""The columns of `WheelsetPort.line`."""
AXLE_RATE, AXLE_TORQUE, AXLE_MOBILITY = range(3)
"""The columns of `WheelsetPort.twist`. `WheelPort` replaces it, but for the first release."""
DISTANCE, DISTANCE_RATE = range(2)
"""The columns of `RailPort.travel`."""


class WheelsetPort(NamedTuple):
    """Linear parts are in the track frame; angular parts in the axle's non-spinning frame."""

    position: Array
    velocity: Array
    radius: Array
    line: Array
    held: Array
    compliance: Array
    mobility: Array
    twist: Array
    load: Array
    centre: Array


class WheelPort(NamedTuple):
    """Optional members of the port "wheelsets", for wheels that do not move as one rigid body.

    A wheel's frame is the pose of a rigid wheelset that would carry it where it is, so its load is
    `WheelsetPort.load`. The response is of both wheels' six coordinates, the left one's first.
    A wheelset whose wheels are given no height counts as offering none of these.
    """

    position: Array
    velocity: Array
    held: Array
    compliance: Array
    mobility: Array


class RailPort(NamedTuple):
    """Each rail has y, z and roll at the middle of its top, in the track frame. Left is first."""

    position: Array
    velocity: Array
    slope: Array
    held: Array
    compliance: Array
    mobility: Array
    load: Array
    travel: Array


Port = TypeVar("Port", WheelsetPort, WheelPort, RailPort)
_Members = dict[str, tuple[str, tuple[int, ...], str]]

_RESPONSE: _Members = {
    "held": ("SI", (6,), "The load behind position and velocity"),
    "compliance": ("SI", (6, 6), "Change of position per change of load"),
    "mobility": ("SI", (6, 6), "Change of velocity per change of load"),
}
_MEMBERS: dict[str, _Members] = {
    "wheelsets": {
        "position": ("SI", (6,), "Distance, y, z, roll, spin angle and yaw of the centre"),
        "velocity": ("SI", (6,), "Absolute linear and angular velocity"),
        "radius": ("m", (), "Nominal rolling radius"),
        "line": ("SI", (2,), "Rate of distance, and twist of the line in rad/m"),
        **_RESPONSE,
        "twist": (
            "SI",
            (3,),
            "Half the wheels' difference in spin rate, its held torque and mobility",
        ),
        "load": ("SI", (2, 6), "Force and moment about the centre, on each wheel"),
        "centre": ("m", (), "y of the middle between the rails, at the start"),
    },
    "rails": {
        "position": ("SI", (6,), "Irregularity plus deflection"),
        "velocity": ("SI", (6,), "Velocity of the rail's material"),
        "slope": ("1", (2, 2), "Slope of y and z along each rail"),
        **_RESPONSE,
        "load": ("SI", (6,), "Forces and roll moment on the rails"),
        "travel": ("SI", (2,), "Distance of the wheelset, and its rate"),
    },
}
_WHEEL_MEMBERS: _Members = {
    "position": ("SI", (2, 6), "Of each wheel's frame, as that of the wheelset"),
    "velocity": ("SI", (2, 6), "Of each wheel's frame, as that of the wheelset"),
    "held": ("SI", (2, 6), "The load on each wheel behind position and velocity"),
    "compliance": ("SI", (12, 12), "Change of both wheels' position per change of load"),
    "mobility": ("SI", (12, 12), "Change of both wheels' velocity per change of load"),
}
WHEEL_FRAMES = "wheelsets with wheel frames"
"""The contact's name for their number, which is that of all wheelsets or is not given."""
_FROM_CONTACT = ("load", "centre", "travel")


def structure_side(port: str, wheelsets: int | str) -> list[Variable]:
    """The variables of the port "wheelsets" or "rails" as the vehicle or the track has them."""
    return [
        Variable(
            f"{port}.{name}",
            "input" if name in _FROM_CONTACT else "output",
            unit,
            (wheelsets, *shape),
            description,
            recorded=False,
            optional=name == "centre",
            lagged=name in _FROM_CONTACT,
            smooth=name == "load",
        )
        for name, (unit, shape, description) in _MEMBERS[port].items()
    ]


def wheel_variables(wheelsets: int | str) -> list[Variable]:
    """The members of `WheelPort` as a vehicle has them."""
    return [
        Variable(
            f"wheelsets.wheel_{name}",
            "output",
            unit,
            (wheelsets, *shape),
            description,
            recorded=False,
            optional=True,
            smooth=False,
        )
        for name, (unit, shape, description) in _WHEEL_MEMBERS.items()
    ]


def contact_side(port: str) -> list[Variable]:
    """The same variables as the contact has them."""
    shared = [
        replace(variable, causality="output", feedthrough=True, lagged=False)
        if variable.causality == "input"
        else replace(variable, causality="input", optional=name in (*_RESPONSE, "slope", "twist"))
        for name, variable in zip(_MEMBERS[port], structure_side(port, "wheelsets"), strict=True)
    ]
    wheels = wheel_variables(WHEEL_FRAMES) if port == "wheelsets" else []
    return [*shared, *(replace(variable, causality="input") for variable in wheels)]


def require_start_at_zero(announced: Mapping[str, Any]) -> None:
    if start := announced.get(START):
        raise ValueError(
            f"a railway run counts its time from 0, but time.start is {start:g} s. Remove that. "
            'The vehicle\'s "start" sets where on the line it begins.'
        )


def _unused_wheel_port() -> dict[str, Array]:
    return {name: np.zeros((0, *shape)) for name, (_, shape, _) in _WHEEL_MEMBERS.items()}


def port_arrays(kind: type[Port], buffers: Mapping[str, Array]) -> Port:
    """A component's buffers for one port, in the form that kernels take."""
    if kind is WheelPort:
        absent = _unused_wheel_port()
        return kind(*(buffers.get(f"wheelsets.wheel_{name}", absent[name]) for name in absent))
    port = "wheelsets" if kind is WheelsetPort else "rails"
    return kind(*(buffers[f"{port}.{name}"] for name in kind._fields))
