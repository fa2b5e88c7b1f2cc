"""The twists that a vehicle is tested with, as a cross-level under each wheelset."""

from typing import NamedTuple

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim_rail.analysis.rigs.layout import Gear, Layout

RULES = ("en14363", "b55")


class Twist(NamedTuple):
    name: str
    cross_level: Array
    """The left rail over the right. It rises towards the front."""
    span: tuple[int, int]
    """The first and the last wheelset of the twisted part."""
    with_body: bool = True
    """Whether the bogies are twisted in the same sense as the body."""


def ramp(places: Array, twist: float) -> Twist:
    middle = (places[0] + places[-1]) / 2
    return Twist(f"ramp of {per_mille(twist)}", twist * (places - middle), (0, len(places) - 1))


def per_mille(twist: float) -> str:
    return f"{1e3 * twist:.4g} mm/m"


class Rule(NamedTuple):
    """The test twist for a length in metres, unless one is stated. All figures are unverified."""

    name: str
    bogie_twist: float | None
    body_twist: float | None

    def for_bogie(self, wheelbase: float) -> float:
        if self.bogie_twist is not None:
            return self.bogie_twist
        if self.name == "en14363":
            return _en14363(wheelbase)
        if wheelbase < 1:
            raise InputError(
                "--rule b55 has no twist for a wheelbase under 1 m. Give --bogie-twist."
            )
        return 1e-3 * (7 - 5 / wheelbase)

    def for_body(self, length: float) -> float:
        if self.body_twist is not None:
            return self.body_twist
        if self.name == "en14363":
            return _en14363(length)
        if not 4 <= length <= 20:
            raise InputError(
                f"--rule b55 has a body twist for 4 to 20 m, not {length:g} m. Give --body-twist."
            )
        return 1e-3 * (15 / length + 2)

    def twists(self, layout: Layout) -> list[Twist]:
        """For each span, the bogies with the body and against it.

        With both senses, every wheel then meets the case in which both twists unload it.
        The bogie's twist is that of the track under it, so it includes the body's.
        """
        found, spans = [], layout.spans() or [(layout.gears[0], layout.gears[0])]
        for front, rear in spans:
            length, body, bogie = front.centre - rear.centre, *np.zeros((2, len(layout.places)))
            slope, twisted = self.for_body(length) if length else 0.0, []
            for gear in layout.gears:
                place = np.clip(gear.centre, rear.centre, front.centre)
                body[gear.wheelsets] = slope * (place - (front.centre + rear.centre) / 2)
                if gear.wheelbase and place == gear.centre:
                    twisted.append(gear)
                    along = layout.places[gear.wheelsets] - gear.centre
                    bogie[gear.wheelsets] = self.for_bogie(gear.wheelbase) * along
            span = front.wheelsets[0], rear.wheelsets[-1]
            where = f"wheelsets {span[0]} to {span[1]}: " * (len(spans) > 1)
            of_body = f"body {per_mille(slope)} over {length:g} m" * bool(length)
            for sign in (1, -1) if body.any() and bogie.any() else (1,):
                parts = filter(None, [of_body, self._described(twisted, sign)])
                found.append(Twist(where + ", ".join(parts), body + sign * bogie, span, sign > 0))
        return found

    def _described(self, gears: list[Gear], sign: int) -> str:
        texts = (
            f"bogie {per_mille(sign * self.for_bogie(g.wheelbase))} over {g.wheelbase:g} m"
            for g in gears
        )
        return ", ".join(dict.fromkeys(texts))


def _en14363(length: float) -> float:
    return 1e-3 * (min(7, max(20 / length + 2, 3)) if length <= 30 else 85 / length)
