"""The commands under `cosim rail`. Each imports what it needs, to keep `--help` quick."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cosim.cli.options import ScenarioArgument, SetOption, open_scenario, quantity
from cosim.errors import InputError, suggest

app = typer.Typer(help="Railway analyses.", no_args_is_help=True, rich_markup_mode=None)

ComponentOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Needed if the scenario has several that fit.")
]
CsvOption = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the whole table.")]
AtOption = Annotated[
    str | None, typer.Option(metavar="DISTANCE", help="Default: mid-span on plain track.")
]

_ROWS_SHOWN = 20


@app.command()
def modes(
    scenario: ScenarioArgument,
    component: ComponentOption = None,
    assignments: SetOption = None,
    out: CsvOption = None,
    at: AtOption = None,
    length: Annotated[str, typer.Option(help="Of the piece of track.")] = "12 m",
    count: Annotated[int, typer.Option(min=1, help="How many modes of a track.")] = 200,
) -> None:
    """Natural frequencies of a track."""
    from cosim_rail.analysis import track_response

    track = _settings(open_scenario(scenario, assignments), component, "rail.track")
    piece = quantity("--length", length, "m", 0.1, 1e4)
    _deliver(track_response.modes(track, _place(track, at), piece, count), out)


@app.command()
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

    track = _settings(open_scenario(scenario, assignments), component, "rail.track")
    low = quantity("--lowest", lowest, "Hz", 1e-3, 1e5)
    frequencies = np.geomspace(low, quantity("--highest", highest, "Hz", low, 1e5), points)
    table = track_response.receptance(track, _place(track, at), frequencies)
    for name in ("vertical", "lateral"):
        peaks = ", ".join(
            f"{f:.0f} Hz" for f in track_response.peaks(frequencies, table[name])[:12]
        )
        typer.echo(f"{name}: {table[name][0]:.3g} m/N at {low:g} Hz; peaks: {peaks or 'none'}")
    if out:
        _deliver(table, out, shown=0)


def _settings(scenario: Any, name: str | None, *types: str) -> Any:
    fitting = {n: m.settings for n, m in scenario.members.items() if m.hosting.type in types}
    if name is None and len(fitting) == 1:
        (name,) = fitting
    if name not in fitting:
        raise InputError(
            f"{scenario.path}: name a component of type {' or '.join(types)} with --component. "
            + suggest(name or "", fitting)
        )
    return fitting[name]


def _place(track: Any, at: str | None) -> float:
    from cosim_rail.analysis.track_response import default_place
    from cosim_rail.geometry.alignment import line_length

    end = line_length(track.alignment)
    return default_place(track) if at is None else quantity("--at", at, "m", 0, end)


def _deliver(table: Mapping[str, Any], out: Path | None, shown: int = _ROWS_SHOWN) -> None:
    from cosim.cli.reference import aligned
    from cosim.files.tables import write_table

    rows = list(zip(*table.values(), strict=True))
    if out:
        write_table(out, table)
    if shown:
        cells = [[c if isinstance(c, str) else f"{c:.5g}" for c in row] for row in rows[:shown]]
        typer.echo(aligned([list(table), *cells]))
    if out or len(rows) > shown:
        typer.echo(
            f"Wrote {len(rows)} rows to {out}" if out else f"{len(rows)} rows in all: use --out."
        )
