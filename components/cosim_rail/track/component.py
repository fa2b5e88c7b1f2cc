"""The component `rail.track`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cosim import Component, RunError, Variable
from cosim.component import Abilities, State
from cosim_rail import host_order, ports
from cosim_rail.geometry.line.alignment import rail_spacing, require_length
from cosim_rail.geometry.line.places import with_distances
from cosim_rail.geometry.line.plausibility import warn_if_too_canted
from cosim_rail.geometry.line.shared import warn_if_lines_differ, with_gauge, with_line
from cosim_rail.track.plausibility import warn_of_misfits
from cosim_rail.track.recording_coverage import check_coverage, with_recording
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.step_check import warn_if_step_is_too_long

if TYPE_CHECKING:
    from cosim_rail.track.solver import Solver

_LONGEST_PER_WHEELSET = 20.0
_PROBE_READINGS = {
    "rail_y": ("m", "Lateral deflection of the rail's top"),
    "rail_z": ("m", "Vertical deflection of the rail"),
    "rail_stress": ("Pa", "Stress in the rail's foot from vertical bending, positive in tension"),
    "pad_force": ("N", "Compression of the nearest pad"),
    "sleeper_acceleration": ("m/s2", "Vertical, of the nearest sleeper at the rail seat"),
}


class Track(Component):
    """Two rails with their irregularities, rigid or on pads, sleepers and ballast."""

    Settings = TrackSettings
    settings: TrackSettings
    abilities = Abilities(catches_up_often=True)
    _solver: "Solver | None" = None

    def variables(self) -> list[Variable]:
        deflection = "Elastic deflection of the rail under the wheel, negative down"
        probes = len(self.settings.probes)
        return [
            *ports.structure_side("rails", "wheelsets"),
            Variable("rail_z", "output", "m", ("wheelsets", 2), deflection, lagged=True),
            *(
                Variable(f"probe_{name}", "output", unit, (probes, 2), text, lagged=True)
                for name, (unit, text) in _PROBE_READINGS.items()
                if probes
            ),
        ]

    def own_facts(self) -> Mapping[str, Any]:
        line = self.settings.alignment
        return {ports.TRACK_LINE: (self.name, line)} if line else {}

    def adopt_facts(self, shared: Mapping[str, Any]) -> None:
        settings = with_distances(self.settings, ports.stated_lines(shared))
        if settings is not self.settings:  # these checks passed over the stations
            self.settings = settings
            settings.check_features()
            settings.check_plausibility()

    def announce(self, stop: float) -> Mapping[str, Any]:
        facts: dict[str, Any] = {}
        if self.settings.method == "corunning":
            from cosim_rail.track.methods.corunning import rail_on_pad

            facts |= zip(ports.RAIL_MASS, rail_on_pad(self.settings), strict=True)
        return facts

    def check(self, announced: Mapping[str, Any]) -> None:
        ports.require_start_at_zero(announced)
        settings, stated = self.settings, self.settings.alignment
        vehicle_line = announced.get(ports.VEHICLE_LINE)
        # The vehicle has checked its own line, so a copy of it needs no second warning.
        if not (vehicle_line and stated == vehicle_line[1]):
            settings = with_line(settings, vehicle_line)
            if stated and vehicle_line:
                warn_if_lines_differ(vehicle_line, (self.name, stated))
        settings.check_places()
        if stated:
            require_length(stated, announced.get(ports.REACH, 0.0))
        settings = with_gauge(settings, announced.get(ports.GAUGE))
        if settings.structure and settings.structure.rail_spacing == rail_spacing(None):
            structure = settings.structure.model_copy(
                update={"rail_spacing": rail_spacing(settings.gauge)}
            )
            settings = settings.model_copy(update={"structure": structure})
        self.settings = settings = with_recording(settings)
        check_coverage(settings, announced)
        warn_if_too_canted(settings.alignment, settings.gauge, *["alignment"] * bool(stated))
        warn_of_misfits(settings)
        warn_if_step_is_too_long(settings, announced)

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim.jit.pointers import CompiledStep
        from cosim_rail.track.advancing import rigid
        from cosim_rail.track.line import build_line
        from cosim_rail.track.unevenness import build_shape

        self._port = port = ports.port_arrays(ports.RailPort, {**self.inputs, **self.outputs})
        self._shape = build_shape(self.settings, _LONGEST_PER_WHEELSET * len(port.travel))
        self.compiled_step = self._unloaded = CompiledStep(
            rigid, self._shape, port, recover=self._renew_shape
        )
        self._line = None if self.settings.method == "rigid" else build_line(self.settings)

    def settle(self, time: float) -> None:
        self._unloaded(time, 0.0)
        if self._line is None:
            return
        from cosim_rail.track.solver import Solver, window_columns

        # The window's size follows from where the wheelsets turn out to stand.
        columns = window_columns(self._line, self._port.travel[:, 0])
        if self._solver is None or self._solver.columns != columns:
            self._solver = Solver(self.settings, self._line, self._shape, self._port, self.outputs)
            self.state, self.compiled_step = self._solver.arrays(), self._solver.step
        self._solver.settle()

    def check_host(self, step: float, memory: State) -> None:
        host_order.check_track(self._port.travel, step, memory)

    def catch_up(self) -> None:
        if self._solver:
            self._solver.catch_up()

    def set_state(self, state: State) -> None:
        super().set_state(state)
        if self._solver:
            self._solver.restored()

    def _renew_shape(self, status: int, time: float, step: float) -> None:
        from cosim_rail.track.unevenness import renew

        renew(self._shape, self.settings, self._port.travel @ [1.0, step])
        if self._unloaded.attempt(time, step):
            raise RunError("the wheelsets are too far apart to be on one train.")
