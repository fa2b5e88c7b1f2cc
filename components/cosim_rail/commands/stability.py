"""`cosim rail critical-speed`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from cosim.cli.options import ScenarioArgument, SetOption, open_scenario, quantity
from cosim.errors import InputError
from cosim.warning import listening
from cosim_rail.commands.options import (
    ComponentOption,
    CsvOption,
    PlotOption,
    component_settings,
    deliver,
)

if TYPE_CHECKING:
    from cosim_rail.analysis.hunting_limit import HuntingLimit
    from cosim_rail.analysis.hunting_runs import HuntingRuns

_FRICTION_NOTE = (
    "That speed is no guide: it takes the vehicle's friction as stuck, and hunting makes it slip."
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
        bool, typer.Option("--nonlinear", help="Also find the lowest speed of a limit cycle.")
    ] = False,
    threshold: Annotated[
        str, typer.Option(help="The swing of a wheelset that counts as hunting.")
    ] = "0.5 mm",
    kick: Annotated[
        str | None,
        typer.Option(help="The shift that starts a trial. Default: 4 mm, or more on wide track."),
    ] = None,
    out: CsvOption = None,
    plot: PlotOption = None,
) -> None:
    """The speed at which a vehicle hunts on straight track."""
    import numpy as np

    from cosim.files.plots import write_plot
    from cosim_rail.analysis import stability_plot
    from cosim_rail.analysis.critical_speed import linear_critical_speed, root_locus
    from cosim_rail.analysis.hunting_runs import HuntingRuns
    from cosim_rail.analysis.linear_vehicle import LinearVehicle

    loaded = open_scenario(scenario, assignments)
    low = quantity("--lowest", lowest, "m/s", 0.1, 199)
    high = quantity("--highest", highest, "m/s", low + 1, 200)
    swing = quantity("--amplitude", amplitude, "m", 2e-4, 0.01)
    least = quantity("--threshold", threshold, "m", 1e-5, 0.01)
    shift = quantity("--kick", kick, "m", 1e-4, 0.03) if kick else None
    vehicle = LinearVehicle(settings := component_settings(loaded, component, "rail.vehicle"))
    conicity = vehicle.put_on_rails(component_settings(loaded, None, "rail.contact"), swing)
    typer.echo(f"Equivalent conicity at {1e3 * swing:g} mm: {conicity:.3f}")
    speeds = np.linspace(low, high, 60)
    found = linear_critical_speed(vehicle, speeds)
    typer.echo(f"Linear critical speed: {_linear(found, low, high)}")
    if vehicle.has_friction:
        typer.echo(_FRICTION_NOTE + " Use --nonlinear." * (not nonlinear))
    locus = root_locus(vehicle, speeds) if out or plot else {}
    figure = stability_plot.stability_figure(locus, nonlinear) if plot else None
    if nonlinear:
        name = next(name for name, member in loaded.members.items() if member.settings is settings)
        # Just above the linear speed, in case the band of hunting there is a narrow one.
        suspects = [1.05 * found[0]] if found else []
        with listening(lambda doubt: typer.echo(f"Warning: {doubt.message}", err=True)):
            _run_trials(HuntingRuns(loaded, name, shift), least, (low, high), suspects, figure)
    if out:
        deliver(locus, out, shown=0)
    if plot:
        write_plot(plot, figure)
        typer.echo(f"Wrote {plot}")


def _run_trials(
    runs: "HuntingRuns",
    threshold: float,
    span: tuple[float, float],
    suspects: list[float],
    figure: Any,
) -> None:
    from cosim_rail.analysis.hunting_limit import HuntingSearch
    from cosim_rail.analysis.stability_plot import add_swing

    if threshold >= runs.kick:
        raise InputError(
            f"--threshold: must be less than the kick of {1e3 * runs.kick:.2g} mm. "
            "Lower it, or raise --kick."
        )
    typer.echo(
        f"Hunting is a lasting swing of {1e3 * threshold:g} mm or more to each side (--threshold), "
        f"after a shift of {1e3 * runs.kick:.2g} mm (--kick)."
    )
    search = HuntingSearch(runs, threshold, typer.echo)
    limit = search.limit(*span, suspects)
    typer.echo(f"Nonlinear critical speed: {_nonlinear(limit, *span)}")
    if figure is not None:
        if limit.hunting:
            span = max(span[0], limit.hunting.speed / 2), min(span[1], 2 * limit.hunting.speed)
        add_swing(figure, search.sweeps(*span), limit, threshold)


def _speed(speed: float) -> str:
    return f"{speed:.1f} m/s ({3.6 * speed:.0f} km/h)"


def _linear(found: tuple[float, float, str] | None, lowest: float, highest: float) -> str:
    if not found:
        return f"above {highest:g} m/s"
    speed, frequency, name = found
    how = f"at {frequency:.2f} Hz" if frequency else "diverging with no oscillation"
    return f"{'at most ' * (speed <= lowest)}{_speed(speed)}, {how} ({name})"


def _nonlinear(limit: "HuntingLimit", lowest: float, highest: float) -> str:
    from cosim_rail.analysis.settling import Fate

    quiet, hunting, kicked_from, _ = limit
    if not hunting:
        return f"above {highest:.1f} m/s. Raise --highest."
    # Rounded down, for this is the safe end.
    speed = _speed(quiet.speed * 10 // 1 / 10) if quiet else f"at most {_speed(lowest)}"
    mode = f", at {hunting.frequency:.2f} Hz ({hunting.motion})" * (not hunting.failure)
    lines = [speed + mode, str(hunting)]
    if not quiet:
        lines.append("No speed that was tried is free of hunting. Lower --lowest.")
    if hunting.fate is Fate.UNDECIDED:
        lines.append("So the true limit may be higher. After a smaller --kick it settles sooner.")
    if kicked_from and kicked_from > hunting.speed:
        lines.append(f"At constant speed, the kick starts it only from {kicked_from:.1f} m/s.")
    return "\n".join(lines)
