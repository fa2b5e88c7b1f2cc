"""A whole sweep: skips what is done, runs the rest, and writes one table."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cosim.errors import InputError
from cosim.files.document import Node, from_python, read_yaml
from cosim.files.tables import write_table
from cosim.files.text import replacing
from cosim.results.table import DataTable
from cosim.scenario.loader import load_scenario
from cosim.scenario.validation import validate
from cosim.sweep.case import Job, Outcome, pack
from cosim.sweep.cluster import run_jobs
from cosim.sweep.plan import Sweep
from cosim.warning import warn

FORMAT = 1


def sweep(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> DataTable:
    """Run a sweep file, or a dict with a sweep's keys, and return a row for each case.

    In a dict, `scenario` may itself be a scenario's keys. With `out`, the table is also written to
    that CSV file, and finished cases are kept beside it for the next call. A failed case has NaN
    for its figures, and says why under "cause".
    """
    keys, inline = source, None
    if isinstance(source, Mapping) and isinstance(source.get("scenario"), Mapping):
        # Any file satisfies the key, which is then not read.
        keys, inline = {**source, "scenario": __file__}, source["scenario"]
    origin = Path("sweep") if isinstance(keys, Mapping) else Path(keys)
    tree: Node = from_python(keys, "sweep") if isinstance(keys, Mapping) else read_yaml(origin)
    plan = validate(Sweep, tree)
    if plan.keep_results and not out:
        raise InputError("keep_results needs a place for them. Give out=FILE.csv.")
    with TemporaryDirectory() as scratch:
        run = SweepRun(plan, origin, Path(out or Path(scratch, "sweep.csv")), inline)
        run.run(scheduler, workers, lambda: None)
    table = run.table()
    if failed := [n for n, outcome in sorted(run.outcomes.items()) if outcome.cause]:
        warn(
            f"{len(failed)} of the cases failed. Case {failed[0]}: {run.outcomes[failed[0]].cause}"
        )
    if warned := run.warned():
        warn(warned)
    return table


class SweepRun:
    """Each finished case is kept in the folder `NAME.cases` beside the table."""

    def __init__(
        self, sweep: Sweep, source: Path, table: Path, scenario: Mapping[str, Any] | None = None
    ) -> None:
        self._scenario = scenario or sweep.scenario
        self._sweep, self._source, self._table = sweep, source, table
        self._folder = table.with_suffix(".cases")
        self.cases = sweep.all_cases()
        self.outcomes: dict[int, Outcome] = {}
        self.skipped = 0
        self._digests: dict[int, str] = {}
        self._foreseen: dict[int, list[str]] = {}

    def warnings(self, number: int) -> list[str]:
        """Of one case: about its keys, and then from its run."""
        outcome = self.outcomes.get(number, Outcome({}, {}))
        return [*self._foreseen.get(number, []), *outcome.warnings]

    def warned(self) -> str:
        """One line on the cases that have warnings, if any do."""
        if not (cases := [number for number in range(len(self.cases)) if self.warnings(number)]):
            return ""
        return (
            f"{len(cases)} of the cases have warnings, which the table lists. "
            f"Case {cases[0]}: {self.warnings(cases[0])[0]}"
        )

    def table(self) -> DataTable:
        columns, units = self._columns(missing=math.nan)
        return DataTable(columns, units)

    def run(
        self, scheduler: str | None, workers: int | None, on_progress: Callable[[], None]
    ) -> None:
        if self._table.is_file() and not self._table.read_bytes().startswith(b"case,"):
            raise InputError(
                f"{self._table}: exists and is no sweep's table. Choose another with --out."
            )
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"{self._folder}: cannot be made: {error.strerror}.") from None
        try:
            for number, outcome in run_jobs(self._open_jobs(), scheduler, workers):
                self._keep(number, outcome)
                on_progress()
        finally:
            if self._digests:
                self._write_table()
        if not self._digests:
            raise InputError(self.outcomes[0].cause)

    def _open_jobs(self) -> Iterator[tuple[int, Job]]:
        for number, case in enumerate(self.cases):
            place = f"{self._source} (case {number})"
            overrides = {k: from_python(v, place) for k, v in (self._sweep.set | case).items()}
            try:
                scenario = load_scenario(self._scenario, overrides)
                job = pack(scenario, self._sweep)
            except InputError as error:
                self.outcomes[number] = Outcome({}, {}, str(error))
                continue
            self._digests[number], self._foreseen[number] = job.digest(), scenario.warnings
            with suppress(OSError, KeyError, ValueError):
                kept = json.loads(self._path(number, ".json").read_text(encoding="utf-8"))
                self.outcomes[number] = Outcome(
                    kept["figures"], kept["units"], warnings=tuple(kept.get("warnings", ()))
                )
                self.skipped += 1
                continue
            yield number, job

    def _path(self, number: int, suffix: str) -> Path:
        return self._folder / f"{self._digests[number]}{suffix}"

    def _keep(self, number: int, outcome: Outcome) -> None:
        self.outcomes[number] = outcome._replace(result=b"")
        if outcome.result:
            with replacing(self._path(number, ".h5")) as partial:
                partial.write_bytes(outcome.result)
        if not outcome.cause:
            with replacing(self._path(number, ".json")) as partial:
                kept = {"format": FORMAT, "figures": outcome.figures, "units": outcome.units}
                partial.write_text(
                    json.dumps(kept | {"warnings": outcome.warnings}), encoding="utf-8"
                )

    def _write_table(self) -> None:
        columns, units = self._columns(missing="")
        headed = {f"{n} [{units[n]}]" if n in units else n: cells for n, cells in columns.items()}
        write_table(self._table, headed)

    def _columns(self, missing: float | str) -> tuple[dict[str, list[Any]], dict[str, str]]:
        """With the figures' units."""
        numbers = range(len(self.cases))
        outcomes = [self.outcomes.get(n, Outcome({}, {}, "not run")) for n in numbers]
        units = {name: unit for outcome in outcomes for name, unit in outcome.units.items()}
        columns: dict[str, list[Any]] = {"case": list(numbers)}
        for key in dict.fromkeys(key for case in self.cases for key in case):
            values = [case.get(key, "") for case in self.cases]
            columns[key] = [json.dumps(v) if isinstance(v, dict | list) else v for v in values]
        columns["status"] = ["failed" if outcome.cause else "done" for outcome in outcomes]
        taken = {*columns, "cause", "result", "warnings"}
        figures: dict[str, str] = {}
        for name, unit in units.items():
            # A figure may be called like a swept key, and its unit then tells them apart.
            title = f"{name} [{unit}]" if name in taken else name
            columns[title] = [outcome.figures.get(name, missing) for outcome in outcomes]
            figures |= {} if name in taken else {name: unit}
        columns["cause"] = [outcome.cause for outcome in outcomes]
        if self._sweep.keep_results:
            paths = [self._path(n, ".h5") if n in self._digests else Path() for n in numbers]
            columns["result"] = [f"{p.parent.name}/{p.name}" * p.is_file() for p in paths]
        if any(map(self.warnings, numbers)):
            columns["warnings"] = [" ".join(self.warnings(number)) for number in numbers]
        return columns, figures
