"""The vehicle under test, with what the user should know about its scenario."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from cosim import warn
from cosim.warning import Doubt, listening
from cosim_rail.analysis.rigs.stand import Stand
from cosim_rail.analysis.source import Chosen, Overrides, Source, choose, open_source, partner


class Subject(NamedTuple):
    vehicle: Chosen
    stand: Stand
    warnings: list[str]
    """It grows until the test ends."""

    def conditions(self) -> dict[str, str]:
        weight, spacing = self.stand.wheel_loads.sum(), self.stand.supports.spacing
        payload = sum(own.mass for own in self.stand.assembly.payloads)
        return {
            "Scenario": f"{self.vehicle.scenario.path.name}, component {self.vehicle.name}",
            "Weight": f"{weight / 1e3:.1f} kN with {payload / 1e3:g} t of payload",
            "Rails": f"{spacing:g} m between centres",
        }

    def names(self, bodies: list[int]) -> list[str]:
        return [self.stand.assembly.bodies[body].name for body in bodies]


@contextmanager
def on_the_rig(source: Source, overrides: Overrides, component: str | None) -> Iterator[Subject]:
    warnings: list[str] = []

    def hear(doubt: Doubt) -> None:
        if doubt.text not in warnings:
            warnings.append(doubt.text)
            warn(doubt.message, *doubt.key)

    with listening(hear):
        # A rig needs neither the line nor the run, so what is wrong with those does not count.
        scenario = open_source(source, overrides, open_inputs=True, refusals=[])
        vehicle = choose(scenario, component, "rail.vehicle")
        gauge = vehicle.settings.gauge
        contacts: list[Any] = [
            m.settings for m in scenario.members.values() if m.hosting.type == "rail.contact"
        ]
        if gauge is None and contacts:
            gauge = partner(vehicle, "rail.contact").settings.gauge
        if any(contact.wheel_profiles or contact.rail_profiles for contact in contacts):
            warn(
                "The rig carries each wheel at its nominal radius, whatever wheel_profiles says. "
                "A run through the twisted curve follows wheel_profiles, but not rail_profiles."
            )
        yield Subject(vehicle, Stand(vehicle.settings, gauge), warnings)
