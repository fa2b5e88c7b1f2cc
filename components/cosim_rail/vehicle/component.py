"""The component `rail.vehicle`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from cosim import Component, Settings, Unit, Variable
from cosim.scenario.validation import preset_or_file
from cosim_rail import ports
from cosim_rail.geometry.alignment import Alignment, require_length
from cosim_rail.quantities import Angle, Distance
from cosim_rail.vehicle.assembly import Assembly
from cosim_rail.vehicle.description import VehicleFile

_WHEELSET_READINGS = {
    "wheelset_s": ("m", "Distance along the track"),
    "wheelset_y": ("m", "Shift from the centre line"),
    "wheelset_z": ("m", "Height of the centre over the design top of rail"),
    "wheelset_roll": ("rad", "Roll in the track frame"),
    "wheelset_yaw": ("rad", "Yaw in the track frame"),
    "wheelset_spin_rate": ("rad/s", "Rate of rolling"),
}
_BODY_READINGS = {
    "body_position": ("m", "Distance, y and z"),
    "body_rotation": ("rad", "Roll, pitch and yaw in the track frame"),
    "body_acceleration": ("m/s2", "Felt acceleration in the track frame, less 9.81 in z,"),
}


class CheckedVehicleFile(VehicleFile):
    @model_validator(mode="after")
    def _check_assembly(self) -> Self:
        Assembly(self)
        return self


class Start(Settings):
    distance: Annotated[float, Field(ge=0), Unit("m")] = 0.0
    """Of the last wheelset."""
    y: Distance = 0.0
    """Shift of all wheelsets from the centre line."""
    yaw: Angle = 0.0
    """Of all wheelsets."""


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
    """manchester_coach, free_wheelset, a vehicle file, or that file's keys."""
    speed: Annotated[float, Field(ge=0, le=200), Unit("m/s")]
    """Held by a force on the heaviest body."""
    alignment: Alignment
    """The sections of the line, in order."""
    start: Start = Start()

    @field_validator("model", mode="before")
    @classmethod
    def _read_model(cls, model: Any) -> Any:
        if isinstance(model, str):
            return preset_or_file(CheckedVehicleFile, model, Path(__file__).parent / "models")
        return model


class Vehicle(Component):
    """A vehicle of rigid bodies, described in a data file, that follows the track."""

    Settings = VehicleSettings
    settings: VehicleSettings

    def __init__(self, settings: VehicleSettings) -> None:
        super().__init__(settings)
        self._assembly = Assembly(settings.model)

    def variables(self) -> list[Variable]:
        count, names = len(self._assembly.wheelsets), [b.name for b in self._assembly.bodies]
        return [
            *ports.structure_side("wheelsets", count),
            *(
                Variable(name, "output", unit, (count,), text, lagged=True)
                for name, (unit, text) in _WHEELSET_READINGS.items()
            ),
            *(
                Variable(
                    name,
                    "output",
                    unit,
                    (len(names), 3),
                    f"{text} of {', '.join(names)}",
                    lagged=True,
                )
                for name, (unit, text) in _BODY_READINGS.items()
            ),
            Variable("speed", "output", "m/s", (), "Of the driven body", lagged=True),
        ]

    def announce(self, stop: float) -> Mapping[str, float]:
        lead = self.settings.start.distance + self._assembly.length
        return {ports.REACH: lead + self.settings.speed * stop}

    def check(self, announced: Mapping[str, float]) -> None:
        require_length(self.settings.alignment, announced[ports.REACH])

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim_rail.vehicle.model import build_model, nominal_position
        from cosim_rail.vehicle.solver import Solver

        settings, assembly = self.settings, self._assembly
        model = build_model(assembly, settings.alignment, settings.speed, settings.start.distance)
        position = nominal_position(assembly, settings.start.distance)
        position[:, 1] += settings.start.y
        position[assembly.wheelsets, 5] = settings.start.yaw
        port = ports.port_arrays(ports.WheelsetPort, self.inputs, self.outputs)
        port.radius[:] = [assembly.bodies[index].body.wheel_radius for index in assembly.wheelsets]
        self._solver = Solver(model, position, port, self.outputs)
        self.state = self._solver.arrays()

    def settle(self, time: float) -> None:
        self._solver.settle()

    def step(self, time: float, step: float) -> None:
        self._solver.step(time, step)

    def catch_up(self) -> None:
        self._solver.catch_up()
