"""Where the bodies of all turnout parts lie on the line."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cosim import SettingError, warn
from cosim.component import Array
from cosim.warning import Doubt, listening
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.turnouts.bodies import Body
from cosim_rail.geometry.turnouts.joins import MAX_STEP, Step
from cosim_rail.geometry.turnouts.parts import Sections, TurnoutPart
from cosim_rail.geometry.turnouts.plates import Kind, Plates, build_plates

MAX_AT_ONCE = 4
"""Bodies under one wheel, the plain rail included."""
MOUNTS = 3
REACH = 0.15
"""How far before or behind its centre a wheel can touch a body."""
_ABUTTING = 0.01


class PlacedBody(NamedTuple):
    body: Body
    side: int
    part: int
    kind: Kind
    mount: int
    steps: tuple[Step, ...] = ()
    """Of its part, along the line."""
    doubts: tuple[Doubt, ...] = ()

    @property
    def title(self) -> str:
        return f"{('left', 'right')[self.side]} {self.body.name} of part {self.part}"

    @property
    def span(self) -> tuple[float, float]:
        (first, *_, last), joined = self.body.distances, self.body.joined
        return first - REACH * (not joined[0]), last + REACH * (not joined[1])

    def plates(self) -> Plates:
        return build_plates(self.body, self.kind)


def place_bodies(laws: ContactLaws, parts: list[TurnoutPart]) -> list[PlacedBody]:
    placed: list[PlacedBody] = []
    for number, part in enumerate(parts):
        side = int(part.side == "right")
        doubts: list[Doubt] = []
        try:
            with listening(doubts.append):
                bodies, steps = _shape(part, parts, _rail_beside(laws, part))
        except ValueError as error:
            raise SettingError(str(error), "turnouts", number) from None
        for body in bodies:
            new = PlacedBody(
                body._replace(distances=[part.at + x for x in body.distances]),
                side,
                number,
                part.surface,
                0,
                tuple(step._replace(distance=part.at + step.distance) for step in steps),
                tuple(doubts),
            )
            beside = [
                p
                for p in placed
                if p.side == side and p.span[0] < new.span[1] and new.span[0] < p.span[1]
            ]
            crowd = max(
                sum(p.span[0] <= s < p.span[1] for p in beside)
                for s in [new.span[0], *(p.span[0] for p in beside)]
            )
            free = set(range(1, MOUNTS)) - {p.mount for p in beside}
            if crowd > MAX_AT_ONCE - 2 or (body.separate and not free):
                raise SettingError(
                    f"more than {MAX_AT_ONCE - 1} bodies lie side by side here.", "turnouts", number
                )
            placed.append(new._replace(mount=min(free) * body.separate if free else 0))
    stretches = sorted(covered(placed, parts))
    for _, first, last, number in stretches:
        _refuse_a_change_within(laws, parts[number], number, first, last)
    for before, after in pairwise(stretches):
        if before[0] == after[0] and after[1] < before[2]:
            raise SettingError(
                f"overlaps part {before[3]}, which reaches to {before[2]:.2f} m. Move it, or give "
                "blend: false to sections that continue each other.",
                "turnouts",
                after[3],
                "at",
            )
    return placed


def _rail_beside(laws: ContactLaws, part: TurnoutPart) -> Array:
    """The outline of the running rail, from which the part is made."""
    shares = np.nan_to_num(laws.rail_shares(part.side, np.array(part.at)))
    return laws.laid_rails(part.side)[shares.argmax()]


def _refuse_a_change_within(
    laws: ContactLaws, part: TurnoutPart, number: int, first: float, last: float
) -> None:
    """A part takes the place of one rail profile, so another at either end would be a step."""
    if not laws.stretches(part.side):
        return
    rails, own = laws.laid_rails(part.side), _rail_beside(laws, part)
    shares = laws.rail_shares(part.side, np.array([first, last]))
    if any(not np.array_equal(rails[n], own) for n in np.flatnonzero(shares.max(axis=1) > 1e-9)):
        first, last = min(first, part.at), max(last, part.at)
        raise SettingError(
            f"reaches from {first:.2f} to {last:.2f} m, and rail_profiles change the {part.side} "
            "rail there. Let a stretch cover all of it, or keep the stretch and its ramps clear.",
            *("turnouts", number, "at"),
        )


def _shape(
    part: TurnoutPart, parts: list[TurnoutPart], plain: Array
) -> tuple[list[Body], list[Step]]:
    if not isinstance(part, Sections):
        return part.bodies(plain), []
    others = [
        (other.at + other.sections[0][0], other.at + other.sections[-1][0])
        for other in parts
        if isinstance(other, Sections)
        and other is not part
        and other.side == part.side
        and other.replaces
    ]
    first, last = (part.at + part.sections[end][0] for end in (0, -1))
    free = (
        all(abs(first - end) > _ABUTTING for _, end in others),
        all(abs(last - start) > _ABUTTING for start, _ in others),
    )
    return part.bodies_and_steps(plain, free)


def check_joins(placed: list[PlacedBody], rear: float, reach: float) -> None:
    """Tell what was assumed. A step that no wheel gets to does no harm."""
    for body in {body.part: body for body in placed}.values():
        for doubt in body.doubts:
            warn(doubt.message, "turnouts", body.part)
        for distance, description in body.steps:
            if rear < distance <= reach:
                raise SettingError(
                    f"{description}, which makes a step at {distance:g} m. Steps of up to "
                    f"{1e3 * MAX_STEP:g} mm are blended. Check origin and offset, add sections as "
                    "far as the plain rail, or give blend: false to keep the step.",
                    *("turnouts", body.part),
                )


def covered(
    placed: list[PlacedBody], parts: list[TurnoutPart]
) -> list[tuple[int, float, float, int]]:
    rows = []
    for number, part in enumerate(parts):
        own = [p for p in placed if p.part == number]
        if getattr(part, "replaces", part.type != "check_rail"):
            distances = [x for p in own for x in p.body.distances]
            rows.append((own[0].side, min(distances), max(distances), number))
    return rows
