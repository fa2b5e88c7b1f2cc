"""Runs the cases with the profiles of one update, and mixes what they wear."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosim import RunError
from cosim.component import Array
from cosim.files.text import replacing
from cosim.results.reader import Result, load
from cosim.sweep.case import Job
from cosim.sweep.cluster import Cluster
from cosim_rail.analysis.wear.history import SIDES, State
from cosim_rail.analysis.wear.lines import Line
from cosim_rail.analysis.wear.orientations import Orientation, orientations
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.analysis.wear.rates import Rates, no_rates, on_points, summed
from cosim_rail.analysis.wear.routes import Route
from cosim_rail.quantities import GRAVITY

# Cant and curving change the sum of Q by a few per cent. More is a load from outside, as in a rig.
_SAME_WEIGHT = 0.1
# A wheelset may end some centimetres short of where the speed alone would put it.
_ALL_WHEELS = 0.95


class _Run(NamedTuple):
    route: Route
    orientation: Orientation
    digest: str

    @property
    def title(self) -> str:
        how = ", turned" * self.orientation.turned + ", mirrored" * self.orientation.mirrored
        return self.route.title + how


class Runs:
    """Finished runs are kept in `folder` until their update is stored, for a resume."""

    def __init__(self, study: Study, routes: list[Route], lines: list[Line], folder: Path) -> None:
        self._study, self._routes, self._folder = study, routes, folder
        self._lines = {route.number: line for line in lines for route in line.routes}
        self._orientations = orientations(study.turning, study.mirroring)

    def rates(
        self, cluster: Cluster, state: State, on_warning: Callable[[Route, str], None]
    ) -> tuple[Rates, Rates]:
        """Of wheels and of rails, for the study's whole distance and traffic."""
        runs = self._run_all(cluster, state)
        wheels, rails = no_rates(state.wheels.points), no_rates(state.rails.points)
        for route in self._routes:
            of_wheels, read = [], dict[str, tuple[Rates, Rates]]()
            for run in (run for run in runs if run.route is route):
                if run.digest not in read:
                    result = load(self._path(run.digest))
                    for text in result.warnings:
                        on_warning(route, text)
                    read[run.digest] = self._read(run, result, state)
                of_wheels.append(Rates(*map(run.orientation.exchanged, read[run.digest][0])))
                rails = summed([rails, read[run.digest][1]])
            wheels = summed([wheels, summed(of_wheels)])
        return wheels, rails

    def forget(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, digest: str) -> Path:
        return self._folder / f"{digest}.h5"

    def _run_all(self, cluster: Cluster, state: State) -> list[_Run]:
        runs: list[_Run] = []

        def open_jobs() -> Iterator[tuple[int, Job]]:
            for route in self._routes:
                placed = list[tuple[Array, str]]()
                for orientation in self._orientations:
                    wheels = orientation.exchanged(state.wheels.points)
                    # Wheels that are alike give the same run in each orientation.
                    if digest := next((d for w, d in placed if np.array_equal(w, wheels)), ""):
                        runs.append(_Run(route, orientation, digest))
                        continue
                    job = self._job(route, wheels, state.rails.points)
                    placed.append((wheels, digest := job.digest()))
                    runs.append(_Run(route, orientation, digest))
                    if not self._path(digest).is_file():
                        yield len(runs) - 1, job

        self._folder.mkdir(exist_ok=True)
        causes = {}
        for number, outcome in cluster.run(open_jobs()):
            if outcome.cause:
                causes[number] = outcome.cause
                continue
            with replacing(self._path(runs[number].digest)) as partial:
                partial.write_bytes(outcome.result)
        if causes:
            failed = (f"{runs[n].title} failed: {cause}" for n, cause in sorted(causes.items()))
            raise RunError("\n".join(failed))
        return runs

    def _job(self, route: Route, wheels: Array, rails: Array) -> Job:
        components = route.job.scenario["components"]
        keys: dict[str, Any] = dict(components[route.contact_name])
        if len(wheels):
            keys["wheel_profiles"] = list(_wheel_keys(wheels))
        if line := self._lines.get(route.number):
            keys["rail_profiles"] = line.profile_keys(rails)
            keys["wear"] = keys["wear"] | {"rails": line.summing_keys()}
        changed = {"components": components | {route.contact_name: keys}}
        return route.job._replace(scenario=route.job.scenario | changed)

    def _read(self, run: _Run, result: Result, state: State) -> tuple[Rates, Rates]:
        """This run's part of the whole service. The wheels are in the places in which they ran."""
        route, points = run.route, run.orientation.exchanged(state.wheels.points)
        prefix = f"{route.contact_name}."
        totals = {name.removeprefix(prefix): values for name, values in result.totals.items()}
        wheels, rails = no_rates(points), no_rates(state.rails.points)
        if len(points):
            if not (rolled := totals["wheel_distance"]).all():
                raise RunError(
                    f"{run.title}: a wheel has not rolled where its wear counts. Check the speed, "
                    "time.stop and the contact's wear.wheels."
                )
            distance = self._study.whole_distance * route.share / len(self._orientations)
            wheels = on_points(totals, "wheel", points).scaled(distance / rolled[..., None])
        if line := self._lines.get(route.number):
            if (passes := totals["rail_passes"]).min() < _ALL_WHEELS * len(route.radii):
                missed = line.stretches[int(passes.argmin())]
                raise RunError(
                    f"{run.title}: not all wheels have passed the stretch at {missed.at:g} m. Move "
                    "it, or lengthen time.stop."
                )
            traffic = (self._study.traffic or 0) * line.share_of(route) / len(self._orientations)
            wheelsets = len(route.radii) * traffic / _gross_mass(route, result)
            own = on_points(totals, "rail", line.as_laid(state.rails.points))
            for whole, part in zip(
                rails, own.scaled(wheelsets / passes[:, None, None]), strict=True
            ):
                whole[line.rows] = part
        if not (np.isfinite(wheels.area).all() and np.isfinite(rails.area).all()):
            raise RunError(f"{run.title}: its wear is no number. Check the wear law.")
        return wheels, rails


def _wheel_keys(wheels: Array) -> Iterator[dict[str, Any]]:
    """Equal sides are given once, since reading the points is much of a short run's time."""
    for wheelset, pair in enumerate(wheels):
        for side, points in zip(("both",) if np.array_equal(*pair) else SIDES, pair, strict=False):
            yield {"wheelset": wheelset, "side": side, "profile": {"points": points.tolist()}}


def _gross_mass(route: Route, result: Result) -> float:
    carried = float(np.median(result[f"{route.contact_name}.Q"].sum(axis=(1, 2)))) / GRAVITY
    return route.mass if abs(carried / route.mass - 1) < _SAME_WEIGHT else carried
