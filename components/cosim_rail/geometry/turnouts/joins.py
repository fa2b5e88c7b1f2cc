"""Places measured sections against the plain rail, and joins their two ends to it.

Outlines are in the rail's frame, with z down: the plain rail's top is at z = 0 and its gauge face
at y = -36 mm.
"""

from typing import NamedTuple

import numpy as np

from cosim import warn
from cosim.component import Array
from cosim_rail.geometry.profiles.shapes import GAUGE_DEPTH, GAUGE_FACE, rail_origin
from cosim_rail.geometry.turnouts.bodies import Body, split

LEAD_IN = 2.0
MAX_STEP = 0.015
"""The largest that is blended. The tip of a nose may lie that far below the plain rail."""
_STEEPEST_RAMP = 1 / 200

_WIDEST_HEAD = 0.09
_LEVEL, _STEP_TOLD = 0.003, 0.001
_FLANGE_PATH = np.linspace(-0.065, -0.046, 8)
_TREAD, _TREAD_SLOPE = np.linspace(-0.03, 0.085, 116), 0.03
_CLEAR_DEPTH, _FLARE = 0.015, 0.02


class Step(NamedTuple):
    """An end that is too far off the plain rail to be joined to it."""

    distance: float
    description: str


def common_origin(outlines: list[Array]) -> Array:
    """The point of the sections that comes to lie at the plain rail's origin."""
    first = rail_origin(outlines[0])
    if _is_plain(outlines[0]) and _blocking(outlines, first) is None:
        return first
    choices = [("by the first section", first), ("by the last section", rail_origin(outlines[-1]))]
    # In an excerpt of a crossing, the highest head of the first section may be the wing rail.
    if np.abs(first).max() > _LEVEL and _share_the_rails_frame(outlines):
        choices.insert(0, ("by their own origin", np.zeros(2)))
    elif np.abs(first).max() > _LEVEL and (nose := _running_edge(outlines)) is not None:
        choices.insert(0, ("by the gauge face of the nose", nose))
    clear = [choice for choice in choices if _blocking(outlines, choice[1]) is None]
    how, origin = clear[0] if clear else ("", first)
    if clear:
        warn(
            f"the first section is no plain rail on the route, so the sections are placed {how}: "
            f"the route's gauge face is at y = {1e3 * (origin[0] + GAUGE_FACE):.1f} mm and the "
            f"plain rail's top at z = {1e3 * origin[1]:.1f} mm in them. To place them yourself, "
            "give origin: file and an offset."
        )
    return origin


def warn_if_blocked(outlines: list[Array]) -> None:
    if (index := _blocking(outlines, np.zeros(2))) is not None:
        warn(
            f"section {index + 1} stands over 10 mm into the path of the flange. "
            "Check field_side, origin and offset."
        )


def join_to_plain(bodies: list[Body], plain: Array, free: tuple[bool, bool]) -> list[Step]:
    """Lengthen the bodies at the free ends. One becomes the plain rail; the rest leave the wheel.

    Returns the ends at which that cannot be done.
    """
    ends = min(b.distances[0] for b in bodies), max(b.distances[-1] for b in bodies)
    steps = []
    for index, name, outward in ((0, "first", -1), (-1, "last", 1)):
        if not free[index]:
            continue
        here = {
            n: b.outlines[index] for n, b in enumerate(bodies) if b.distances[index] == ends[index]
        }
        carrier, rise = _carrier(here, plain)
        step = (
            f"{1e3 * abs(rise):.1f} mm {'above' if rise > 0 else 'below'} the plain rail"
            if np.isfinite(rise)
            else "beside the wheel's tread"
        )
        if abs(rise) > MAX_STEP:
            steps.append(Step(ends[index], f"the {name} section lies {step}"))
            continue
        length = max(LEAD_IN, abs(rise) / _STEEPEST_RAMP)
        if len(here) > 1 or abs(rise) > _STEP_TOLD or not _is_plain(here[carrier]):
            others = ", and the other bodies are led clear of the wheel" * (len(here) > 1)
            warn(
                f"the {name} section differs from the plain rail: its running surface lies {step}. "
                f"The two are blended over {length:.2g} m{others}. Forces there are not those of "
                "the real track: add sections as far as the plain rail, or give blend: false."
            )
        for n, outline in here.items():
            body = bodies[n]
            place = len(body.distances) if index else 0
            body.distances.insert(place, ends[index] + outward * length)
            body.outlines.insert(place, plain if n == carrier else _led_clear(outline))
        before, after = bodies[carrier].joined
        bodies[carrier] = bodies[carrier]._replace(
            joined=(before or not index, after or bool(index))
        )
    return steps


def _depth(outline: Array, y: Array | float) -> Array:
    """z at these y. It is infinite beside the outline."""
    across = np.maximum.accumulate(outline[:, 0])
    return np.asarray(np.interp(y, across, outline[:, 1], np.inf, np.inf))


def _head(outline: Array) -> Array:
    return np.asarray(outline[outline[:, 1] < outline[:, 1].min() + GAUGE_DEPTH])


def _is_plain(outline: Array) -> bool:
    return len(split(outline)) == 1 and bool(np.ptp(_head(outline)[:, 0]) < _WIDEST_HEAD)


def _blocking(outlines: list[Array], origin: Array) -> int | None:
    """The first section that a flange would run into."""
    blocked = (_depth(o - origin, _FLANGE_PATH).min() < GAUGE_DEPTH - _LEVEL for o in outlines)
    return next((index for index, hit in enumerate(blocked) if hit), None)


def _share_the_rails_frame(outlines: list[Array]) -> bool:
    """They are about level with the plain rail, and some head comes near its gauge face.

    A wing rail has left that face, but an origin at the gauge corner must not pass.
    """
    faces = [_head(hump)[:, 0].min() for outline in outlines for hump in split(outline)]
    level = all(abs(outline[:, 1].min()) < 2 * _LEVEL for outline in outlines)
    return level and any(GAUGE_FACE - 2 * _LEVEL < face < GAUGE_FACE / 3 for face in faces)


def _running_edge(outlines: list[Array]) -> Array | None:
    """The origin by the innermost head, if that grows or tapers as a nose does."""
    humps = [found[0] for outline in outlines if len(found := split(outline)) > 1]
    widths = [np.ptp(_head(hump)[:, 0]) for hump in humps]
    if not humps or np.ptp(widths) < _LEVEL:
        return None
    head = _head(humps[int(np.argmax(widths))])
    return np.array([head[:, 0].min() - GAUGE_FACE, head[:, 1].min()])


def _carrier(outlines: dict[int, Array], plain: Array) -> tuple[int, float]:
    """The body that bears a coned wheel, and how much higher it does so than the plain rail."""

    def lift(outline: Array) -> float:
        return -float((_depth(outline, _TREAD) + _TREAD_SLOPE * _TREAD).min())

    middles = {n: abs(float(_depth(outline, 0.0))) for n, outline in outlines.items()}
    carrier = min(middles, key=middles.__getitem__)
    if middles[carrier] >= _LEVEL:
        carrier = max(outlines, key=lambda n: lift(outlines[n]))
    return carrier, lift(outlines[carrier]) - lift(plain)


def _led_clear(outline: Array) -> Array:
    """A guard opens its flangeway, and any other body sinks."""
    if _head(outline)[:, 0].max() < _FLANGE_PATH[0]:
        return np.asarray(outline - np.array([_FLARE, 0.0]))
    return np.asarray(outline + np.array([0.0, max(_CLEAR_DEPTH - outline[:, 1].min(), 0.0)]))
