"""A run's figures against limits, by the methods of EN 14363 and EN 12299."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from cosim import Settings, Unit
from cosim.component import Array
from cosim_rail.analysis import filters
from cosim_rail.analysis.journey import Journey
from cosim_rail.quantities import Force, PositiveNumber

Acceleration = Annotated[float, Unit("m/s2")]
_PERCENTILE = 99.85
# One in 667 values lies beyond that percentile, and a signal below 20 Hz has 40 of them a second.
_SECONDS_FOR_PERCENTILE = 1 / (1 - _PERCENTILE / 100) / 40
_SHORTEST_CURVE, _COMFORT_SECONDS = 70.0, 300.0


class Limits(Settings):
    y_over_q: PositiveNumber = 0.8
    track_shift_factor: PositiveNumber = 1.0
    """k in k (10 kN + axle load / 3). Wagons take 0.85."""
    vertical_force: Force | None = None
    """The default is 90 kN plus the static wheel load."""
    unloading: PositiveNumber = 0.6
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


def y_over_q(journey: Journey) -> Array:
    """Positive where the rail guides the wheel towards the track's centre."""
    lateral, vertical = (
        filters.filtered(journey[n], journey.step, filters.low_pass(20)) for n in "YQ"
    )
    # A wheel that carries nothing would give noise over noise.
    return _over_two_metres(
        journey, lateral * [-1, 1] / np.maximum(vertical, 0.01 * vertical.mean())
    )


def _over_two_metres(journey: Journey, values: Array) -> Array:
    run = np.abs(np.diff(journey["wheelset_s"][:, 0], prepend=journey["wheelset_s"][0, 0]))
    return filters.sliding_mean(np.cumsum(np.maximum(run, 1e-6)), values, 2.0)


def assess(journey: Journey, limits: Limits) -> list[Figure]:
    return [*_forces(journey, limits), *_ride(journey, limits), *_wear(journey, limits)]


def _forces(journey: Journey, limits: Limits) -> Iterator[Figure]:
    lateral, vertical = (
        filters.filtered(journey[n], journey.step, filters.low_pass(20)) for n in "YQ"
    )
    static = journey.raw("Q")[0].mean(axis=1, keepdims=True)
    how = "20 Hz" if journey.step <= 0.01 else "too few rows a second for 20 Hz"
    yield _peak(journey, "Y/Q", "1", y_over_q(journey), limits.y_over_q, f"{how}, 2 m mean")
    shift, prudhomme = (
        np.abs(_over_two_metres(journey, lateral.sum(axis=2))),
        10e3 + 2 * static[:, 0] / 3,
    )
    yield _peak(
        journey,
        "Track shift force",
        "N",
        shift,
        limits.track_shift_factor * prudhomme,
        f"{how}, 2 m mean",
    )
    yield _peak(
        journey, "Vertical force Q", "N", vertical, limits.vertical_force or 90e3 + static, how
    )
    unloading = 1 - vertical / static
    yield Figure(
        "Wheel unloading",
        "1",
        unloading.max(),
        limits.unloading,
        _where(journey, unloading),
        f"{how}, maximum",
    )
    distance = journey["wheelset_s"]
    curved = np.asarray(journey.in_full_curve(distance).all(axis=1))
    runs = [
        rows
        for rows in np.split(np.arange(len(curved)), np.flatnonzero(np.diff(curved)) + 1)
        if curved[rows[0]]
    ]
    curves = [rows for rows in runs if np.ptp(distance[rows, 0]) >= _SHORTEST_CURVE]
    for name, force, limit in (
        ("Y", np.abs(lateral), limits.quasi_static_y),
        ("Q", vertical, limits.quasi_static_q),
    ):
        if curves:
            medians = np.array([np.median(force[rows], axis=0) for rows in curves])
            curve, wheelset, side = np.unravel_index(medians.argmax(), medians.shape)
            place = (
                f"curve at {distance[curves[curve][0], wheelset]:.0f} m, wheelset {wheelset} "
                f"{('left', 'right')[side]}"
            )
            yield Figure(f"Quasi-static {name}", "N", medians.max(), limit, place, f"{how}, median")
        elif journey.line[1].any():
            yield Figure(
                f"Quasi-static {name}",
                "N",
                None,
                limit,
                "",
                f"run too short: needs {_SHORTEST_CURVE:g} m of full curve",
            )


def _peak(
    journey: Journey,
    name: str,
    unit: str,
    values: Array,
    limit: Array | float | None,
    how: str,
    bodies: bool = False,
) -> Figure:
    """Of the wheel, axle or body that comes nearest to its limit."""
    enough = len(values) * journey.step >= _SECONDS_FOR_PERCENTILE
    peaks = np.percentile(values, _PERCENTILE if enough else 100, axis=0)
    limits = np.broadcast_to(1.0 if limit is None else limit, peaks.shape)
    worst = np.unravel_index((peaks / limits).argmax(), peaks.shape)
    place = _where(
        journey, np.where(peaks / limits == (peaks / limits).max(), values, -np.inf), bodies
    )
    statistic = f"{_PERCENTILE} %"
    if not enough:
        statistic = (
            f"maximum: run too short for {statistic}, which needs {_SECONDS_FOR_PERCENTILE:.0f} s"
        )
    return Figure(
        name,
        unit,
        float(peaks[worst]),
        None if limit is None else float(limits[worst]),
        place,
        f"{how}, {statistic}",
    )


def _where(journey: Journey, values: Array, bodies: bool = False) -> str:
    row, part, *side = np.unravel_index(values.argmax(), values.shape)
    if bodies:
        return (
            f"{journey['body_position'][row, journey.car_bodies[part], 0]:.1f} m, car body {part}"
        )
    wheel = f" {('left', 'right')[side[0]]}" if side else ""
    return f"{journey['wheelset_s'][row, part]:.1f} m, wheelset {part}{wheel}"


def _ride(journey: Journey, limits: Limits) -> Iterator[Figure]:
    if not journey.car_bodies:
        return
    felt, step = journey["body_acceleration"][:, journey.car_bodies], journey.step
    band = filters.filtered(felt, step, filters.band_pass(0.4, 10))
    weightings = filters.horizontal_comfort, filters.horizontal_comfort, filters.vertical_comfort
    weighted = np.stack(
        [filters.filtered(felt[..., n], step, w) for n, w in enumerate(weightings)], axis=-1
    )
    comfort = filters.running_rms(weighted, step)
    for axis, name, limit in (
        (1, "lateral", limits.lateral_acceleration),
        (2, "vertical", limits.vertical_acceleration),
    ):
        yield _peak(
            journey,
            f"Body acceleration, {name}",
            "m/s2",
            np.abs(band[..., axis]),
            limit,
            "0.4 to 10 Hz",
            True,
        )
        yield Figure(
            f"Body acceleration, {name} RMS",
            "m/s2",
            np.sqrt(np.mean(band[..., axis] ** 2, axis=0)).max(),
            None,
            "",
            "0.4 to 10 Hz",
        )
    for axis, name in ((1, "lateral"), (2, "vertical")):
        if len(comfort):
            place = _where(journey, comfort[..., axis].repeat(round(5 / step), axis=0), True)
            yield Figure(
                f"Continuous comfort, {name}",
                "m/s2",
                comfort[..., axis].max(),
                None,
                f"from {place}",
                "worst weighted 5 s RMS",
            )
        else:
            yield Figure(
                f"Continuous comfort, {name}", "m/s2", None, None, "", "run too short: needs 5 s"
            )
    if 5 * len(comfort) >= _COMFORT_SECONDS:
        index = 6 * np.linalg.norm(np.percentile(comfort, 95, axis=0), axis=-1).max()
        yield Figure(
            "Mean comfort", "1", float(index), limits.mean_comfort, "", "from the 95th percentiles"
        )
    else:
        yield Figure(
            "Mean comfort", "1", None, limits.mean_comfort, "", "run too short: needs 5 minutes"
        )


def _wear(journey: Journey, limits: Limits) -> Iterator[Figure]:
    if journey.has("wear"):
        wear = _over_two_metres(journey, journey["wear"])
        yield _peak(journey, "Wear number", "N", wear, limits.wear, "T gamma, 2 m mean")
