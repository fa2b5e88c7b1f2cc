"""The component `rail.contact`."""

from pydantic import ConfigDict

from cosim import Component, RunError, Variable
from cosim_rail import ports
from cosim_rail.contact.settings import ContactLaws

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


class Contact(Component):
    """Wheel-rail contact with on-line search, solved against vehicle and track."""

    Settings = ContactSettings
    settings: ContactSettings

    def variables(self) -> list[Variable]:
        return [
            *ports.contact_side("wheelsets"),
            *ports.contact_side("rails"),
            *(
                Variable(name, "output", unit, ("wheelsets", 2), text, feedthrough=True)
                for name, (unit, text) in _READINGS.items()
            ),
        ]

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim_rail.contact.coupling import Mode, Ports
        from cosim_rail.contact.model import build_model
        from cosim_rail.contact.stepping import Readings, advance
        from cosim_rail.numerics.compiled import bind

        self._ports = Ports(
            ports.port_arrays(ports.WheelsetPort, self.inputs, self.outputs),
            ports.port_arrays(ports.RailPort, self.inputs, self.outputs),
        )
        readings = Readings(*(self.outputs[name] for name in Readings._fields))
        parts = *build_model(self.settings), self._ports, readings
        moving = Mode(False, float(self.settings.mobility), self.settings.damping, 1e-4, 2e-5)
        self._settle = bind(advance, *parts, Mode(True, 1.0, 0.0, 1e-9, 1e-10))
        self._advance = bind(advance, *parts, moving)

    def settle(self, time: float) -> None:
        self._check(*self._settle())

    def step(self, time: float, step: float) -> None:
        self._check(*self._advance())

    def _check(self, fate: int, wheelset: int, side: int) -> None:
        if fate:
            distance = self._ports.wheelsets.position[wheelset, 0]
            wheel = f"the {('left', 'right')[side]} wheel of wheelset {wheelset}"
            raise RunError(_FAILURES[fate - 1].format(f"at {distance:.2f} m on {wheel}"))
