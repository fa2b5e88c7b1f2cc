"""The component `rail.track`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from cosim import Component, SettingError, Settings, Unit, Variable
from cosim.component import State
from cosim_rail import ports
from cosim_rail.geometry.alignment import Alignment, require_length
from cosim_rail.geometry.irregularities import Irregularities
from cosim_rail.track.structure import Structure

if TYPE_CHECKING:
    from cosim_rail.track.solver import Solver

# What is left of the deflection at the window's ends is exp(-11) of its peak.
_MARGIN_IN_DECAY_LENGTHS = 11


class TrackSettings(Settings):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"method": "rigid", "alignment": [{"type": "straight", "length": 100}]}]
        }
    )

    method: Literal["rigid", "beam"]
    alignment: Alignment
    """The sections of the line, in order."""
    structure: Structure | None = None
    """ballasted_60E1, a structure file, its keys, or {preset: NAME} with the keys to change."""
    irregularities: Irregularities | None = None
    elements: int = Field(4, ge=1, le=200)
    """Per span between two sleepers."""
    damping_ratio: Annotated[float, Field(ge=0, le=1), Unit("1")] = 0.01
    """Of the rail's own modes between two sleepers."""

    @model_validator(mode="after")
    def _check_structure(self) -> Self:
        if self.method != "rigid" and not self.structure:
            raise SettingError(
                "a flexible track needs this key, such as ballasted_60E1.", "structure"
            )
        return self


class Track(Component):
    """Two rails with their irregularities, rigid or on pads, sleepers and ballast."""

    Settings = TrackSettings
    settings: TrackSettings
    _solver: "Solver | None" = None

    def variables(self) -> list[Variable]:
        deflection = "Elastic deflection of the rail under the wheel, negative down"
        return [
            *ports.structure_side("rails", "wheelsets"),
            Variable("rail_z", "output", "m", ("wheelsets", 2), deflection, lagged=True),
        ]

    def check(self, announced: Mapping[str, float]) -> None:
        require_length(self.settings.alignment, announced.get(ports.REACH, 0.0))

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim_rail.track import line, span, supports
        from cosim_rail.track.methods import beam
        from cosim_rail.track.unevenness import Unevenness

        settings, structure = self.settings, self.settings.structure
        self._port = ports.port_arrays(ports.RailPort, self.inputs, self.outputs)
        self._unevenness = Unevenness(settings.irregularities, self._port)
        self._line = None
        if settings.method != "rigid" and structure:
            element = beam.element(structure.rail, structure.sleeper_spacing / settings.elements)
            self._line = line.uniform_line(
                span.build_span(element, settings.elements),
                supports.build_supports(structure, element.foot),
                structure.sleeper_spacing,
            )
            self._margin = max(
                _MARGIN_IN_DECAY_LENGTHS * supports.decay_length(structure),
                2 * structure.sleeper_spacing,
            )

    def settle(self, time: float) -> None:
        self._unevenness.publish(0.0)
        if self._line is None:
            return
        from cosim_rail.track.solver import Solver, window_columns

        # The window's size follows from where the wheelsets turn out to stand.
        columns = window_columns(self._line, self._margin, self._port.travel[:, 0])
        if self._solver is None or self._solver.columns != columns:
            damping, rail_z = self.settings.damping_ratio, self.outputs["rail_z"]
            self._solver = Solver(self._line, damping, self._margin, self._port, rail_z)
            self.state = self._solver.arrays()
        self._solver.settle()

    def step(self, time: float, step: float) -> None:
        self._unevenness.publish(step)
        if self._solver:
            self._solver.step(step)

    def catch_up(self) -> None:
        if self._solver:
            self._solver.catch_up()

    def set_state(self, state: State) -> None:
        super().set_state(state)
        if self._solver:
            self._solver.restored()
