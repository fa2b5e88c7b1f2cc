"""Wear over mileage: run the cases, take off what they wore, and repeat. See docs/wear-study.md."""

import math
import re
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any

import numpy as np

from cosim import InputError, RunError, warn
from cosim.component import Array
from cosim.files.document import Node, from_python, read_yaml
from cosim.results.destination import locked
from cosim.scenario.parameters import overridden
from cosim.scenario.validation import located, validate
from cosim.sweep.cluster import Cluster
from cosim.warning import MAX_WARNINGS, Warnings, listening
from cosim_rail.analysis.source import Overrides
from cosim_rail.analysis.wear import history
from cosim_rail.analysis.wear.history import SIDES, Progress, State
from cosim_rail.analysis.wear.identity import changes, identity_of
from cosim_rail.analysis.wear.limits import Margin, least_margin, warn_of_unseen_backs
from cosim_rail.analysis.wear.lines import Line, find_lines
from cosim_rail.analysis.wear.outcome import WearOutcome, service, summary
from cosim_rail.analysis.wear.page import write_wear_page
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.analysis.wear.removal import POINTS
from cosim_rail.analysis.wear.routes import Route, load_routes
from cosim_rail.analysis.wear.runs import Runs
from cosim_rail.analysis.wear.tables import Tables, write_profiles
from cosim_rail.analysis.wear.update import done_of, unworn, updated

MAX_UPDATES = 5000
_WRITTEN = ("wear.csv", "rails.csv", "wear.html", "profiles", "runs")
_NUMBER = re.compile(r"\d+\.\d+")


def wear(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str] | None = None,
    overrides: Overrides = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> WearOutcome:
    """Run a wear study's file, or a dict with its keys.

    With `out`, that folder gets the tables, the profiles and the page, and a second call goes on
    from what it holds. `overrides` name keys of the study. `progress` gets a line for each update.
    A case that fails raises a `RunError`.
    """
    origin = Path("study") if isinstance(source, Mapping) else Path(source)
    tree = from_python(source, "study") if isinstance(source, Mapping) else read_yaml(origin)
    if tree.child("components"):
        raise InputError(
            f"{origin}: this is a scenario. A wear study names it, as in "
            f"{{distance: 50000 km, cases: [{{scenario: {origin.name}}}]}}."
        )
    tree, doubts = overridden(tree, overrides or {}), Warnings(warn)
    with listening(doubts.hear):
        study = validate(Study, tree)
        routes = load_routes(study, tree, origin.parent)
        lines = find_lines(routes, tree) if study.wears_rails else []
        first = _first_state(study, routes, lines, tree)
    fresh = _progress(origin.stem, study, routes, lines, doubts.texts)
    with TemporaryDirectory(prefix="cosim-") as scratch:
        folder = Path(out or scratch)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: no folder can be made there: {error.strerror}.") from None
        with locked(folder / "wear.csv"):
            stored = _open(folder, study, routes, fresh, first)
            loop = _Loop(study, routes, lines, folder, stored, progress)
            try:
                loop.run(scheduler, workers)
            finally:
                if out:
                    write_profiles(folder / "profiles", loop.state)
                    write_wear_page(folder)
    return loop.outcome()


def _first_state(study: Study, routes: list[Route], lines: list[Line], tree: Node) -> State:
    nothing = np.zeros((0, 2, POINTS, 2))
    wheels = routes[0].first_wheels() if study.wears_wheels else nothing
    warn_of_unseen_backs(wheels)
    if study.limits.stated():
        _require_room(least_margin(wheels, study.limits.stated()), tree)
    rails: Array = np.concatenate([nothing, *(line.first_rails() for line in lines)])
    return State(0.0, 0.0, unworn(wheels), unworn(rails))


def _require_room(margin: Margin, tree: Node) -> None:
    wheel = f"the {SIDES[margin.side]} wheel of wheelset {margin.wheelset}"
    if math.isnan(margin.left):
        message = f'it cannot be measured on {wheel}. "cosim rail profile" says why. Remove this.'
        raise located(tree, ("limits", margin.measure), message)
    if margin.left <= 0:
        message = (
            f"{wheel} starts {1e3 * abs(margin.left):.2f} mm beyond this limit. One number is the "
            "least Sd or qR, or the most Sh."
        )
        raise located(tree, ("limits", margin.measure), message)


def _progress(
    name: str, study: Study, routes: list[Route], lines: list[Line], doubts: list[str]
) -> Progress:
    contact = routes[0].job.scenario["components"][routes[0].contact_name]
    laws = (str(route.contact.wear.law) for route in routes if route.contact.wear)
    return Progress(
        name=name,
        wears=study.wears,
        law=", ".join(dict.fromkeys(laws)),
        distance=study.whole_distance,
        traffic=study.traffic or 0.0,
        limits=study.limits.stated(),
        cases=[
            {"scenario": route.name, "share": route.share, "set": study.set | case.set}
            for route, case in zip(routes, study.cases, strict=True)
        ],
        contact={k: contact[k] for k in ("wheel", "rail", "inclination", "gauge", "back_to_back")},
        radius=routes[0].radii,
        stretches=[stretch for line in lines for stretch in line.stretches],
        identity=identity_of(study, routes),
        warnings=list(doubts),
    )


def _open(
    folder: Path, study: Study, routes: list[Route], fresh: Progress, first: State
) -> Progress:
    """The folder's progress, which is `fresh` if it has none."""
    if (folder / "progress.json").exists():
        stored = history.read_progress(folder)
        if not (changed := next(changes(stored.identity, study, routes), "")):
            return stored
        if stored.updates:
            raise InputError(
                f"{folder}: holds a study that differs in {changed}. Undo that change to go on, or "
                "choose another folder with --out."
            )
    else:
        for name in (name for name in _WRITTEN if (folder / name).exists()):
            raise InputError(
                f"{folder}: has {name}, and is no wear study's folder. Choose another with --out."
            )
    history.write_state(folder, 0, first)
    history.write_progress(folder, fresh)
    return fresh


class _Loop:
    def __init__(
        self,
        study: Study,
        routes: list[Route],
        lines: list[Line],
        folder: Path,
        progress: Progress,
        say: Callable[[str], None],
    ) -> None:
        self._study, self._folder, self._progress, self._say = study, folder, progress, say
        self._runs = Runs(study, routes, lines, folder / "runs")
        self._first = self.state = history.read_state(folder, 0)
        inclinations = [line.inclination for line in lines for _ in line.stretches]
        self._tables = Tables(self._first, progress.stretches, inclinations)
        for update in range(progress.updates + 1):
            self.state = history.read_state(folder, update)
            self._tables.add(self.state)
        self._tables.write(folder)

    def run(self, scheduler: str | None, workers: int | None) -> None:
        progress = self._progress
        if progress.updates:
            self._say(f"Found {progress.updates} updates, to {service(progress, self.state)}.")
        elif not progress.ended:
            self._say("Running the cases with the first profiles.")
        for text in progress.warnings:
            if text.startswith("Case "):
                warn(text)
        if progress.ended == "failed":
            progress.ended = progress.cause = ""
            history.write_progress(self._folder, progress)
        try:
            with Cluster(scheduler, workers) as cluster:
                while not progress.ended:
                    self._update(cluster)
        except RunError as error:
            progress.ended, progress.cause = "failed", str(error)
            history.write_progress(self._folder, progress)
            where = f"The study stops after {service(progress, self.state)}."
            raise RunError(f"{error}\n{where}") from None
        self._runs.forget()

    def outcome(self) -> WearOutcome:
        progress, state, tables = self._progress, self.state, self._tables
        return WearOutcome(
            summary(progress, state),
            state.distance,
            state.traffic,
            progress.limit,
            tables.wheels,
            tables.rails,
            progress.warnings,
        )

    def _update(self, cluster: Cluster) -> None:
        study, progress, started = self._study, self._progress, monotonic()
        if progress.updates >= MAX_UPDATES:
            raise RunError(f"{MAX_UPDATES} updates are the most. Raise the keys under update.")
        rates = self._runs.rates(cluster, self.state, self._pass_on)
        state, limit = updated(study, self._first, self.state, *rates)
        history.write_state(self._folder, number := progress.updates + 1, state)
        if study.keep_profiles:
            write_profiles(self._folder / "profiles" / f"{number:05d}", state)
        before, done = done_of(study, self.state), done_of(study, state)
        if limit:
            wheel = {"wheelset": limit.wheelset, "side": SIDES[limit.side]}
            reached = {"measure": limit.measure, "value": limit.value, "distance": state.distance}
            progress.ended, progress.limit = "limit", reached | wheel
        elif done == 1:
            progress.ended = "distance" if study.wears_wheels else "traffic"
        progress.updates, self.state = number, state
        history.write_progress(self._folder, progress)
        self._runs.forget()
        self._tables.add(state)
        self._tables.write(self._folder)
        self._report(done, (1 - done) / max(done - before, 1e-12) * (monotonic() - started))

    def _report(self, done: float, seconds_left: float) -> None:
        state, progress = self.state, self._progress
        deepest = max(worn.depth.max(initial=0) for worn in (state.wheels, state.rails))
        text = f"Update {progress.updates}: {service(progress, state)}, {1e3 * deepest:.2f} mm deep"
        if self._study.distance or self._study.traffic:
            text += f", {100 * done:.0f} %"
            # The first update also starts the processes.
            if progress.updates > 1 and not progress.ended:
                text += f", {math.ceil(seconds_left / 60)} min left at this rate"
        self._say(text)

    def _pass_on(self, route: Route, text: str) -> None:
        """Once for each case, though its figures change from update to update."""
        known = self._progress.warnings
        start, kind = f"{route.title}, first after ", _NUMBER.sub("", text)
        seen = (old.startswith(start) and _NUMBER.sub("", old).endswith(kind) for old in known)
        if not any(seen) and len(known) < 2 * MAX_WARNINGS:
            known.append(f"{start}{service(self._progress, self.state)}: {text}")
            warn(known[-1])
