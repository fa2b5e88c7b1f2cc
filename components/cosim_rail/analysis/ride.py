"""The figures of ride and comfort, by the methods of EN 14363 and EN 12299."""

from collections.abc import Iterator

import numpy as np

from cosim.component import Array
from cosim_rail.analysis import filters
from cosim_rail.analysis.figures import Figure, Index, Limits, highest, lacking, peaks, too_coarse
from cosim_rail.analysis.names import body_names
from cosim_rail.analysis.run_signals import RunSignals

_BLOCK_SECONDS, _COMFORT_SECONDS = 5.0, 300.0
BAND_TOP = 10.0
BAND = "0.4 to 10 Hz"
AXES = {"lateral": 1, "vertical": 2}


def ride_figures(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    most = {"lateral": limits.lateral_acceleration, "vertical": limits.vertical_acceleration}
    absent = lacking(run, "body_position", "body_acceleration")
    if not (absent or run.car_bodies):
        if not any([*most.values(), limits.mean_comfort]):
            return
        absent = "needs a car body"
    doubt = absent or too_coarse(run, BAND_TOP)
    blanks = {
        name: Figure(f"Body acceleration, {name}", "m/s2", None, limit, "", BAND, doubt)
        for name, limit in most.items()
    }
    mean = Figure("Mean comfort", "1", None, limits.mean_comfort, "", "from the 95th percentiles")
    if absent:
        yield from (*blanks.values(), mean._replace(doubt=absent))
        return
    band = in_band(run)
    for name, blank in blanks.items():
        values = np.abs(band[..., AXES[name]])
        yield from peaks(blank, run, values, blank.limit, lambda at: _place(run, at))
        rms = float(np.sqrt(np.mean(values**2, axis=0)).max())
        yield blank._replace(name=f"{blank.name} RMS", value=rms, limit=None)
    yield from _comfort(run, mean._replace(doubt=doubt))


def in_band(run: RunSignals) -> Array:
    """The accelerations as [row, car body, axis]."""
    felt = run["body_acceleration"][:, run.car_bodies]
    return filters.filtered(felt, run.step, filters.band_pass(0.4, BAND_TOP))


def _comfort(run: RunSignals, mean: Figure) -> Iterator[Figure]:
    felt, step = run["body_acceleration"][:, run.car_bodies], run.step
    weightings = filters.horizontal_comfort, filters.horizontal_comfort, filters.vertical_comfort
    weighted = [filters.filtered(felt[..., n], step, gain) for n, gain in enumerate(weightings)]
    comfort = filters.running_rms(np.stack(weighted, axis=-1), step, _BLOCK_SECONDS)
    for name, axis in AXES.items():
        method = "worst weighted 5 s RMS"
        blank = Figure(f"Continuous comfort, {name}", "m/s2", None, None, "", method, mean.doubt)
        if len(comfort):
            block, body = highest(comfort[..., axis])
            place = _place(run, (block * round(_BLOCK_SECONDS / step), body))
            yield blank._replace(value=float(comfort[block, body, axis]), place=f"from {place}")
        else:
            yield blank._replace(doubt="run too short: needs 5 s")
    if _BLOCK_SECONDS * len(comfort) >= _COMFORT_SECONDS:
        index = 6 * np.linalg.norm(np.percentile(comfort, 95, axis=0), axis=-1).max()
        yield mean._replace(value=float(index))
    else:
        yield mean._replace(doubt="run too short: needs 5 minutes")


def _place(run: RunSignals, index: Index) -> str:
    row, body = index
    distance = run["body_position"][row, run.car_bodies[body], 0]
    return f"{run.place(distance)}, {body_names(run)[run.car_bodies[body]]}"
