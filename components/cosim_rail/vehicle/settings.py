"""The keys of `rail.vehicle`."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, field_validator, model_validator

from cosim import SettingError, Settings, Unit
from cosim.component import Array
from cosim.settings import added_key
from cosim_rail.geometry.line.alignment import Alignment, Gauge, rail_spacing
from cosim_rail.geometry.line.places import PlaceOnLine, StationOnLine
from cosim_rail.geometry.line.station_text import station_in
from cosim_rail.quantities import Angle, Damping, Distance, Force, Speed, Time, Torque
from cosim_rail.vehicle.description.assembly import Assembly
from cosim_rail.vehicle.description.element_keys import rising
from cosim_rail.vehicle.description.payload_keys import Payloads
from cosim_rail.vehicle.description.preload import assemble
from cosim_rail.vehicle.description.vehicle_file import VehicleFile, read_vehicle
from cosim_rail.vehicle.plausibility import loading, running
from cosim_rail.vehicle.plausibility.slips import Slip, warn_of
from cosim_rail.vehicle.plausibility.whole import slips_in_file

_Rate = Annotated[float, Unit("m/s")]
_TurningRate = Annotated[float, Unit("rad/s")]
_SORTED = AfterValidator(rising)
# In metres. The contact's gauge is not known yet when a payload is checked.
_BROADEST_GAUGE = 1.676


class CheckedVehicleFile(VehicleFile):
    @model_validator(mode="after")
    def _check_assembly(self) -> Self:
        _ = self._assembly
        return self

    @cached_property
    def _assembly(self) -> Assembly:
        return assemble(self)

    @cached_property
    def _slips(self) -> list[Slip]:
        return slips_in_file(self, self._assembly)

    def check_plausibility(self) -> None:
        warn_of(self._slips)


class Displacement(Settings):
    x: Distance = 0.0
    y: Distance = 0.0
    z: Distance = 0.0
    roll: Angle = 0.0
    pitch: Angle = 0.0
    yaw: Angle = 0.0


class Velocity(Settings):
    x: _Rate = 0.0
    y: _Rate = 0.0
    z: _Rate = 0.0
    roll: _TurningRate = 0.0
    pitch: _TurningRate = 0.0
    yaw: _TurningRate = 0.0


class Start(Settings):
    distance: PlaceOnLine = 0.0
    """Of the last wheelset, from the line's start."""
    station: StationOnLine | None = Field(default=None, exclude=True)
    """Of the last wheelset, in place of distance."""
    y: Distance = 0.0
    """Shift of all wheelsets from the middle between the rails."""
    yaw: Angle = 0.0
    """Of all wheelsets."""
    displacement: dict[str, Displacement] = Field(default={})
    """By body. Like velocity, it is added once the equilibrium has been found."""
    velocity: dict[str, Velocity] = Field(default={})

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if self.station is not None and "distance" in self.model_fields_set:
            raise SettingError("give either this or distance, and remove the other.", "station")
        return self


class Drive(Settings):
    """The tables give a time and a value in each row. They are linear between, and hold outside."""

    profile: Annotated[list[tuple[Time, Speed]], _SORTED] = Field(default=[])
    """Speeds to follow, from the starting one."""
    coast: bool = False
    """Hold no speed. Traction and brake imply it."""
    traction: Annotated[list[tuple[Time, Torque]], _SORTED] = Field(default=[])
    """Torque on each driven wheelset."""
    brake: Annotated[list[tuple[Time, Annotated[Torque, Field(ge=0)]]], _SORTED] = Field(default=[])
    """Friction torque on each braked wheelset."""
    driven: list[int] | None = None
    """Wheelsets, counted from 0. The default is all, as for braked."""
    braked: list[int] | None = None
    resistance: tuple[Force, Damping, Annotated[float, Unit("N s2/m2")]] = (0.0, 0.0, 0.0)
    """A, B and C of the running resistance A + B v + C v^2."""

    @property
    def holds_speed(self) -> bool:
        return not (self.coast or self.traction or self.brake)

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if self.profile and not self.holds_speed:
            raise SettingError("holds the speed, so remove coast, traction and brake.", "profile")
        return self


class VehicleSettings(Settings):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "model": "manchester_coach",
                    "speed": 0,
                    "alignment": [{"type": "straight", "length": 100}],
                }
            ]
        }
    )

    model: CheckedVehicleFile
    """A shipped vehicle such as manchester_coach, a vehicle file, or that file's keys."""
    speed: Speed
    """At the start; negative runs backward. A force holds it, unless drive says otherwise."""
    alignment: Alignment = Field([])
    """The sections of the line in order, or a CSV or LandXML file. The default is the track's."""
    gauge: Gauge | None = None
    """The default is the contact's."""
    start: Start = Start()
    drive: Drive = Drive()
    payload: dict[str, Payloads] = added_key({})
    """By body, one or a list. It comes after the springs are preloaded, so the vehicle settles."""

    @field_validator("model", mode="before")
    @classmethod
    def _read_model(cls, model: Any) -> Any:
        return read_vehicle(model, CheckedVehicleFile) if isinstance(model, str) else model

    @field_validator("start", mode="before")
    @classmethod
    def _accept_a_station(cls, start: Any) -> Any:
        is_station = isinstance(start, str) and station_in(start) is not None
        return {"station": start} if is_station else start

    @model_validator(mode="after")
    def _check_first_speed(self) -> Self:
        if (
            self.drive.profile[:1]
            and self.drive.profile[0][0] == 0
            and abs(self.drive.profile[0][1] - self.speed) > 1e-6
        ):
            raise SettingError(
                "differs from speed at time 0. Make them equal.", "drive", "profile", 0
            )
        return self

    @model_validator(mode="after")
    def _check_payload(self) -> Self:
        loading.require_support(self._laden, rail_spacing(self.gauge or _BROADEST_GAUGE) / 2)
        return self

    @property
    def _laden(self) -> Assembly:
        return assemble(self.model, self.payload) if self.payload else self.model._assembly

    def check_plausibility(self) -> None:
        warn_of(running.slips_in_speeds(self))
        warn_of(running.slips_in_start(self, self.model._assembly))
        if not self.model._slips:  # the drive is judged by the vehicle's weight and wheels
            warn_of(running.slips_in_drive(self, laden := self._laden))
            warn_of(loading.slips_in_payloads(laden, rail_spacing(self.gauge) / 2))

    def speed_profile(self) -> Array:
        """Rows of time, speed and distance run."""
        time, speed = np.array([(0.0, self.speed), *(r for r in self.drive.profile if r[0])]).T
        run = np.cumsum([0.0, *(np.diff(time) * (speed[1:] + speed[:-1]) / 2)])
        return np.column_stack([time, speed, run])

    def planned_distance(self, stop: float) -> float:
        time, speed, _ = self.speed_profile().T
        times = np.append(time[time < stop], stop)
        return float(np.trapezoid(np.interp(times, time, speed), times))

    def planned_range(self, stop: float) -> tuple[float, float]:
        """The least and the greatest distance run. Both are 0 if no speed is held."""
        time, speed, _ = self.speed_profile().T
        turns = np.flatnonzero(speed[:-1] * speed[1:] < 0)
        at_rest = time[turns] - speed[turns] * np.diff(time)[turns] / np.diff(speed)[turns]
        times = [*time[speed == 0], *at_rest, stop] * self.drive.holds_speed
        runs = [0.0, *(self.planned_distance(min(end, stop)) for end in times)]
        return min(runs), max(runs)
