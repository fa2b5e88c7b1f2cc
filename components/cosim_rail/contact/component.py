"""The component `rail.contact`."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from cosim import Component, RunError, SettingError, Total, Unit, Variable
from cosim.component import State
from cosim.errors import OutOfRange
from cosim.settings import added_key
from cosim_rail import host_order, ports
from cosim_rail.contact.coordinates import X
from cosim_rail.contact.plausibility import (
    warn_if_off_the_line,
    warn_of_long_steps,
    warn_of_short_ramps,
)
from cosim_rail.contact.search import follows_turnouts
from cosim_rail.contact.settings import PATCH_FIGURES, ContactLaws, FineStep, RailMass, WheelDefect
from cosim_rail.contact.turnouts.layout import check_joins, place_bodies
from cosim_rail.contact.wear.plausibility import check_stretches
from cosim_rail.contact.wear.settings import Wear
from cosim_rail.contact.wear.totals import totals_of
from cosim_rail.geometry.line.places import with_distances
from cosim_rail.geometry.turnouts.parts import TurnoutPart

if TYPE_CHECKING:
    from cosim_rail.contact.readings import Readings
    from cosim_rail.contact.solve.model import Model, Work

_READINGS = {
    "Q": ("N", "Vertical force on the wheel, in the track frame"),
    "Y": ("N", "Lateral force on the wheel, positive to the left"),
    "Fx": ("N", "Longitudinal force on the wheel"),
    "y_contact": ("m", "Load-weighted centre of contact; it holds while the wheel is off the rail"),
    "wear": ("N", "Creep force times creepage, T gamma, summed over the patches"),
    "y_rail": ("m", "Shift of the rail under the wheel: irregularity and deflection"),
    "z_rail": ("m", "Height of the rail under the wheel: irregularity and deflection"),
}
_BODY_READINGS = {
    "body_force": ("N", "Normal force"),
    "body_y": ("m", "Place of contact, outward from 36 mm beyond the plain rail's gauge face,"),
}
_WHEEL_MOTION = Variable(
    "wheel_motion",
    "output",
    "SI",
    (ports.WHEEL_FRAMES, 2, 12),
    "Position and velocity of each wheel's frame, where the two differ from the wheelset's",
    optional=True,
    feedthrough=True,
)
_FAILURES = (
    "derailment {}: its flange has climbed onto the rail.",
    "derailment {}: it has dropped between the rails.",
    "derailment {}: it has lifted off by more than 0.1 m.",
    "the contact forces did not converge {}. Try a smaller time.step.",
)
_NO_REST = (
    "no resting position was found {}. The vehicle may overturn at this speed and cant. If not, "
    'look at the profiles with "cosim rail conicity", and check gauge and back_to_back.'
)
# A settling vehicle may try a position that fails. It steps back within a few rounds.
_MAX_FAILED_ROUNDS = 12


class ContactSettings(ContactLaws):
    model_config = ConfigDict(json_schema_extra={"examples": [{"wheel": "S1002", "rail": "60E1"}]})

    mobility: bool = True
    """Solve against the structures' response. Without it the step must be far smaller."""
    damping: Annotated[float, Field(ge=0, le=100), Unit("s/m")] = 2.0
    """The normal force is the elastic one times 1 + damping x rate of approach."""
    restitution: Annotated[float, Field(ge=0.05, le=1), Unit("1")] | None = None
    """Of an impact at impact_speed. It replaces damping."""
    impact_speed: Annotated[float, Field(ge=0.01), Unit("m/s")] = 0.5
    record_patches: int = Field(default=0, ge=0, le=8)
    """Record the figures of this many patches on each wheel."""
    wheel_defects: list[WheelDefect] = Field([])
    """flat or out_of_round."""
    turnouts: list[TurnoutPart] = Field([], max_length=200)
    """switch, crossing, check_rail, or sections from files."""
    rail_mass: RailMass | None = None
    """Of a separate body. A co-running track supplies it; without it, all move with the rail."""
    fine_steps: list[FineStep] = Field([])
    """Stretches of line that need a shorter macro step."""
    wear: Wear | None = added_key(None)
    """Sum wear and fatigue over the run; {} for the wheels, by the USFD law."""

    @model_validator(mode="after")
    def _check_search(self) -> Self:
        if self.turnouts and not follows_turnouts(self.search):
            message = "a turnout needs strips or minimum_distance, or yours with follows_turnouts."
            raise SettingError(message, "search")
        return self

    @model_validator(mode="after")
    def _check_restitution(self) -> Self:
        if self.damping_coefficient > 100:
            raise SettingError("needs a damping above 100 s/m. Raise it.", "restitution")
        return self

    @property
    def damping_coefficient(self) -> float:
        if self.restitution is None:
            return self.damping
        # A Hunt-Crossley impact has d (1 + e) = ln((1 + d) / (1 - d e)), with d = damping x speed.
        e, low, high = self.restitution, 0.0, 1 / self.restitution
        for _ in range(40):
            d = (low + high) / 2
            low, high = (d, high) if d * (1 + e) > np.log1p(d) - np.log1p(-d * e) else (low, d)
        return low / self.impact_speed


class Contact(Component):
    """Wheel-rail contact with on-line search, solved against vehicle and track."""

    Settings = ContactSettings
    settings: ContactSettings

    def __init__(self, settings: ContactSettings) -> None:
        super().__init__(settings)
        self.bodies = place_bodies(settings, settings.turnouts)

    def variables(self) -> list[Variable]:
        patches = self.settings.record_patches
        details: dict[str, tuple[str, str, tuple[int, ...]]]
        details = {f"patch_{n}": (*about, (2, patches)) for n, about in PATCH_FIGURES.items()}
        details["motion"] = "SI", 'Of wheelset and rails, for "cosim rail contact"', (30,)
        return [
            *(
                Variable(name, "output", unit, ("wheelsets", *shape), text, feedthrough=True)
                for name, (unit, text, shape) in details.items()
                if patches
            ),
            *ports.contact_side("wheelsets"),
            *ports.contact_side("rails"),
            *(
                Variable(name, "output", unit, ("wheelsets", 2), text, feedthrough=True)
                for name, (unit, text) in _READINGS.items()
            ),
            *self._turnout_variables(),
            *[_WHEEL_MOTION] * bool(patches),
        ]

    def _turnout_variables(self) -> Iterator[Variable]:
        titles, shape = (
            ", ".join(body.title for body in self.bodies),
            ("wheelsets", len(self.bodies)),
        )
        for name, (unit, text) in _BODY_READINGS.items() if self.bodies else ():
            yield Variable(name, "output", unit, shape, f"{text} on {titles}", feedthrough=True)
        if self.settings.fine_steps:
            yield Variable("step_limit", "output", "s", recorded=False, limits_step=True)

    def totals(self) -> tuple[Total, ...]:
        return totals_of(self.settings.wear)

    def adopt_facts(self, shared: Mapping[str, Any]) -> None:
        settings = with_distances(self.settings, ports.stated_lines(shared))
        if settings is not self.settings:
            self.bodies = place_bodies(settings, settings.turnouts)
        self.settings = settings

    def announce(self, stop: float) -> Mapping[str, Any]:
        fine_steps = [(f.at, f.length, f.step) for f in self.settings.fine_steps]
        return {ports.GAUGE: self.settings.gauge, ports.FINE_STEPS: fine_steps}

    def check(self, announced: Mapping[str, Any]) -> None:
        if self.bodies and not self.settings.rail_mass and ports.RAIL_MASS[0] in announced:
            values = [announced[name] for name in ports.RAIL_MASS]
            mass = RailMass.model_validate({"lateral": values[:3], "vertical": values[3:]})
            self.settings = self.settings.model_copy(update={"rail_mass": mass})
        count = announced.get(ports.WHEELSETS, math.inf)
        for key in ("wheel_defects", "wheel_profiles"):
            for index, wheel in enumerate(getattr(self.settings, key)):
                if wheel.wheelset >= count:
                    message = f"give a number from 0 to {count - 1:g}."
                    raise SettingError(message, key, index, "wheelset")
        check_joins(
            self.bodies, announced.get(ports.REAR, 0.0), announced.get(ports.REACH, math.inf)
        )
        keys = self.settings
        warn_of_long_steps(keys.wheel_defects, keys.turnouts, keys.fine_steps, announced)
        warn_of_short_ramps(keys.rail_profiles, keys.fine_steps, announced)
        places: dict[tuple[str | int, ...], tuple[float, float, float]]
        places = {
            ("turnouts", body.part, "at"): (keys.turnouts[body.part].at, *body.span)
            for body in self.bodies
        }
        for n, zone in enumerate(keys.friction.zones):
            places["friction", "zones", n, "at"] = zone.at, zone.at, zone.at + zone.length
        for n, fine in enumerate(keys.fine_steps):
            places["fine_steps", n, "at"] = fine.at, fine.at, fine.at + fine.length
        for n, stretch in enumerate(keys.rail_profiles):
            places["rail_profiles", n, "at"] = stretch.at, *stretch.span
        warn_if_off_the_line(places, announced)
        if keys.wear:
            check_stretches(keys.wear, [body.span for body in self.bodies], announced)

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim.jit.pointers import CompiledStep
        from cosim_rail.contact.notices import build_watch
        from cosim_rail.contact.solve.coupling import Options
        from cosim_rail.contact.solve.model import as_floats, build_model, lasting
        from cosim_rail.contact.solve.motion import Ports
        from cosim_rail.contact.stepping import FINE_STEP, WEAR_CALL, advance

        settings, buffers = self.settings, {**self.inputs, **self.outputs}
        self._ports = Ports(
            wheelsets=ports.port_arrays(ports.WheelsetPort, buffers),
            wheels=ports.port_arrays(ports.WheelPort, buffers),
            rails=ports.port_arrays(ports.RailPort, buffers),
        )
        model, work = build_model(
            settings,
            len(self.outputs["Q"]),
            bodies=self.bodies,
            parts=settings.turnouts,
            rail_mass=settings.rail_mass,
            wheel_defects=settings.wheel_defects,
        )
        fine_steps = np.array([(f.at, f.length, f.step, 0) for f in settings.fine_steps], FINE_STEP)
        limit = self.outputs.get("step_limit", np.zeros(1)).reshape(1)
        self.state = lasting(work) | {"fine_steps": as_floats(fine_steps)}
        self._watch, self._failed_rounds = build_watch(settings), list[int]()
        wear = np.zeros(1, WEAR_CALL)
        if settings.wear:
            self._start_summing(settings.wear, model, work, wear)
        parts = model, work, self._ports, self._readings(), self._watch, fine_steps, limit, wear
        moving = Options(
            static=0,
            responds=float(settings.mobility),
            damping=settings.damping_coefficient,
            force_tolerance=1e-3,
            search_tolerance=2e-5,
        )
        resting = Options(
            static=1, responds=1.0, damping=0.0, force_tolerance=1e-9, search_tolerance=2e-7
        )
        self._settle = CompiledStep(advance, *parts, resting)
        self.compiled_step = CompiledStep(advance, *parts, moving, recover=self._recover)

    def _start_summing(self, wear: Wear, model: "Model", work: "Work", call: Any) -> None:
        from cosim.jit.pointers import CompiledStep
        from cosim_rail.contact.profiles.tables import rail_surfaces, wheel_surfaces
        from cosim_rail.contact.wear.summing import add_step
        from cosim_rail.contact.wear.tables import build_tables

        wheels = [
            wheel_surfaces(plain, model.profiles, wheelset, side)
            for wheelset in range(len(self.outputs["Q"]))
            for side, plain in enumerate(model.surfaces)
        ]
        tables, sums = build_tables(
            wear,
            self.settings.material,
            wheels,
            lambda side, at: rail_surfaces(model.surfaces[side], model.profiles, side, at),
        )
        self.state |= sums
        travel = self._ports.rails.travel
        self._add_wear = CompiledStep(add_step, tables, call, work.patches, work.links, travel)
        call["function"], call["parts"] = self._add_wear.entry

    def _readings(self) -> "Readings":
        from cosim_rail.contact.readings import Readings
        from cosim_rail.contact.solve.figures import FIGURES
        from cosim_rail.contact.solve.model import as_floats

        # `variables` puts the patches' figures first, one after the other.
        shape = len(PATCH_FIGURES), len(self.outputs["Q"]), 2, self.settings.record_patches
        described = np.zeros(self.settings.record_patches, FIGURES)
        return Readings(
            **{name: self.outputs[name] for name in _READINGS},
            **{
                name: self.outputs.get(name, np.zeros((0, 0)))
                for name in (*_BODY_READINGS, "motion")
            },
            wheel_motion=self.outputs.get("wheel_motion", np.zeros((0, 0, 0))),
            figures=self.flat_outputs[: math.prod(shape)].reshape(shape),
            described=described,
            described_values=as_floats(described),
        )

    def settle(self, time: float) -> None:
        status = self._settle.attempt(time)
        self._failed_rounds = [*self._failed_rounds, status] if status else []
        if len(self._failed_rounds) >= _MAX_FAILED_ROUNDS:
            self.start()

    def start(self) -> None:
        if self._failed_rounds:
            raise self._failure(self._failed_rounds[-1], (*_FAILURES[:-1], _NO_REST))

    def check_host(self, step: float, memory: State) -> None:
        wheelsets, _, rails = self._ports
        host_order.check_contact(wheelsets, rails, step, self.settings.mobility, memory)

    def set_state(self, state: State) -> None:
        # Format 1 may lack these, which only guide the search.
        super().set_state(dict.fromkeys(("last_depths", "miss_history"), np.zeros(())) | state)

    def _recover(self, status: int, time: float, step: float) -> None:
        from cosim_rail.contact.notices import tell
        from cosim_rail.contact.stepping import NOTICED

        tell(self._watch, self.settings, self.name)
        if status != NOTICED:
            raise self._failure(status, _FAILURES)

    def _failure(self, status: int, messages: tuple[str, ...]) -> RunError:
        from cosim_rail.contact.notices import wheel_name
        from cosim_rail.contact.stepping import OUTCOMES

        wheel, outcome = divmod(status, OUTCOMES)
        distance = self._ports.wheelsets.position[wheel // 2, X]
        place = f"at {distance:.2f} m on {wheel_name(wheel)}"
        kind = OutOfRange if outcome < len(messages) else RunError
        return kind(messages[outcome - 1].format(place))
