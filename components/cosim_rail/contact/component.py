"""The component `rail.contact`."""

from typing import Annotated, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from cosim import Component, RunError, SettingError, Unit, Variable
from cosim_rail import ports
from cosim_rail.contact.settings import PATCH_FIGURES, ContactLaws

_READINGS = {
    "Q": ("N", "Vertical force on the wheel, in the track frame"),
    "Y": ("N", "Lateral force on the wheel, positive to the left"),
    "Fx": ("N", "Longitudinal force on the wheel"),
    "y_contact": ("m", "Load-weighted centre of contact; it holds while the wheel is off the rail"),
}
_FAILURES = (
    "derailment {}: its flange has climbed onto the rail.",
    "derailment {}: it has dropped between the rails.",
    "derailment {}: it has lifted off by more than 0.1 m.",
    "the contact forces did not converge {}. Try a smaller time.step.",
)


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
        ]

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim.compiled import bind
        from cosim_rail.contact.coupling import Mode, Ports
        from cosim_rail.contact.model import build_model
        from cosim_rail.contact.stepping import Readings, advance

        self._ports = Ports(
            ports.port_arrays(ports.WheelsetPort, self.inputs, self.outputs),
            ports.port_arrays(ports.RailPort, self.inputs, self.outputs),
        )
        settings, wheelsets = self.settings, len(self.outputs["Q"])
        self._figures = np.zeros((len(PATCH_FIGURES), wheelsets, 2, settings.record_patches))
        motion = self.outputs.get("motion", np.zeros((0, 0)))
        readings = Readings(*(self.outputs[name] for name in _READINGS), self._figures, motion)  # type: ignore[call-arg]
        model, work = build_model(settings, wheelsets)
        self.state = {"last_loads": work.last_loads}
        parts = model, work, self._ports, readings
        moving = Mode(False, float(settings.mobility), settings.damping_coefficient, 1e-4, 2e-5)
        self._settle = bind(advance, *parts, Mode(True, 1.0, 0.0, 1e-9, 1e-10))
        self._advance = bind(advance, *parts, moving)

    def settle(self, time: float) -> None:
        self._check(*self._settle())

    def step(self, time: float, step: float) -> None:
        self._check(*self._advance())

    def _check(self, fate: int, wheelset: int, side: int) -> None:
        if self._figures.size:
            for name, values in zip(PATCH_FIGURES, self._figures, strict=True):
                self.outputs[f"patch_{name}"][:] = values
        if fate:
            distance = self._ports.wheelsets.position[wheelset, 0]
            wheel = f"the {('left', 'right')[side]} wheel of wheelset {wheelset}"
            raise RunError(_FAILURES[fate - 1].format(f"at {distance:.2f} m on {wheel}"))
