"""The component `rail.track`."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from cosim import Component, Variable
from cosim.component import Abilities, State
from cosim_rail import host_order, ports
from cosim_rail.geometry.line.alignment import rail_spacing, require_length
from cosim_rail.geometry.line.places import with_distances
from cosim_rail.geometry.line.plausibility import warn_if_too_canted
from cosim_rail.geometry.line.shared import warn_if_lines_differ, with_gauge, with_line
from cosim_rail.track.recording_coverage import check_coverage, with_recording
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.step_check import warn_if_step_is_too_long

if TYPE_CHECKING:
    from cosim_rail.track.bays import SleeperTrack
    from cosim_rail.track.corunning.solver import CorunningSolver
    from cosim_rail.track.window.solver import WindowSolver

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
    _solver: "CorunningSolver | WindowSolver | None" = None
    _sleepers: "SleeperTrack | None" = None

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
            from cosim_rail.track.corunning.lumping import rail_on_pad

            facts |= zip(ports.RAIL_MASS, rail_on_pad(self.settings.given_structure), strict=True)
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
        settings.warn_of_misfits()
        warn_if_step_is_too_long(settings, announced)

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim_rail.track.laying import lay_sleeper_track
        from cosim_rail.track.rigid import RigidTrack

        self._port = ports.port_arrays(ports.RailPort, {**self.inputs, **self.outputs})
        self._rigid = RigidTrack(self.settings, self._port)
        self.compiled_step, self._solver, self._sleepers = self._rigid.step, None, None
        if self.settings.method == "corunning":
            self._use(self._corunning_solver())
        elif self.settings.method != "rigid":
            self._sleepers = lay_sleeper_track(self.settings)

    def settle(self, time: float) -> None:
        self._rigid.step(time, 0.0)
        if self._sleepers:
            self._fit_window(self._sleepers)
        if self._solver:
            self._solver.settle()

    def check_host(self, step: float, memory: State) -> None:
        host_order.check_track(self._port.travel, step, memory)

    def catch_up(self) -> None:
        if self._solver:
            self._solver.step(0.0, 0.0)

    def set_state(self, state: State) -> None:
        if self._solver:
            self._solver.set_state(state)

    def _use(self, solver: "CorunningSolver | WindowSolver") -> None:
        self._solver, self.state, self.compiled_step = solver, solver.arrays, solver.step

    def _corunning_solver(self) -> "CorunningSolver":
        from cosim_rail.track.corunning.lumping import lump
        from cosim_rail.track.corunning.solver import CorunningSolver
        from cosim_rail.track.laying import lay_bays

        return CorunningSolver(
            lump(self.settings.given_structure, lay_bays(self.settings)),
            unevenness=self._rigid.unevenness,
            renew_unevenness=self._rigid.renew,
            port=self._port,
            rail_z=self.outputs["rail_z"],
        )

    def _fit_window(self, track: "SleeperTrack") -> None:
        """The window's size follows from where the wheelsets turn out to stand."""
        from cosim_rail.track.window.probes import build_probes
        from cosim_rail.track.window.solver import WindowSolver, window_columns

        settings, columns = self.settings, window_columns(track, self._port.travel[:, 0])
        if isinstance(self._solver, WindowSolver) and self._solver.columns == columns:
            return
        probes = partial(
            build_probes,
            rail=settings.rail,
            shears_as_rail=settings.track_method.shears_as_rail(settings.method_settings),
            distances=settings.probes,
            outputs=self.outputs,
        )
        solver = WindowSolver(
            track,
            unevenness=self._rigid.unevenness,
            renew_unevenness=self._rigid.renew,
            port=self._port,
            rail_z=self.outputs["rail_z"],
            probes=probes if settings.probes else None,
            refinement=settings.track_method.refinement(settings.rail, settings.method_settings),
        )
        self._use(solver)
