"""Vehicle and track run on one line and one gauge, whichever of them states these."""

from typing import TypeVar

import numpy as np

from cosim import SettingError, Settings, warn
from cosim.component import Array
from cosim_rail.geometry.line.alignment import Section, line_length, stretches, widening_table
from cosim_rail.geometry.line.plausibility import warn_of_unlikely_line

AnySettings = TypeVar("AnySettings", bound=Settings)
StatedLine = tuple[str, list[Section]]
"""The name of a component, and its alignment."""

# What rounding in a file can explain: 1/m, rad, rad and m.
_SAME_WITHIN = {"curvature": 2e-6, "cant": 4e-4, "gradient": 1e-4, "widening": 2e-4}


def with_line(settings: AnySettings, partner: StatedLine | None) -> AnySettings:
    """`settings` with their partner's alignment, unless they state their own, which is checked."""
    if own := getattr(settings, "alignment", None):
        warn_of_unlikely_line(own)
        return settings
    if partner is None:
        raise SettingError(
            "this key is required, on the vehicle or the track. Add it.", "alignment"
        )
    return settings.model_copy(update={"alignment": partner[1]})


def with_gauge(settings: AnySettings, announced: float | None) -> AnySettings:
    """`settings` with the contact's gauge, unless they state their own."""
    own = getattr(settings, "gauge", None)
    if own and announced and abs(own - announced) > 0.02:  # more than widening or wear
        warn(
            f"{own:g} m differs from the contact's gauge of {announced:g} m. "
            "State it on the contact alone.",
            "gauge",
        )
    return settings.model_copy(update={"gauge": own or announced})


def warn_if_lines_differ(vehicle: StatedLine, track: StatedLine) -> None:
    """One line may be longer than the other, or be cut into other sections."""
    tables = _tables(vehicle[1]), _tables(track[1])
    end = min(line_length(vehicle[1]), line_length(track[1]))
    knots = np.unique(np.concatenate([t["curvature"][0] for t in tables]).clip(0, end))
    starts, lengths = knots[:-1], np.diff(knots)
    places = (starts[:, None] + lengths[:, None] * [0.1, 0.9])[lengths > 0.01].ravel()
    for name, allowed in _SAME_WITHIN.items():
        first, second = (np.interp(places, *table[name]) for table in tables)
        for index in np.flatnonzero(np.abs(first - second) > allowed + 1e-3 * np.abs(first))[:1]:
            warn(
                f"differs from components.{vehicle[0]}.alignment in its {name}, first near "
                f"{starts[lengths > 0.01][index // 2]:.0f} m. The run takes curvature, cant and "
                f"gradient from {vehicle[0]}, and widening from {track[0]}. State the line on one "
                "of them alone.",
                "alignment",
            )
            return


def _tables(sections: list[Section]) -> dict[str, tuple[Array, Array]]:
    """Distances, and the values between which each quantity is linear."""
    pieces, widening = stretches(sections), widening_table(sections)
    distance = np.repeat(np.cumsum([0.0, *(piece.length for piece in pieces)]), 2)[1:-1]
    return {
        "curvature": (distance, np.ravel([piece.curvature for piece in pieces])),
        "cant": (distance, np.ravel([piece.roll for piece in pieces])),
        "gradient": (distance, np.ravel([piece.climb for piece in pieces])),
        "widening": (widening[:, 0], widening[:, 1] - widening[:, 2]),
    }
