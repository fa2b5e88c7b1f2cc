"""Takes the line's own design out of the channels that hold it: cant, gauge and versines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.alignment import (
    STANDARD_GAUGE,
    Section,
    rail_spacing,
    stretches,
    widening_table,
)
from cosim_rail.geometry.line.recording.notes import Notes, metres

# In metres: more than wear and widening explain.
_GAUGE_WITHIN = 0.05
# In metres. A steady versine or cant below this could be an irregularity or an offset.
_CLEAR_VERSINE, _CLEAR_CANT = 0.003, 0.015


class Design(NamedTuple):
    sections: Sequence[Section]
    gauge: float | None
    distance: Array
    """Of the recording's samples on the line, at even steps."""

    def at_samples(self, quantity: str, distance: Array | None = None) -> Array:
        pieces = stretches(list(self.sections), self.gauge)
        knots = np.repeat(np.cumsum([0.0, *(piece.length for piece in pieces)]), 2)[1:-1]
        values = np.ravel([getattr(piece, quantity) for piece in pieces])
        return np.asarray(np.interp(self.distance if distance is None else distance, knots, values))

    @property
    def on_line(self) -> slice:
        end = sum(section.length for section in self.sections)
        return slice(*np.searchsorted(self.distance, [0.0, end]))


def gauge_deviation(gauge: Array, design: Design, line: int, notes: Notes) -> Array:
    nominal, found = design.gauge or STANDARD_GAUGE, float(np.median(gauge))
    if abs(found - nominal) > _GAUGE_WITHIN:
        raise notes.error(
            line,
            f"the gauge is about {1e3 * found:.0f} mm, but the scenario's is {1e3 * nominal:.0f} "
            "mm. Set the contact's gauge, or check the column's unit.",
        )
    table = widening_table(list(design.sections))
    notes.note(
        f"the gauge is a whole one: {1e3 * nominal:g} mm and the line's widening are taken off."
    )
    return np.asarray(
        gauge - nominal - np.interp(design.distance, table[:, 0], table[:, 1] - table[:, 2])
    )


def cross_level(cant: Array, design: Design, is_sign_stated: bool, notes: Notes) -> Array:
    """What is left of a measured cant beside the line's. That also shows the sign it is given."""
    planned = rail_spacing(design.gauge) * np.sin(design.at_samples("roll"))
    part = design.on_line
    if np.abs(planned[part]).max(initial=0) < _CLEAR_CANT:
        (notes.note if is_sign_stated else notes.warn)(
            "the cant is taken as positive where the left rail is the higher, which the line has "
            'too little cant to confirm. For the other sign, write "negate: [cant]".'
        )
        left_over = cant - planned
    else:
        curved = np.flatnonzero(planned)
        side = np.sign(np.interp(np.arange(len(cant)), curved, planned[curved]))
        readings = {
            "positive where the left rail is the higher": cant - planned,
            "positive where the right rail is the higher": -cant - planned,
            "positive where the outer rail is the higher": side * cant - planned,
            "positive where the inner rail is the higher": -side * cant - planned,
            "free of the design already, and positive where the left rail is the higher": cant,
        }
        misfit = {text: np.square(values[part]).mean() for text, values in readings.items()}
        best = min(misfit, key=misfit.__getitem__)
        left_over = readings[best]
        if left_over is cant:
            notes.warn(
                f'the cant lacks the line\'s, so it is taken as {best}. Name it "cross_level".'
            )
        else:
            notes.note(f"the cant fits the line's as {best}. The line's is taken off.")
    _warn_of_steady_part(
        left_over, "cant", _CLEAR_CANT, "It stays in the cross level", design, notes
    )
    return left_over


def without_curves(
    readings: Array,
    channel: str,
    is_vertical: bool,
    arms: tuple[float, float],
    design: Design,
    notes: Notes,
) -> Array:
    """A curve reads as a steady versine, which no band holds. Its ends would be left as faults."""
    planned, part = _versine(design, is_vertical, arms), design.on_line
    size = float(planned[part] @ planned[part])
    share = float(readings[part] @ planned[part]) / size if size else 0.0
    is_clear = np.abs(planned[part]).max(initial=0) > _CLEAR_VERSINE
    if share < -0.5 and is_clear:
        notes.warn(
            f"{channel} shows the line's curves with the opposite sign, so it is turned round. "
            f'State it in "negate", or check "facing".'
        )
        readings, share = -readings, -share
    if share > 0.5:
        notes.note(f"the versines of the line's curves are taken off {channel}.")
        readings = readings - planned
    what = "The band leaves that out, but not the ends of such a curve"
    _warn_of_steady_part(readings, channel, _CLEAR_VERSINE, what, design, notes)
    return readings


def _versine(design: Design, is_vertical: bool, arms: tuple[float, float]) -> Array:
    """The chord's reading of the line: the integral of its slope under each arm."""
    behind, ahead = arms
    step = min(arms) / 20
    first, last = design.distance[0] - behind - step, design.distance[-1] + ahead + step
    along, step = np.linspace(
        first, last, min(int((last - first) / step), 4_000_000) + 2, retstep=True
    )
    middles = along[:-1] + step / 2
    if is_vertical:
        slope = design.at_samples("climb", middles)
    else:
        turns = design.at_samples("curvature", middles) * step
        slope = np.cumsum(turns) - turns / 2
    offset = np.concatenate([[0.0], np.cumsum(slope - slope.mean()) * step])

    def at(shift: float) -> Array:
        return np.asarray(np.interp(along + shift, along, offset))

    versine = offset - (ahead * at(-behind) + behind * at(ahead)) / (behind + ahead)
    return np.asarray(np.interp(design.distance, along, versine))


def _warn_of_steady_part(
    values: Array, channel: str, limit: float, effect: str, design: Design, notes: Notes
) -> None:
    values, distance = values[design.on_line], design.distance[design.on_line]
    count = min(max(round(50.0 / (design.distance[1] - design.distance[0])), 1), len(values))
    if not count:
        return
    total = np.cumsum(np.insert(values, 0, 0.0))
    means = (total[count:] - total[:-count]) / count
    if abs(means[worst := np.abs(means).argmax()]) > limit:
        notes.warn(
            f"{channel} differs from the line's by a steady {1e3 * abs(means[worst]):.3g} mm near "
            f"{metres(round(float(distance[worst + count // 2])))} m of the line. {effect}. Check "
            'the alignment, and "shift".'
        )
