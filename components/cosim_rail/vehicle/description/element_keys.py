"""The keys of force elements, joints, sensors and actuators in a vehicle file."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from cosim import SettingError, Settings, Unit
from cosim.sandbox import code_beside
from cosim.settings import added_key
from cosim_rail.quantities import (
    Angle,
    Damping,
    Distance,
    Force,
    Length,
    Number,
    Stiffness,
    Time,
    Torque,
    TurningDamping,
    TurningStiffness,
)

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
Axis = Literal["x", "y", "z", "roll", "pitch", "yaw"]
Point = tuple[Distance, Distance, Distance]
Gap = Annotated[float, Field(ge=0), Unit("m")]
Coefficient = Annotated[float, Field(ge=0), Unit("1")]
Share = Annotated[float, Field(gt=0), Unit("1")]
FirmStiffness = Annotated[float, Field(gt=0), Unit("N/m")]
Volume = Annotated[float, Field(gt=0), Unit("m3")]


def rising(rows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    for index, (before, after) in enumerate(pairwise(rows), start=1):
        if after[0] <= before[0]:
            raise SettingError("the first number must rise from row to row. Sort the rows.", index)
    return rows


def _force_curve(rows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if rows[0][0] >= 0 and rows[0][1] != 0:
        raise SettingError("start with a force of zero, or give the negative side too.", 0)
    for index, (before, after) in enumerate(pairwise(rising(rows)), start=1):
        if after[1] < before[1]:
            raise SettingError("the force must not fall from row to row.", index)
    return rows


def _apart(ends: tuple[Point, Point]) -> tuple[Point, Point]:
    if max(abs(a - b) for a, b in zip(*ends, strict=True)) < 1e-3:
        raise ValueError('the ends must be at least 1 mm apart. For one point, use "at".')
    return ends


_CURVE = Field(min_length=2), AfterValidator(_force_curve)
Ends = Annotated[tuple[Point, Point], AfterValidator(_apart)]
Curve = Annotated[list[tuple[Distance, Force]], *_CURVE]
TurningCurve = Annotated[list[tuple[Angle, Torque]], *_CURVE]
DamperCurve = Annotated[list[tuple[Annotated[float, Unit("m/s")], Force]], *_CURVE]


class Stiffnesses(Settings):
    x: Stiffness = 0.0
    y: Stiffness = 0.0
    z: Stiffness = 0.0
    roll: TurningStiffness = 0.0
    pitch: TurningStiffness = 0.0
    yaw: TurningStiffness = 0.0


class Dampings(Settings):
    x: Damping = 0.0
    y: Damping = 0.0
    z: Damping = 0.0
    roll: TurningDamping = 0.0
    pitch: TurningDamping = 0.0
    yaw: TurningDamping = 0.0


class Curves(Settings):
    x: Curve | None = None
    y: Curve | None = None
    z: Curve | None = None
    roll: TurningCurve | None = None
    pitch: TurningCurve | None = None
    yaw: TurningCurve | None = None


class Preloads(Settings):
    x: Force | None = None
    y: Force | None = None
    z: Force | None = None
    roll: Torque | None = None
    pitch: Torque | None = None
    yaw: Torque | None = None


class Pair(Settings):
    between: tuple[str, str]
    """Two bodies. "track" is a frame that follows the line."""
    both_sides: bool = False
    """Add the mirror image on the other side of the centre line."""


class Placed(Pair):
    """It acts on the first body's axes at a point, or along the line between two."""

    at: Point | None = None
    ends: Ends | None = None

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.at is None) == (self.ends is None):
            raise ValueError('give either "at" or "ends".')
        return self


class Bushing(Pair):
    """Springs and dampers on six axes, which turn with the first body."""

    type: Literal["bushing"]
    at: Point
    stiffness: Stiffnesses = Stiffnesses()
    damping: Dampings = Dampings()
    series_stiffness: Stiffnesses = Stiffnesses()
    """In series with each damper. Zero means rigid."""
    curve: Curves = Curves()
    """Adds to the stiffness."""
    clearance: dict[Literal["x", "y", "z"], Gap] = Field({})
    """Free travel each way before the stiffness acts."""
    preload: Preloads = added_key(Preloads())
    """As drawn. In z, the load that it carries; otherwise its push on the second body."""


class BlowOff(Settings):
    force: Annotated[float, Field(gt=0), Unit("N")]
    damping: Damping = 0.0
    """Beyond that force."""


class Link(Pair):
    """A spring and a damper that act along the line between two points."""

    type: Literal["spring", "damper", "coupler"]
    ends: Ends
    stiffness: Stiffness = 0.0
    clearance: Gap = 0.0
    curve: Curve | None = None
    """Extension and tension. It is mirrored if it has no negative side; the end slopes go on."""
    damping: Damping = 0.0
    blow_off: BlowOff | None = None
    damping_curve: DamperCurve | None = None
    """Rate and tension, in place of damping."""
    series_stiffness: Stiffness = 0.0
    """In series with the damper. Zero means rigid."""
    preload: Force | None = added_key(None)
    """As drawn, and positive if it pushes the ends apart."""
    free_length: Length | None = added_key(None)
    """In place of a preload. The curve and the clearance then count from this length."""

    @model_validator(mode="after")
    def _check_preload(self) -> Self:
        if self.free_length and self.preload is not None:
            raise SettingError("follows from free_length. Remove one of them.", "preload")
        if self.free_length and not (self.stiffness or self.curve):
            raise SettingError("only a spring has one. Add a stiffness or a curve.", "free_length")
        return self

    @model_validator(mode="after")
    def _check_damper(self) -> Self:
        if self.blow_off and not self.damping:
            raise SettingError("a blow-off needs the damping below it. Add it.", "damping")
        if self.damping and self.damping_curve:
            raise SettingError("replaces damping. Remove one of them.", "damping_curve")
        return self


class BumpStop(Pair):
    """A stop that acts both ways along one axis of the first body."""

    type: Literal["bump_stop"]
    at: Point
    axis: Literal["x", "y", "z"]
    curve: Curve
    """Travel and force, starting with the clearance and zero."""


class AntiRollBar(Pair):
    type: Literal["anti_roll_bar"]
    at: Point
    stiffness: TurningStiffness
    preload: Torque | None = added_key(None)
    """As drawn, its torque on the second body."""


class AirSpring(Pair):
    """Nishimura's model, at the pressure that carries the static load."""

    type: Literal["air_spring"]
    at: Point
    area: Annotated[float, Field(gt=0), Unit("m2")]
    volume: Volume
    reservoir: Annotated[float, Field(ge=0), Unit("m3")] = 0.0
    orifice: Damping = 0.0
    """The damping of the flow between bellows and reservoir."""
    exponent: Annotated[float, Field(ge=1, le=1.4), Unit("1")] = 1.4
    stiffness: Stiffnesses = Stiffnesses()
    """Of the bellows' rubber, and from the change of area."""
    preload: Annotated[float, Field(ge=0), Unit("N")] | None = added_key(None)
    """The load that it carries as drawn."""
    levelling: bool = added_key(True)
    """A valve raises the pressure until it carries a payload at the height as drawn."""


class Friction(Placed):
    """Coulomb friction behind a stiff spring. Several axes share one limit."""

    type: Literal["friction"]
    axes: list[Axis] = Field(default=["z"], min_length=1, max_length=3)
    force: Annotated[float, Field(ge=0), Unit("N")] = 0.0
    """The limit, in addition to coefficient times load."""
    coefficient: Coefficient = 0.0
    load: str | None = None
    """An element of the same part, whose vertical force or tension presses the faces together."""
    factor: Share = added_key(1.0)
    """The force on the faces over that of the load, as a lever or a slope makes it."""
    stiffness: FirmStiffness = 2e7
    radius: Length = 1.0
    """At which the friction acts about roll, pitch or yaw."""

    @model_validator(mode="after")
    def _check_limit(self) -> Self:
        if bool(self.coefficient) != bool(self.load) or not (self.force or self.load):
            raise ValueError('give a "force", or both "coefficient" and "load".')
        if self.factor != 1 and not self.load:
            raise SettingError('it multiplies a "load". Name one, or remove this.', "factor")
        return self


class Rubbing(Pair):
    """Faces that slide in more than one direction, under one limit that follows their load."""

    at: Point
    coefficient: Coefficient
    stick_stiffness: FirmStiffness = 1e7
    """In series with the friction."""


class OnCoil(Rubbing):
    load: str
    """The spring of the same part whose vertical force presses the faces together."""
    share: Share = 1.0
    """Of that spring's force: 0.5 if it stands for two coils, and one of them bears here."""
    angle: Angle
    """From the vertical."""

    @field_validator("angle")
    @classmethod
    def _check_angle(cls, angle: float) -> float:
        if not 0 < angle < math.radians(80):
            raise ValueError(
                "give an angle from the vertical between 0 and 80 deg. A bare number is in rad: "
                'write it as "21 deg".'
            )
        return angle


class LenoirLink(OnCoil):
    """An inclined link that presses an axle box on its guides, away from the frame's centre."""

    type: Literal["lenoir_link"]
    play: Gap
    """Of the box towards the frame's centre, once it overcomes the link's push."""
    stiffness: FirmStiffness = 1e7
    """Of the guides, lengthwise."""
    damping: Damping = 0.0
    """Beside that stiffness."""


class Wedge(OnCoil):
    """A massless wedge on a coil. Its slope is smooth, and it rubs on an upright column."""

    type: Literal["wedge"]

    @model_validator(mode="after")
    def _check_jamming(self) -> Self:
        if self.coefficient >= math.tan(self.angle):
            raise SettingError(
                f"the wedge jams going down. Keep it below tan(angle) = {math.tan(self.angle):.3g}"
                ", with the angle taken from the vertical.",
                "coefficient",
            )
        return self


class SideBearer(Rubbing):
    """A sprung pad under the higher body. It goes solid, lifts off, and rubs in x and y."""

    type: Literal["side_bearer"]
    stiffness: FirmStiffness
    preload: Annotated[float, Field(ge=0), Unit("N")]
    """What it carries in the vehicle as drawn."""
    travel: Length
    """From there until it is solid."""
    solid_stiffness: FirmStiffness = 5e7


class CentrePivot(Rubbing):
    """A spherical bowl under the higher body, with its centre `at`. It rubs about all axes."""

    type: Literal["centre_pivot"]
    radius: Length
    """At which the friction acts."""
    stick_stiffness: FirmStiffness = 5e8
    """At that radius. Under a laden wagon it lets the bowl slip after about 1 mrad."""
    stiffness: FirmStiffness = 1e9
    """In x, y and z."""
    damping: Damping = 3e5
    """Beside that stiffness."""


class PythonElement(Placed):
    type: Literal["python"]
    function: str
    """module:name of function(extension, rate, time, step, state, parameters, force)."""
    parameters: list[Number] = Field([])
    states: int = Field(default=0, ge=0, le=100)

    @field_validator("function")
    @classmethod
    def _check_function(cls, name: str) -> str:
        if not callable(code_beside(name)):
            raise ValueError(f'"{name}" must be a function.')
        return name


Element = Annotated[
    Bushing
    | Link
    | BumpStop
    | AntiRollBar
    | AirSpring
    | Friction
    | LenoirLink
    | Wedge
    | SideBearer
    | CentrePivot
    | PythonElement,
    Field(discriminator="type"),
]


class Hinge(Pair):
    type: Literal["revolute", "prismatic", "spherical", "fixed"]
    at: Point
    axis: tuple[Number, Number, Number] = (0.0, 1.0, 0.0)
    """Of the rotation or the sliding: x, y, z or a vector."""

    @field_validator("axis", mode="before")
    @classmethod
    def _read_axis(cls, axis: object) -> object:
        if isinstance(axis, list) and not any(axis):
            raise ValueError("give a direction that is not zero.")
        return [float(axis == name) for name in "xyz"] if axis in ("x", "y", "z") else axis


class Rod(Pair):
    type: Literal["rod"]
    ends: Ends


Schedule = Annotated[list[tuple[Time, Distance]], AfterValidator(rising)]
TurningSchedule = Annotated[list[tuple[Time, Angle]], AfterValidator(rising)]


class Prescribed(Pair):
    """Each axis that is given follows its times and values, by half a cosine between them."""

    type: Literal["prescribed"]
    at: Point
    x: Schedule | None = None
    y: Schedule | None = None
    z: Schedule | None = None
    roll: TurningSchedule | None = None
    pitch: TurningSchedule | None = None
    yaw: TurningSchedule | None = None
    period: Time = 0.0
    """After which the motion repeats."""


Joint = Annotated[Hinge | Rod | Prescribed, Field(discriminator="type")]


class Actuator(Placed):
    """Its input pushes or turns the second body along the axis, or pushes the ends apart."""

    axis: Axis = "z"


class Sensor(Settings):
    """Of one body in the track frame, of a body relative to another, or of an element."""

    measures: Literal["displacement", "velocity", "acceleration", "force"]
    axis: Axis = "z"
    body: str | None = None
    relative_to: str | None = None
    at: Point | None = None
    """The default is the body's centre."""
    element: str | None = None
    """An element or joint of the same part, in place of a body."""
    side: Literal["left", "right"] = "left"
    """Of an element on both sides."""

    @model_validator(mode="after")
    def _check_subject(self) -> Self:
        if (self.body is None) == (self.element is None):
            raise ValueError('give either "body" or "element".')
        if self.measures == "force" and not self.element:
            raise SettingError('a force is that of an "element". Name one.', "measures")
        if self.measures == "acceleration" and (self.element or self.relative_to):
            raise SettingError('an acceleration is that of one "body" alone.', "measures")
        return self
