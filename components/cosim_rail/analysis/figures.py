"""A figure of the assessment, its limit, and the statistics that several figures share."""

from collections.abc import Callable, Iterator
from typing import Annotated, NamedTuple

import numpy as np

from cosim import Settings, Unit
from cosim.component import Array
from cosim_rail.analysis import filters
from cosim_rail.analysis.names import SIDES
from cosim_rail.analysis.run_signals import LEAST_ROWS, RunSignals
from cosim_rail.quantities import Force, Length, PositiveNumber, Time

Acceleration = Annotated[float, Unit("m/s2")]
Index = tuple[int, ...]

_PERCENTILE = 99.85
# One in 667 values lies beyond that percentile, and a signal below 20 Hz has 40 of them a second.
_SECONDS_FOR_PERCENTILE = 1 / (1 - _PERCENTILE / 100) / 40
# Below this speed, 2 m would take so long as to hide anything, and for ever at a standstill.
_SLOWEST = 1.0
# Five rows to a period catch a peak within 20 %.
_ROWS_PER_PERIOD = 5


class Limits(Settings):
    y_over_q: PositiveNumber = 0.8
    track_shift_factor: PositiveNumber = 1.0
    """k in k (10 kN + axle load / 3). Wagons take 0.85."""
    vertical_force: Force | None = None
    """The default is 90 kN plus the static wheel load."""
    unloading: PositiveNumber = 0.6
    wheel_lift: Length = 0.005
    """Of the tread over the rail. The default is unverified."""
    contact_loss: Time = 0.0
    """The longest time for which a wheel may carry nothing."""
    quasi_static_y: Force = 60e3
    quasi_static_q: Force = 145e3
    lateral_acceleration: Acceleration | None = None
    vertical_acceleration: Acceleration | None = None
    mean_comfort: PositiveNumber | None = None
    wear: Force | None = None


class Figure(NamedTuple):
    name: str
    unit: str
    value: float | None
    """None if the run cannot give it."""
    limit: float | None
    place: str
    method: str
    doubt: str = ""
    """Why it is missing or may be too low. If it has a limit, the run then cannot pass."""

    @property
    def exceeded(self) -> bool:
        return self.value is not None and self.limit is not None and not self.value <= self.limit


def lacking(run: RunSignals, *signals: str, filtered: bool = True) -> str:
    """Why a figure cannot be had from these signals. Empty if it can."""
    if absent := [name for name in signals if not run.has(name)]:
        return f"needs {', '.join(absent)} in record.signals"
    if not (run.long_enough if filtered else len(run.time)):
        return f"run too short: needs more than {LEAST_ROWS} rows and 8 ms"
    return ""


def too_coarse(run: RunSignals, frequency: float) -> str:
    longest = 1 / (_ROWS_PER_PERIOD * frequency)
    return (
        f"may be too low: needs a row every {1e3 * longest:g} ms, and has one every "
        f"{1e3 * run.step:.3g} ms"
    ) * (run.step > 1.001 * longest)


def over_two_metres(run: RunSignals, values: Array) -> Array:
    """The sliding mean along the path that is run, whichever way."""
    rolled = np.abs(np.diff(run["wheelset_s"][:, 0], prepend=run["wheelset_s"][0, 0]))
    return filters.sliding_mean(np.cumsum(np.maximum(rolled, _SLOWEST * run.step)), values, 2.0)


def highest(values: Array) -> Index:
    return tuple(map(int, np.unravel_index(values.argmax(), values.shape)))


def wheel_place(run: RunSignals, index: Index, raw: bool = False) -> str:
    """`index` holds a row of the even or the raw signals, a wheelset, and maybe a side."""
    row, wheelset, *side = index
    if run.has("wheelset_s"):
        distances = run.raw("wheelset_s") if raw else run["wheelset_s"]
        where = run.place(distances[row, wheelset])
    else:
        where = f"{run.time[row] if raw else row * run.step:.2f} s"
    return f"{where}, wheelset {wheelset}" + "".join(f" {SIDES[n]}" for n in side)


def peaks(
    blank: Figure,
    run: RunSignals,
    values: Array,
    limit: Array | float | None,
    place: Callable[[Index], str],
) -> Iterator[Figure]:
    """The percentile and the maximum, each of the part that comes nearest to its limit.

    The standards judge the percentile, but in a long run it hides a single event.
    """
    limits = np.broadcast_to(1.0 if limit is None else limit, values.shape[1:])
    enough = len(values) * run.step >= _SECONDS_FOR_PERCENTILE
    short = (
        f"maximum: run too short for {_PERCENTILE} %, which needs {_SECONDS_FOR_PERCENTILE:.0f} s"
    )
    usual = (_PERCENTILE, f"{_PERCENTILE} %") if enough else (100, short)
    for suffix, (percentile, statistic) in (("", usual), (", maximum", (100, "maximum"))):
        found = np.percentile(values, percentile, axis=0)
        part = highest(found / limits)
        yield blank._replace(
            name=blank.name + suffix,
            value=float(found[part]),
            limit=None if limit is None else float(limits[part]),
            place=place((int(values.argmax(axis=0)[part]), *part)),
            method=f"{blank.method}, {statistic}",
        )
