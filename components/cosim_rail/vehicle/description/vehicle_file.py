"""The keys of a vehicle file. Points are [x, y, z]: forward, left, and up from the top of rail."""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from cosim import SettingError, Settings, Unit
from cosim.files.tables import TableFile
from cosim.scenario.validation import validate
from cosim.settings import added_key
from cosim_rail.quantities import (
    Distance,
    Force,
    Inertia,
    Length,
    Mass,
    Number,
    TurningDamping,
    TurningStiffness,
)
from cosim_rail.vehicle.description.element_keys import Actuator, Element, Joint, Point, Sensor
from cosim_rail.vehicle.description.inertia import Products, require_possible
from cosim_rail.vehicle.description.mode_table import read_modes
from cosim_rail.vehicle.description.parameters import (
    MAX_PART_DEPTH,
    SHIPPED,
    merged,
    parameter_changes,
    resolved_tree,
)
from cosim_rail.vehicle.description.payload_keys import Payload

MAX_BODIES = 400
_open_files: ContextVar[int] = ContextVar("open_files", default=0)


class Mode(Settings):
    """A free-free mode, as the motion of the body's axis at the stations `x` from its centre."""

    frequency: Annotated[float, Field(gt=0), Unit("Hz")]
    damping_ratio: Annotated[float, Field(ge=0, le=1), Unit("1")] = 0.015
    modal_mass: Mass = 1.0
    """For the shape as given. The default suits shapes that are normalised to the mass."""
    x: list[Distance] = Field(min_length=2)
    y: list[Number] = Field([])
    z: list[Number] = Field([])
    roll: list[Number] = Field([])

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if (np.diff(self.x) <= 0).any():
            raise SettingError("the stations must rise. Sort them.", "x")
        if {len(self.y), len(self.z), len(self.roll)} - {0} != {len(self.x)}:
            raise ValueError("give y, z or roll, with one number for each x.")
        return self


class Axle(Settings):
    """Lets the two wheels turn against each other. With no stiffness they are independent."""

    stiffness: TurningStiffness = 0.0
    damping: TurningDamping = 0.0


class Body(Settings):
    mass: Mass
    inertia: tuple[Inertia, Inertia, Inertia]
    """Roll, pitch and yaw, about the centre of mass."""
    products_of_inertia: Products = added_key(Products())
    """xy, xz and yz, each as in the integral of x y dm about the centre of mass."""
    at: Point
    """The centre of mass."""
    load: Force = 0.0
    """Acts down, in addition to its weight. The springs are preloaded for it, unlike a payload."""
    payload: Payload | None = added_key(None)
    """The vehicle settles under it. A scenario's payload comes on top."""
    wheel_radius: Length | None = None
    """Makes the body a wheelset. Elements attach to its axle, which does not spin."""
    axle: Axle | None = None
    """"independent", or the torsional stiffness and damping between the wheels."""
    modes: list[Mode] = Field([], max_length=100)
    """A list, or a table with a row for each mode and station."""

    @field_validator("axle", mode="before")
    @classmethod
    def _read_axle(cls, axle: Any) -> Any:
        return {} if axle == "independent" else axle

    @field_validator("modes", mode="before")
    @classmethod
    def _read_modes(cls, name: Any) -> Any:
        return read_modes(TableFile.model_validate(name)) if isinstance(name, str | dict) else name

    @model_validator(mode="after")
    def _check_wheelset(self) -> Self:
        if self.wheel_radius and (self.at[1] or abs(self.at[2] - self.wheel_radius) > 1e-6):
            if abs(2 * self.at[2] - self.wheel_radius) < 1e-6:
                raise SettingError("this looks like the diameter. Give half.", "wheel_radius")
            raise SettingError(f"a wheelset's centre is at [x, 0, {self.wheel_radius:g}].", "at")
        if self.axle and not self.wheel_radius:
            raise SettingError('only a wheelset has one. Add a "wheel_radius".', "axle")
        if self.modes and self.wheel_radius:
            raise SettingError("a wheelset is rigid. Remove this.", "modes")
        if self.wheel_radius and self.products_of_inertia != Products():
            raise SettingError(
                "a wheelset is balanced about its axle. Remove this.", "products_of_inertia"
            )
        require_possible(self.inertia, self.products_of_inertia)
        return self


class Placement(Settings):
    part: str
    x: Distance = 0.0
    mirrored: bool = False
    """Swap the part's front and back."""
    count: int = Field(default=1, ge=1, le=MAX_BODIES)
    """Copies, called NAME1, NAME2, ... from the front, each `spacing` behind the one before."""
    spacing: Annotated[float, Field(ge=0), Unit("m")] = 0.0
    couplers: dict[str, Element] = Field({})
    """From each copy to the next. The second body and the second end are those of the next."""

    @model_validator(mode="after")
    def _check_spacing(self) -> Self:
        if self.count > 1 and not self.spacing:
            raise SettingError("copies need the distance between them. Add it.", "spacing")
        return self


class Part(Settings):
    """Elements name bodies of their own part, of a part around it, or `placement.body`."""

    bodies: dict[str, Body] = Field({})
    elements: dict[str, Element] = Field({})
    joints: dict[str, Joint] = Field({})
    sensors: dict[str, Sensor] = Field({})
    actuators: dict[str, Actuator] = Field({})
    place: dict[str, Placement] = Field({})


class VehicleFile(Part):
    format: Literal[1] = 1
    parts: dict[str, "VehicleFile"] = Field({})
    """Each is a group of these same keys, a vehicle file, or a shipped vehicle's name."""

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, data: Any) -> Any:
        """With `base`, the other keys add to that file's and replace those of the same name."""
        if isinstance(data, str):
            return read_vehicle(data)
        if isinstance(data, dict) and "parameters" in data and "base" not in data:
            raise SettingError(
                'only a file has parameters. Declare them at its top, or name it with "base".',
                "parameters",
            )
        if not (isinstance(data, dict) and isinstance(data.get("base"), str)):
            return data
        parameters, changes = parameter_changes({k: data[k] for k in data if k != "base"})
        try:
            base = read_vehicle(data["base"], changes=parameters)
        except SettingError:
            raise
        except ValueError as error:
            raise SettingError(str(error), "base") from None
        return merged(base, changes)


class _InnerFile(VehicleFile):
    """A file that another one uses. It is judged as well, so that a warning gets its own line."""

    def check_plausibility(self) -> None:
        # Imported here, since these modules build on this one.
        from cosim_rail.vehicle.description.preload import assemble
        from cosim_rail.vehicle.plausibility.slips import warn_of
        from cosim_rail.vehicle.plausibility.whole import slips_in_file

        try:
            assembly = assemble(self)
        except ValueError:  # it may need the bodies around it
            assembly = None
        warn_of(slips_in_file(self, assembly))


def read_vehicle(
    name: str, kind: type[VehicleFile] | None = None, changes: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The keys of a file or a shipped vehicle, with its parameters filled in, checked as `kind`."""
    if _open_files.get() >= MAX_PART_DEPTH:
        raise ValueError(f"files nest deeper than {MAX_PART_DEPTH} levels. Does one name itself?")
    token = _open_files.set(_open_files.get() + 1)
    try:
        is_shipped = name.lower() in (path.stem for path in SHIPPED.glob("*.yaml"))
        kind = kind or (VehicleFile if is_shipped else _InnerFile)
        return validate(kind, resolved_tree(name, changes or {})).model_dump()
    finally:
        _open_files.reset(token)
