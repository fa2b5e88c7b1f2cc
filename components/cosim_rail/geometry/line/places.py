"""A place on the line in a component's keys: a distance from the start, or a station."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

from pydantic import Field, WrapValidator

from cosim import SettingError, Settings, Unit
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.geometry.line.station_text import read_station, station_in, station_text
from cosim_rail.geometry.line.stations import Stationing

AnySettings = TypeVar("AnySettings", bound=Settings)
_Key = tuple[str | int, ...]

# Two lines put a station at the same place if they agree within this many metres.
_SAME_PLACE = 0.01


class PendingStation(float):
    """A station whose line is not yet known. It is NaN, so it never passes for a distance."""

    station: float


def _pending(station: float) -> PendingStation:
    pending = PendingStation(math.nan)
    pending.station = station
    return pending


def _read_place(value: Any, read_distance: Callable[[Any], float]) -> float:
    if isinstance(value, PendingStation):
        return value
    station = station_in(value)
    return read_distance(value) if station is None else _pending(station)


def _read_only_station(value: Any, read_distance: Callable[[Any], float]) -> float:
    return value if isinstance(value, PendingStation) else _pending(read_station(value))


class _AlsoStation(WrapValidator):
    def __get_pydantic_json_schema__(self, core: Any, build: Any) -> Any:
        return {"type": ["number", "string", "object"], "title": "m"}


Place = Annotated[float, Unit("m"), _AlsoStation(_read_place)]
"""A distance. A station becomes one in `with_distances`."""
PlaceOnLine = Annotated[float, Field(ge=0), Unit("m"), _AlsoStation(_read_place)]
StationOnLine = Annotated[float, Unit("m"), _AlsoStation(_read_only_station)]
"""A plain number is a station here."""


def with_distances(settings: AnySettings, lines: Sequence[Sequence[Section]]) -> AnySettings:
    """`settings` with each station as a distance. It is the same object if it has none."""
    stationings: list[Stationing] = []

    def locate(station: float) -> float:
        if not stationings:
            stationings.extend(counting(lines))
        return distance_of(station, stationings)

    located: AnySettings = _located(settings, (), locate)
    return located


def counting(lines: Sequence[Sequence[Section]]) -> list[Stationing]:
    """Of the lines that state stations, or of all if none does. The longest is the first."""
    found = sorted(map(Stationing.of, lines), key=lambda stationing: -stationing.ends[-1])
    return [stationing for stationing in found if stationing.differs_from_distance] or found


def distance_of(station: float, stationings: Sequence[Stationing]) -> float:
    """Vehicle and track may each state the line. They must then agree on the station."""
    if not stationings:
        raise ValueError(
            "a station needs the line, which no rail.vehicle or rail.track here states. Add an "
            '"alignment", or write a distance.'
        )
    distance = stationings[0].distance(station)
    for other in stationings[1:]:
        agrees = abs(other.distances(station) - distance) < _SAME_PLACE
        if distance <= other.ends[-1] and not agrees:
            raise ValueError(
                f"the lines of vehicle and track differ in their stations: {station_text(station)} "
                f"on one is {station_text(float(other.stations(distance)))} on the other. State "
                "the line on one of them alone."
            )
    return distance


def _located(value: Any, key: _Key, locate: Callable[[float], float]) -> Any:
    if isinstance(value, PendingStation):
        try:
            return locate(value.station)
        except ValueError as error:
            raise SettingError(str(error), *key) from None
    if isinstance(value, Settings):
        changed = {
            name: new
            for name, old in value
            if name != "alignment" and (new := _located(old, (*key, name), locate)) is not old
        }
        return value.model_copy(update=changed) if changed else value
    # Long lists of rows, such as a recording's, hold no places.
    if isinstance(value, list) and value and isinstance(value[0], Settings | float):
        items = [_located(item, (*key, index), locate) for index, item in enumerate(value)]
        return (
            items if any(new is not old for new, old in zip(items, value, strict=True)) else value
        )
    return value
