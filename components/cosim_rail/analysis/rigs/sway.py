"""Sway: how far a standing vehicle's body leans on canted track."""

import math
from collections.abc import Sequence

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.report.content import Chart
from cosim.results.table import DataTable
from cosim_rail.analysis.rigs.layout import car_bodies
from cosim_rail.analysis.rigs.outcome import File, Finding, RigTest, check_files, stacked, write
from cosim_rail.analysis.rigs.stand import NoEquilibrium, Stand, cycle
from cosim_rail.analysis.rigs.subject import on_the_rig
from cosim_rail.analysis.rigs.supports import HELD
from cosim_rail.analysis.source import Overrides, Quantity, Source, quantity
from cosim_rail.vehicle.dynamics.model import ROLL

_INCREMENTS = 12
# Of the rails' spacing: 150 mm on standard gauge.
_USUAL_CANT, _MOST_CANT = 0.1, 0.3
_UNITS = {"cant": "m", "roll": "rad", "lean": "rad"}


def sway(
    source: Source,
    out: File = None,
    *,
    plot: File = None,
    overrides: Overrides = None,
    component: str | None = None,
    cant: Quantity | None = None,
    limit: float = 0.4,
    bodies: Sequence[str] = (),
) -> RigTest:
    """Each car body's coefficient of flexibility `s`: its roll against the track, over the cant's.

    It is the slope between `cant` to either side, by default a tenth of the rails' spacing.
    `out` is a CSV file, and `plot` a page.
    """
    check_files(out, plot)
    limit = quantity("--limit", limit, "1", 0.01, 0.99)
    with on_the_rig(source, overrides, component) as subject:
        stand, spacing = subject.stand, subject.stand.supports.spacing
        height = _USUAL_CANT * spacing if cant is None else quantity("--cant", cant, "m", 1e-3, 1e3)
        if height > _MOST_CANT * spacing:
            raise InputError(f'--cant: no vehicle stands on {height:g} m. Write it as in "150 mm".')
        chosen = car_bodies(stand.assembly, bodies)
        names, conditions = subject.names(chosen), subject.conditions()
        conditions["Cant"] = f"{1e3 * height:.4g} mm to one side, to the other and back"
        cants, rolls, unfinished = _tilt(stand, height, chosen)
        # From the two ends of the closed loop, so that a built-in lean drops out.
        swing = np.full(len(names), np.nan) if unfinished else rolls[-1] - rolls[3 * _INCREMENTS]
        slopes = swing / (2 * math.asin(height / spacing))
        rows = {"body": names, "cant": [height] * len(names), "roll": swing / 2, "s": slopes}
        history = [{"body": n, "cant": cants, "roll": rolls[:, k]} for k, n in enumerate(names)]
        test = RigTest(
            "Sway",
            DataTable(rows | {"lean": rolls[0].round(9) + 0.0}, _UNITS),
            _finding(names, slopes, limit, unfinished),
            conditions,
            stacked(history, _UNITS),
        )
        write(test, out, plot, [_chart(names, cants, rolls, spacing, limit)], subject.warnings)
    return test


def _tilt(stand: Stand, height: float, bodies: list[int]) -> tuple[Array, Array, str]:
    """The cants reached, the bodies' roll against the track at each, and why it ended early."""
    supports, cants = stand.supports, height * cycle(_INCREMENTS)
    start, rolls, unfinished = supports.placing, [stand.positions[bodies, ROLL]], ""
    supports.holds[:, 1:] = HELD  # as between the rails
    try:
        for cant in cants[1:]:
            stand.move(start._replace(cross_level=np.full(len(start.plan), cant)))
            if not stand.wheel_loads.all():
                raise NoEquilibrium("a wheel lifts. Give a smaller --cant.")
            rolls.append(stand.positions[bodies, ROLL] - math.asin(cant / supports.spacing))
    except NoEquilibrium as error:
        unfinished = f"at a cant of {1e3 * cant:.0f} mm, {error}"
    return cants[: len(rolls)], np.array(rolls), unfinished


def _finding(names: list[str], slopes: Array, limit: float, unfinished: str) -> Finding:
    if unfinished:
        return Finding(math.nan, limit, "s was not measured.", unfinished)
    worst = int(np.abs(slopes).round(5).argmax())
    text = f"s is {slopes[worst]:.3f} for {names[worst]}, against a limit of {limit:g}."
    if slopes[worst] < -1e-3:
        text += " It leans uphill: it hangs like a pendulum, or its springs cannot keep it upright."
    return Finding(float(np.abs(slopes).max()), limit, text)


def _chart(names: list[str], cants: Array, rolls: Array, spacing: float, limit: float) -> Chart:
    chart = Chart("Cant, left rail up (mm)", "Roll against the track (deg)", height=380)
    for number, name in enumerate(names):
        chart.line(name, 1e3 * cants, np.degrees(rolls[:, number]), number + (number > 2))
    ends = np.array([cants.min(), cants.max()])
    allowed = rolls[0].mean() + limit * np.arcsin(ends / spacing)
    chart.line(f"limit: s = {limit:g}", 1e3 * ends, np.degrees(allowed), colour=3, dash=2)
    return chart
