"""The component `rail.vehicle`."""

from collections.abc import Mapping
from typing import Any

from cosim import Component, SettingError, Variable
from cosim.component import Abilities, State
from cosim.errors import suggest
from cosim_rail import host_order, ports
from cosim_rail.geometry.line.alignment import require_length
from cosim_rail.geometry.line.places import counting, with_distances
from cosim_rail.geometry.line.shared import with_gauge, with_line
from cosim_rail.vehicle.description.characteristics import LINE, SHIFT
from cosim_rail.vehicle.description.element_keys import AXES, Actuator
from cosim_rail.vehicle.description.preload import assemble
from cosim_rail.vehicle.plausibility.running import slips_in_speeds
from cosim_rail.vehicle.plausibility.slips import warn_of
from cosim_rail.vehicle.settings import VehicleSettings

_WHEELSET_READINGS = {
    "wheelset_s": ("m", "Distance along the track"),
    "wheelset_y": ("m", "Shift from the centre line"),
    "wheelset_z": ("m", "Height of the centre over the design top of rail"),
    "wheelset_roll": ("rad", "Roll in the track frame"),
    "wheelset_yaw": ("rad", "Yaw in the track frame"),
    "wheelset_spin_rate": ("rad/s", "Rate of rolling, as the mean of both wheels"),
}
_BODY_READINGS = {
    "body_position": ("m", "Distance, y and z"),
    "body_rotation": ("rad", "Roll, pitch and yaw in the track frame"),
    "body_acceleration": ("m/s2", "Felt acceleration in the track frame, less 9.81 in z,"),
}
_SENSOR_UNITS = {
    "displacement": ("m", "rad"),
    "velocity": ("m/s", "rad/s"),
    "acceleration": ("m/s2", "rad/s2"),
    "force": ("N", "N m"),
}


class Vehicle(Component):
    """A vehicle or a train of rigid and flexible bodies, described in a data file."""

    Settings = VehicleSettings
    settings: VehicleSettings
    abilities = Abilities(catches_up_often=True)

    def __init__(self, settings: VehicleSettings) -> None:
        super().__init__(settings)
        self.assembly = assembly = assemble(settings.model, settings.payload)
        names = [placed.name for placed in assembly.bodies]
        for key in ("displacement", "velocity"):
            for name in set(getattr(settings.start, key)) - set(names):
                raise SettingError(f"no such body. {suggest(name, names)}", "start", key, name)
        for key in ("driven", "braked"):
            if not set(getattr(settings.drive, key) or []) <= set(range(len(assembly.wheelsets))):
                raise SettingError(
                    f"give numbers from 0 to {len(assembly.wheelsets) - 1}.", "drive", key
                )

    def variables(self) -> list[Variable]:
        count, names = len(self.assembly.wheelsets), [b.name for b in self.assembly.bodies]
        readings = {name: (*about, (count,)) for name, about in _WHEELSET_READINGS.items()} | {
            name: (unit, f"{text} of {', '.join(names)}", (len(names), 3))
            for name, (unit, text) in _BODY_READINGS.items()
        }
        wheels_move_apart = any(placed.body.axle for placed in self.assembly.bodies)
        return [
            *ports.structure_side("wheelsets", count),
            *(ports.wheel_variables(count) if wheels_move_apart else []),
            *(
                Variable(n, "output", unit, shape, text, lagged=True)
                for n, (unit, text, shape) in readings.items()
            ),
            Variable("speed", "output", "m/s", (), "Of the heaviest body", lagged=True),
            Variable("traction", "input", "N m", (count,), "Adds to drive.traction", optional=True),
            Variable("brake", "input", "N m", (count,), "Adds to drive.brake", optional=True),
            *self._sensors_and_actuators(),
        ]

    def _sensors_and_actuators(self) -> list[Variable]:
        """They come last, so that the kernels get each kind as one array."""
        variables = []
        for sensor in self.assembly.sensors:
            turning = AXES.index(sensor.given.axis) >= 3 and not (
                sensor.characteristic and sensor.characteristic.measure == LINE
            )
            unit = _SENSOR_UNITS[sensor.given.measures][turning]
            variables.append(Variable(f"sensors.{sensor.name}", "output", unit, lagged=True))
        for element in self.assembly.actuators:
            assert isinstance(element.given, Actuator)
            side = (".left" if element.points[1, 1] > 0 else ".right") * element.given.both_sides
            unit = "N" if element.characteristics[0].measure in (LINE, SHIFT) else "N m"
            variables.append(
                Variable(f"actuators.{element.name}{side}", "input", unit, optional=True)
            )
        return variables

    def own_facts(self) -> Mapping[str, Any]:
        line = self.settings.alignment
        return {ports.VEHICLE_LINE: (self.name, line)} if line else {}

    def adopt_facts(self, shared: Mapping[str, Any]) -> None:
        lines = ports.stated_lines(shared)
        settings = with_distances(self.settings, lines)
        start = settings.start
        if start.station is not None:
            start = start.model_copy(update={"distance": start.station, "station": None})
            settings = settings.model_copy(update={"start": start})
        for line in counting(lines)[:1] if start.distance else []:
            if hint := line.hint(start.distance):
                raise SettingError(
                    f"{start.distance:g} m is off the line, which runs from 0 to "
                    f"{line.ends[-1]:g} m.{hint}",
                    *("start", "distance"),
                )
        self.settings = settings

    def announce(self, stop: float) -> Mapping[str, Any]:
        settings, (back, ahead) = self.settings, self.settings.planned_range(stop)
        if settings.start.distance + back < -1e-9:
            raise SettingError(
                "the run would pass the start of the track: the last wheelset gets to "
                f"{settings.start.distance + back:.1f} m. Start at {-back:.1f} m or more, or "
                "shorten time.stop.",
                *("start", "distance"),
            )
        wheelsets = self.assembly.wheelsets
        return {
            ports.REACH: settings.start.distance + self.assembly.length + ahead,
            ports.REAR: settings.start.distance + back,
            ports.SPEED: float(abs(settings.speed_profile()[:, 1]).max()),
            ports.WHEELSETS: len(wheelsets),
            ports.WHEEL_RADII: [self.assembly.bodies[i].body.wheel_radius for i in wheelsets],
        }

    def check(self, announced: Mapping[str, Any]) -> None:
        ports.require_start_at_zero(announced)
        if self.settings.alignment:
            require_length(self.settings.alignment, announced[ports.REACH])
        settings = with_line(self.settings, announced.get(ports.TRACK_LINE))
        if not self.settings.alignment:  # the speed could not yet be judged against the curves
            warn_of(slips_in_speeds(settings))
        self.settings = with_gauge(settings, announced.get(ports.GAUGE))

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim_rail.vehicle.solver import Solver

        assembly, inputs, outputs = self.assembly, self.flat_inputs[0], self.flat_outputs
        by_kind = {
            "actuators": inputs[len(inputs) - len(assembly.actuators) :],
            "sensors": outputs[len(outputs) - len(assembly.sensors) :],
        }
        self.solver = Solver(assembly, self.settings, {**self.inputs, **self.outputs, **by_kind})
        self.state, self.compiled_step = self.solver.arrays(), self.solver.step
        self._drawn_start = self.state["drive_start"].copy()

    def settle(self, time: float) -> None:
        self.solver.settle()

    def start(self) -> None:
        self.solver.start()

    def check_host(self, step: float, memory: State) -> None:
        if not step and not self.solver.settling.finished:
            raise host_order.cannot_work(
                "initialization ended before the vehicle had come to rest on the rails, which "
                "takes tens to hundreds of rounds"
            )

    def catch_up(self) -> None:
        self.solver.catch_up()

    def get_state(self) -> State:
        return super().get_state() | self.solver.factors.get_state()

    def set_state(self, state: State) -> None:
        # Format 1 may lack the drive's start, which was then the body's place as drawn.
        super().set_state({"drive_start": self._drawn_start} | state)
        self.solver.factors.set_state(state)
