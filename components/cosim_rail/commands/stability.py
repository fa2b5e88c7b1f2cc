"""`cosim rail critical-speed`."""

import html
from pathlib import Path
from typing import Annotated, Any

import typer

from cosim.cli.options import ScenarioArgument, SetOption, open_scenario, quantity
from cosim_rail.commands.options import (
    ComponentOption,
    CsvOption,
    PlotOption,
    component_settings,
    deliver,
)


def critical_speed(
    scenario: ScenarioArgument,
    component: ComponentOption = None,
    assignments: SetOption = None,
    lowest: Annotated[str, typer.Option(metavar="SPEED")] = "2 m/s",
    highest: Annotated[str, typer.Option(metavar="SPEED")] = "150 m/s",
    amplitude: Annotated[
        str, typer.Option(help="Over which the profiles are linearised.")
    ] = "3 mm",
    nonlinear: Annotated[
        bool, typer.Option("--nonlinear", help="Also slow down out of a limit cycle.")
    ] = False,
    out: CsvOption = None,
    plot: PlotOption = None,
) -> None:
    """The speed at which a vehicle hunts on straight track."""
    import numpy as np

    from cosim_rail.analysis import critical_speed as search
    from cosim_rail.analysis.linear_vehicle import LinearVehicle

    loaded, low = (
        open_scenario(scenario, assignments),
        quantity("--lowest", lowest, "m/s", 0.1, 199),
    )
    high, swing = (
        quantity("--highest", highest, "m/s", low + 1, 200),
        quantity("--amplitude", amplitude, "m", 2e-4, 0.01),
    )
    vehicle = LinearVehicle(settings := component_settings(loaded, component, "rail.vehicle"))
    conicity = vehicle.put_on_rails(component_settings(loaded, None, "rail.contact"), swing)
    typer.echo(f"Equivalent conicity at {1e3 * swing:g} mm: {conicity:.3f}")
    speeds, sweep = np.linspace(low, high, 60), None
    if found := search.linear_critical_speed(vehicle, speeds):
        typer.echo(
            f"Linear critical speed: {_speed(found[0], low)}, at {found[1]:.2f} Hz ({found[2]})"
        )
    else:
        typer.echo(f"Linear critical speed: above {high:g} m/s")
    if nonlinear:
        name = next(name for name, member in loaded.members.items() if member.settings is settings)
        start = min(high, 1.2 * found[0]) if found and highest == "150 m/s" else high
        limit, sweep = search.nonlinear_critical_speed(
            search.HuntingRuns(loaded, name), low, start, typer.echo
        )
        verdict = _speed(limit, low) if limit else f"above {start:.1f} m/s. Raise --highest."
        typer.echo(f"Nonlinear critical speed: {verdict}")
    locus = search.root_locus(vehicle, speeds) if out or plot else {}
    if out:
        deliver(locus, out, shown=0)
    if plot:
        _plot(locus, sweep, plot)


def _speed(speed: float, lowest: float) -> str:
    return "at most " * bool(speed <= 1.005 * lowest) + f"{speed:.1f} m/s ({3.6 * speed:.0f} km/h)"


def _plot(locus: dict[str, Any], sweep: dict[str, Any] | None, path: Path) -> None:
    from plotly.subplots import make_subplots

    from cosim.files.plots import write_plot

    titles = ["Root locus", "Damping", *["Slowing down"] * bool(sweep)]
    figure = make_subplots(1, len(titles), subplot_titles=titles)
    marker = {"color": locus["speed"], "size": 5, "colorbar": {"title": "m/s"}}
    style = {
        "mode": "markers",
        "marker": marker,
        "text": [html.escape(name) for name in locus["name"]],
    }
    figure.add_scatter(x=locus["damping_ratio"], y=locus["damped_frequency"], row=1, col=1, **style)
    figure.add_scatter(x=locus["speed"], y=locus["damping_ratio"], row=1, col=2, **style)
    if sweep:
        figure.add_scatter(x=sweep["speed"], y=1e3 * sweep["amplitude"], row=1, col=3)
    axes = [
        ("Damping ratio", "Frequency, Hz"),
        ("Speed, m/s", "Damping ratio"),
        ("Speed, m/s", "Amplitude, mm"),
    ]
    for column, (x, y) in enumerate(axes[: len(titles)], start=1):
        figure.update_xaxes(title=x, col=column).update_yaxes(title=y, col=column)
    write_plot(path, figure.update_layout(showlegend=False))
    typer.echo(f"Wrote {path}")
