"""`cosim rail modes` and `cosim rail receptance`."""

from typing import Annotated, Any

import typer

from cosim.cli.options import ScenarioArgument, SetOption, open_scenario, quantity
from cosim.errors import InputError
from cosim_rail.commands.options import ComponentOption, CsvOption, component_settings, deliver

AtOption = Annotated[
    str | None,
    typer.Option(metavar="DISTANCE", help="Or a station. Default: mid-span on plain track."),
]


def modes(
    scenario: ScenarioArgument,
    component: ComponentOption = None,
    assignments: SetOption = None,
    out: CsvOption = None,
    at: AtOption = None,
    length: Annotated[str, typer.Option(help="Of the piece of track.")] = "12 m",
    count: Annotated[int, typer.Option(min=1, help="How many modes of a track.")] = 200,
    speed: Annotated[
        str | None, typer.Option(help="Let a vehicle roll. Default: wheelsets held.")
    ] = None,
) -> None:
    """Natural frequencies of a track, or of a vehicle with each mode's name and damping."""
    loaded = open_scenario(scenario, assignments)
    part = component_settings(loaded, component, "rail.track", "rail.vehicle")
    if hasattr(part, "model"):
        from cosim_rail.analysis.linear_vehicle import LinearVehicle

        vehicle = LinearVehicle(part)
        if speed:
            vehicle.put_on_rails(component_settings(loaded, None, "rail.contact"))
        deliver(
            vehicle.modes(quantity("--speed", speed or "0", "m/s", 0.1 * bool(speed), 200)), out
        )
        return
    from cosim_rail.analysis import track_response

    piece = quantity("--length", length, "m", 0.1, 1e4)
    deliver(track_response.modes(part, _place(part, at), piece, count), out)


def receptance(
    scenario: ScenarioArgument,
    component: ComponentOption = None,
    assignments: SetOption = None,
    out: CsvOption = None,
    at: AtOption = None,
    lowest: Annotated[str, typer.Option(metavar="FREQUENCY")] = "10 Hz",
    highest: Annotated[str, typer.Option(metavar="FREQUENCY")] = "2000 Hz",
    points: Annotated[int, typer.Option(min=2, max=100_000)] = 400,
) -> None:
    """Vertical and lateral motion of the rail per force, against frequency, in m/N."""
    import numpy as np

    from cosim_rail.analysis import track_response

    track = component_settings(open_scenario(scenario, assignments), component, "rail.track")
    low = quantity("--lowest", lowest, "Hz", 1e-3, 1e5)
    frequencies = np.geomspace(low, quantity("--highest", highest, "Hz", low, 1e5), points)
    table = track_response.receptance(track, _place(track, at), frequencies)
    for name in ("vertical", "lateral"):
        peaks = ", ".join(
            f"{f:.0f} Hz" for f in track_response.peaks(frequencies, table[name])[:12]
        )
        typer.echo(f"{name}: {table[name][0]:.3g} m/N at {low:g} Hz; peaks: {peaks or 'none'}")
    if out:
        deliver(table, out, shown=0)


def _place(track: Any, at: str | None) -> float:
    from cosim_rail.analysis.track_response import default_place
    from cosim_rail.geometry.line.alignment import line_length
    from cosim_rail.geometry.line.station_text import station_in
    from cosim_rail.geometry.line.stations import Stationing

    if at is None:
        return default_place(track)
    try:
        if (station := station_in(at)) is not None:
            return Stationing.of(track.alignment).distance(station)
    except ValueError as error:
        raise InputError(f"--at: {error}") from None
    return quantity("--at", at, "m", 0, line_length(track.alignment))
