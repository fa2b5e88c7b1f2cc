"""An IFC alignment's stations, from its referents."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from cosim_rail.geometry.line.design import StationEquation
from cosim_rail.geometry.line.ifc.file import IfcFile, is_a
from cosim_rail.geometry.line.ifc.units import unit_size

_SAME_STATION = 0.02


class _Mark(NamedTuple):
    at: float
    station: float
    incoming: float | None
    rises: bool | None
    referent: Any


def equations(file: IfcFile, referents: Sequence[Any], metres: float) -> list[StationEquation]:
    """The first gives the station at the start. Other referents are compared with them."""
    marks = sorted(_marks(file, referents, metres), key=lambda mark: round(mark.at, 3))
    found: list[StationEquation] = []
    doubted = False
    for mark, following in zip(marks, [*marks[1:], None], strict=False):
        falls = _falls(mark, following, bool(found) and found[-1].falls)
        equation = StationEquation(mark.at, mark.station, falls, file.line(mark.referent))
        arriving = mark.station if mark.incoming is None else mark.incoming
        if not found:
            found.append(equation._replace(at=0.0, ahead=arriving + mark.at * (1 if falls else -1)))
        last = found[-1]
        counted = last.ahead + (mark.at - last.at) * (-1 if last.falls else 1)
        may_restart = mark.incoming is not None or mark.referent.PredefinedType == "STATION"
        if abs(arriving - counted) > _SAME_STATION and not doubted:
            doubted = True
            outcome = "Its station holds from here" if may_restart else "It is left out"
            file.warn(
                mark.referent,
                f"the stations reach {counted:.3f} m at {mark.at:.3f} m along the line, but this "
                f"referent has {arriving:.3f} m. {outcome}. For a station equation, give it "
                f"{counted:.3f} m as IncomingStation.",
            )
        if may_restart and (abs(mark.station - counted) > _SAME_STATION or falls != last.falls):
            found.append(equation)
    return found


def _falls(mark: _Mark, following: _Mark | None, so_far: bool) -> bool:
    if mark.rises is not None:
        return not mark.rises
    if following and (length := following.at - mark.at) > 2 * _SAME_STATION:
        arriving = following.station if following.incoming is None else following.incoming
        if abs(abs(arriving - mark.station) - length) < _SAME_STATION:
            return arriving < mark.station
    return so_far


def _marks(file: IfcFile, referents: Sequence[Any], metres: float) -> Iterator[_Mark]:
    stated = _stationing(file)
    referents = [referent for referent in referents if "Station" in stated.get(referent.id(), ())]
    for referent in referents:
        own = stated[referent.id()]
        at = _distance_along(file, referent)
        if at is None and referent == referents[0] and referent.PredefinedType == "STATION":
            at = 0.0  # a file without geometry has no curve to place its first station on
        if at is None and "IncomingStation" not in own and referent.PredefinedType != "STATION":
            continue  # a marker only repeats the stations
        if at is None:
            file.warn(
                referent,
                "this referent's station is left out, since it is not placed by a length along "
                "the line. Give it an IfcLinearPlacement.",
            )
            continue
        station, incoming = (
            _length(file, own[name], metres) if name in own else None
            for name in ("Station", "IncomingStation")
        )
        rises = own.get("HasIncreasingStation")
        rises = rises and getattr(rises.NominalValue, "wrappedValue", None)
        yield _Mark(
            at * metres, station or 0.0, incoming, rises if type(rises) is bool else None, referent
        )


def _length(file: IfcFile, value: Any, metres: float) -> float:
    if is_a(value.Unit, "IfcNamedUnit"):
        metres = unit_size(file, value.Unit, "LENGTHUNIT")
    return metres * file.number(value, "NominalValue")


def _stationing(file: IfcFile) -> dict[int, dict[str, Any]]:
    """The properties in each object's Pset_Stationing."""
    stated: dict[int, dict[str, Any]] = {}
    for relation in file.all("IfcRelDefinesByProperties"):
        group = relation.RelatingPropertyDefinition
        if is_a(group, "IfcPropertySet") and str(group.Name).lower() == "pset_stationing":
            values = {
                str(value.Name): value
                for value in file.parts(group, "HasProperties")
                if value.is_a("IfcPropertySingleValue") and value.NominalValue is not None
            }
            for owner in file.parts(relation, "RelatedObjects"):
                stated.setdefault(owner.id(), {}).update(values)
    return stated


def _distance_along(file: IfcFile, referent: Any) -> float | None:
    if not is_a(referent.ObjectPlacement, "IfcLinearPlacement"):
        return None
    axes = file.part(referent.ObjectPlacement, "RelativePlacement", "IfcPlacement")
    point = file.part(axes, "Location", "IfcPointByDistanceExpression")
    if is_a(point.DistanceAlong, "IfcParameterValue"):
        return None
    return file.number(point, "DistanceAlong")
