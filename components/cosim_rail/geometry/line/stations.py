"""The stations of a line: its owner's chainage, which starts anywhere and jumps at equations."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosim.component import Array
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.geometry.line.station_text import station_text

# Files round their stations to a millimetre at worst.
_ROUNDING = 1e-3
_RANGES_SHOWN = 6


class Stationing(NamedTuple):
    """One entry for each stretch between equations, where station = offset + sense x distance."""

    starts: Array
    """Distances from the line's start."""
    ends: Array
    offsets: Array
    senses: Array
    """1, or -1 where the stations count downwards."""

    @classmethod
    def of(cls, sections: Sequence[Section]) -> Self:
        """A line that states no station counts them from 0."""
        knots = np.cumsum([0.0, *(section.length for section in sections)]).tolist()
        rows = [(0.0, 0.0, 1.0)] * (sections[0].station is None)
        for start, section in zip(knots, sections, strict=False):
            if section.station is None:
                continue
            sense = -1.0 if section.station_falls else 1.0
            offset = section.station - sense * start
            if not rows or sense != rows[-1][2] or abs(offset - rows[-1][1]) > _ROUNDING:
                rows.append((start, offset, sense))
        starts, offsets, senses = np.array(rows).T
        return cls(starts, np.append(starts[1:], knots[-1]), offsets, senses)

    @property
    def differs_from_distance(self) -> bool:
        return bool(self.offsets.any() or (self.senses < 0).any())

    @property
    def bounds(self) -> Array:
        """[stretch, start or end]: its stations."""
        distances = np.column_stack([self.starts, self.ends])
        return np.asarray(self.offsets[:, None] + self.senses[:, None] * distances)

    def stations(self, distances: ArrayLike) -> Array:
        """They run on beyond the line's ends. At an equation it is the station ahead."""
        along = np.asarray(distances, float)
        stretch = np.searchsorted(self.starts[1:], along, "right")
        return np.asarray(self.offsets[stretch] + self.senses[stretch] * along)

    def distances(self, stations: ArrayLike) -> Array:
        """NaN for a station that an equation skips, or that occurs twice.

        A station below or above all of the line's runs on beyond the end that leads to it.
        """
        wanted = np.asarray(stations, float)
        least, greatest = np.full(wanted.shape, np.nan), np.full(wanted.shape, np.nan)
        outside, last = ~self._spans(wanted), len(self.starts) - 1
        for index, (start, end, offset, sense) in enumerate(zip(*self, strict=True)):
            along = sense * (wanted - offset)
            inside = (along >= start - _ROUNDING) & (along <= end + _ROUNDING)
            inside |= outside & np.where(along < start, index == 0, index == last)
            found = np.where(inside, along, np.nan)
            least, greatest = np.fmin(least, found), np.fmax(greatest, found)
        return np.where(greatest - least <= 2 * _ROUNDING, least, np.nan)

    def distance(self, station: float) -> float:
        """Of the one place on the line with this station, or a `ValueError` that says why not."""
        name, along = f"station {station_text(station)}", self.senses * (station - self.offsets)
        found = along[(along >= self.starts - _ROUNDING) & (along <= self.ends + _ROUNDING)]
        if len(found) and np.ptp(found) <= 2 * _ROUNDING:
            return min(max(0.0, round(float(found[0]), 9)), float(self.ends[-1]))
        if len(found):
            places = " and ".join(f"{place:.12g} m" for place in found[:_RANGES_SHOWN].round(3))
            raise ValueError(
                f"{name} occurs more than once, for {self.ranges()}. It lies {places} from the "
                "line's start: write the distance that you mean."
            )
        if not self.differs_from_distance:
            raise ValueError(
                f"{name} is off the line, whose stations are its distances, from 0+000 to "
                f'{station_text(self.ends[-1])}. Give the first section a "station" if it starts '
                "elsewhere."
            )
        fault = "is skipped by a station equation" if self._spans(station) else "is off the line"
        raise ValueError(f"{name} {fault}: {self.ranges()}. Give one of those.")

    def ranges(self) -> str:
        parts = [f"from {station_text(a)} to {station_text(b)}" for a, b in self.bounds.tolist()]
        if len(parts) > _RANGES_SHOWN:
            parts[_RANGES_SHOWN - 1 : -1] = ["..."]
        return f"the line's stations run {', then '.join(parts)}"

    def hint(self, distance: float) -> str:
        """A sentence for the message about a distance off a line that has stations."""
        if 0 <= distance <= self.ends[-1] or not self.differs_from_distance:
            return ""
        if not self._spans(distance):
            return f" A plain number is a distance from the start, and {self.ranges()}."
        return (
            " A plain number is a distance from the line's start. For the station, write "
            f"{station_text(distance)} or {{station: {distance:.12g}}}."
        )

    def label(self, distance: float, decimals: int = 1) -> str:
        """The distance, with its station if the line has its own."""
        text = f"{distance:.{decimals}f} m"
        if not self.differs_from_distance or not np.isfinite(distance):
            return text
        return f"{text} (station {station_text(float(self.stations(distance)), decimals)})"

    def _spans(self, stations: Array | float) -> NDArray[np.bool_]:
        low, high = self.bounds.min() - _ROUNDING, self.bounds.max() + _ROUNDING
        return np.asarray((low <= stations) & (stations <= high))
