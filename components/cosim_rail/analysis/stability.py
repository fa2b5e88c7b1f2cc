"""`critical_speed`: the linear and the nonlinear search, and what they found in words."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cosim import InputError, warn
from cosim.component import Array
from cosim.results.table import DataTable
from cosim_rail.analysis.critical_speed import linear_critical_speed, root_locus
from cosim_rail.analysis.display import Displayed
from cosim_rail.analysis.frequencies import MODE_UNITS
from cosim_rail.analysis.hunting_limit import THRESHOLD, HuntingLimit, HuntingSearch
from cosim_rail.analysis.hunting_runs import HuntingRuns
from cosim_rail.analysis.linear_vehicle import LinearVehicle
from cosim_rail.analysis.settling import Fate
from cosim_rail.analysis.source import (
    Overrides,
    Quantity,
    Source,
    open_component,
    partner,
    quantity,
)
from cosim_rail.analysis.statics import with_contacts_gauge

_FRICTION_NOTES = {
    "stuck": (
        "That speed is no guide: it takes the vehicle's friction as stuck, "
        "and hunting makes it slip."
    ),
    "sliding": "That speed is no guide: it leaves out the vehicle's friction, and so its damping.",
}
_SPEEDS = 60


@dataclass(repr=False, eq=False)
class CriticalSpeed(Displayed):
    """Speeds are in m/s and frequencies in Hz. A speed is None if none was found in the range."""

    _vehicle: LinearVehicle
    _speeds: Array
    conicity: float
    """Of the first wheelset."""
    linear: float | None = None
    frequency: float | None = None
    """Of the mode that grows from the linear speed on. 0 if it diverges."""
    mode: str = ""
    nonlinear: float | None = None
    """The highest speed that was found free of hunting below one that hunts."""
    nonlinear_frequency: float | None = None
    nonlinear_mode: str = ""
    summary: list[str] = field(default_factory=list)
    """The findings in words."""
    _hunting: tuple[HuntingSearch, HuntingLimit, float] | None = None
    """The nonlinear search, its result and its threshold."""

    @cached_property
    def locus(self) -> DataTable:
        """The modes below 20 Hz at each speed."""
        units = MODE_UNITS | {"speed": "m/s"}
        return DataTable(root_locus(self._vehicle, self._speeds), units, "Root locus")

    @cached_property
    def trials(self) -> DataTable:
        """The runs of the nonlinear search, in the order in which they were made."""
        trials = self._hunting[1].trials if self._hunting else []
        units = {"speed": "m/s", "hunts": "", "swing": "m", "seconds": "s", "failure": ""}
        return DataTable({n: [getattr(t, n) for t in trials] for n in units}, units, "Trials")

    @cached_property
    def figure(self) -> Any:
        """The root locus. After a nonlinear search, two more runs add the swing against speed."""
        from cosim_rail.analysis.stability_plot import add_swing, stability_figure

        figure = stability_figure(dict(self.locus), bool(self._hunting))
        if self._hunting:
            search, limit, threshold = self._hunting
            low, high = float(self._speeds[0]), float(self._speeds[-1])
            if limit.hunting:
                low, high = max(low, limit.hunting.speed / 2), min(high, 2 * limit.hunting.speed)
            add_swing(figure, search.sweeps(low, high), limit, threshold)
        return figure

    def _parts(self) -> list[str]:
        return self.summary


def critical_speed(
    source: Source,
    *,
    overrides: Overrides = None,
    component: str | None = None,
    lowest: Quantity = 2.0,
    highest: Quantity = 150.0,
    amplitude: Quantity = 0.003,
    friction: str = "stuck",
    nonlinear: bool = False,
    threshold: Quantity = THRESHOLD,
    kick: Quantity | None = None,
    progress: Callable[[str], None] | None = None,
) -> CriticalSpeed:
    """The speed at which a vehicle hunts on straight track.

    The profiles are linearised over `amplitude`, and the suspension's `friction` as "stuck" or
    "sliding". With `nonlinear`, runs that start with a shift of `kick` also find the lowest speed
    at which a swing of `threshold` lives on, which takes minutes.
    `progress`, such as `print`, gets each finding and each trial as it comes. Without it, whatever
    puts a speed in doubt is a warning.
    """
    chosen = open_component(source, overrides, component, "rail.vehicle")
    low = quantity("--lowest", lowest, "m/s", 0.1, 199)
    high = quantity("--highest", highest, "m/s", low + 1, 200)
    swing = quantity("--amplitude", amplitude, "m", 2e-4, 0.01)
    least = quantity("--threshold", threshold, "m", 1e-5, 0.01)
    shift = None if kick is None else quantity("--kick", kick, "m", 1e-4, 0.03)
    vehicle, speeds = (
        LinearVehicle(with_contacts_gauge(chosen), friction),
        np.linspace(low, high, _SPEEDS),
    )
    laws = partner(chosen, "rail.contact").settings
    conicities = vehicle.put_on_rails(laws, swing)
    found = CriticalSpeed(vehicle, speeds, conicities[0])

    def tell(*lines: str, in_doubt: bool = False) -> None:
        found.summary += lines
        if progress:
            progress("\n".join(lines))
        elif in_doubt:
            warn(" ".join(line.rstrip(".") + "." for line in lines))

    values = [f"{conicity:.3f}" for conicity in conicities]
    listed = f"{', '.join(values)}, from wheelset 0 on" if laws.wheel_profiles else values[0]
    tell(f"Equivalent conicity at {1e3 * swing:g} mm: {listed}")
    if linear := linear_critical_speed(vehicle, speeds):
        found.linear, found.frequency, found.mode = linear
    tell(
        f"Linear critical speed: {_linear(linear, low, high)}",
        *[_FRICTION_NOTES[friction] + " Use --nonlinear." * (not nonlinear)] * vehicle.has_friction,
        in_doubt=vehicle.has_friction or bool(linear and linear[0] <= low),
    )
    if not nonlinear:
        if not vehicle.has_friction:
            tell("That is for small motions. Real profiles often hunt sooner: use --nonlinear.")
        return found
    runs = HuntingRuns(chosen.scenario, chosen.name, shift)
    if least >= runs.kick:
        raise InputError(
            f"--threshold: must be less than the kick of {1e3 * runs.kick:.2g} mm. "
            "Lower it, or raise --kick."
        )
    tell(
        f"Hunting is a lasting swing of {1e3 * least:g} mm or more to each side (--threshold), "
        f"after a shift of {1e3 * runs.kick:.2g} mm (--kick)."
    )
    search = HuntingSearch(runs, least, progress or (lambda text: None))
    # Just above the linear speed, in case the band of hunting there is a narrow one.
    limit = search.limit(low, high, [1.05 * linear[0]] if linear else [])
    found._hunting = search, limit, least
    in_doubt = False
    if hunting := limit.hunting:
        found.nonlinear = limit.quiet.speed if limit.quiet else low
        in_doubt = not limit.quiet or hunting.fate is Fate.UNDECIDED or bool(hunting.failure)
        if not hunting.failure:
            found.nonlinear_frequency, found.nonlinear_mode = hunting.frequency, hunting.motion
    words = f"Nonlinear critical speed: {_nonlinear(limit, low, high)}"
    tell(*words.split("\n"), in_doubt=in_doubt)
    return found


def _speed(speed: float) -> str:
    return f"{speed:.1f} m/s ({3.6 * speed:.0f} km/h)"


def _linear(found: tuple[float, float, str] | None, lowest: float, highest: float) -> str:
    if not found:
        return f"above {highest:g} m/s"
    speed, frequency, name = found
    how = f"at {frequency:.2f} Hz" if frequency else "diverging with no oscillation"
    return f"{'at most ' * (speed <= lowest)}{_speed(speed)}, {how} ({name})"


def _nonlinear(limit: HuntingLimit, lowest: float, highest: float) -> str:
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
