"""`modes` and `receptance`: how a vehicle or a track responds at each frequency."""

from typing import Any

import numpy as np

from cosim import InputError, warn
from cosim.results.table import DataTable
from cosim_rail.analysis.source import (
    Overrides,
    Quantity,
    Source,
    choose,
    open_component,
    open_source,
    partner,
    quantity,
)
from cosim_rail.geometry.line.alignment import line_length
from cosim_rail.geometry.line.station_text import station_in
from cosim_rail.geometry.line.stations import Stationing

MODE_UNITS = {"frequency": "Hz", "damping_ratio": "1", "damped_frequency": "Hz"}
_RECEPTANCE_UNITS = {
    "frequency": "Hz",
    "vertical": "m/N",
    "vertical_phase": "rad",
    "lateral": "m/N",
    "lateral_phase": "rad",
}
_MOST_PEAKS = 12
_FRICTION_NOTES = {
    "stuck": "Friction is taken as stuck, as in a small motion. See also --friction sliding.",
    "sliding": "Friction is taken as sliding, as in a large motion. Its damping is left out.",
}


def modes(
    source: Source,
    *,
    overrides: Overrides = None,
    component: str | None = None,
    speed: Quantity | None = None,
    at: Quantity | None = None,
    length: Quantity = 12.0,
    count: int = 200,
    friction: str = "stuck",
) -> DataTable:
    """The modes of the scenario's vehicle, or of the track that `component` names.

    A vehicle's wheelsets are held, or roll at `speed`. Its `friction` is "stuck" or "sliding". A
    track's lowest `count` modes are those of a piece of this `length` around the distance or
    station `at`.
    """
    scenario = open_source(source, overrides)
    has_vehicle = any(m.hosting.type == "rail.vehicle" for m in scenario.members.values())
    of_vehicle = has_vehicle and component is None and at is None
    chosen = choose(scenario, component, *["rail.track"] * (not of_vehicle), "rail.vehicle")
    title = f"Modes of {chosen.name}"
    if scenario.members[chosen.name].hosting.type == "rail.track":
        from cosim_rail.analysis import track_response

        if speed is not None:
            warn(f"--speed: is for a vehicle, and changes nothing in the modes of {chosen.name}.")
        piece = quantity("--length", length, "m", 0.1, 1e4)
        most = int(quantity("--count", count, "1", 1, np.inf))
        found = track_response.modes(chosen.settings, _place(chosen.settings, at), piece, most)
        return DataTable(found, MODE_UNITS, title)
    from cosim_rail.analysis.linear_vehicle import LinearVehicle
    from cosim_rail.analysis.statics import with_contacts_gauge

    rolling = 0.0 if speed is None else quantity("--speed", speed, "m/s", 0.1, 200)
    vehicle = LinearVehicle(with_contacts_gauge(chosen), friction)
    if rolling:
        vehicle.put_on_rails(partner(chosen, "rail.contact").settings)
    state = f"rolling at {rolling:.4g} m/s" if rolling else "with its wheelsets held"
    notes = [_FRICTION_NOTES[friction]] * vehicle.has_friction
    return DataTable(vehicle.modes(rolling), MODE_UNITS, f"{title}, {state}", notes)


def receptance(
    source: Source,
    *,
    overrides: Overrides = None,
    component: str | None = None,
    at: Quantity | None = None,
    lowest: Quantity = 10.0,
    highest: Quantity = 2000.0,
    points: int = 400,
) -> DataTable:
    """The rail's motion per force against frequency, at the distance or station `at`.

    The table's notes name the peaks.
    """
    from cosim_rail.analysis import track_response

    _, name, track = open_component(source, overrides, component, "rail.track")
    low = quantity("--lowest", lowest, "Hz", 1e-3, 1e5)
    high = quantity("--highest", highest, "Hz", low, 1e5)
    frequencies = np.geomspace(low, high, int(quantity("--points", points, "1", 2, 100_000)))
    columns, notes = track_response.receptance(track, _place(track, at), frequencies), []
    for direction in ("vertical", "lateral"):
        found = track_response.peaks(frequencies, columns[direction])[:_MOST_PEAKS]
        peaks = ", ".join(f"{frequency:.0f} Hz" for frequency in found) or "none"
        notes.append(f"{direction}: {columns[direction][0]:.3g} m/N at {low:g} Hz; peaks: {peaks}")
    return DataTable(columns, _RECEPTANCE_UNITS, f"Receptance of {name}", notes)


def _place(track: Any, at: Quantity | None) -> float:
    from cosim_rail.analysis.track_response import default_place

    if at is None:
        return default_place(track)
    try:
        if isinstance(at, str) and (station := station_in(at)) is not None:
            return Stationing.of(track.alignment).distance(station)
    except ValueError as error:
        raise InputError(f"--at: {error}") from None
    return quantity("--at", at, "m", 0, line_length(track.alignment))
