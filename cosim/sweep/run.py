"""A whole sweep: skips what is done, runs the rest, and writes one table."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.files.document import from_python
from cosim.files.tables import write_table
from cosim.files.text import replacing
from cosim.scenario.loader import load_scenario
from cosim.sweep.case import Job, Outcome, pack
from cosim.sweep.cluster import run_jobs
from cosim.sweep.plan import Sweep

FORMAT = 1


class SweepRun:
    """Each finished case is kept in the folder `NAME.cases` beside the table."""

    def __init__(self, sweep: Sweep, source: Path, table: Path) -> None:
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
                scenario = load_scenario(self._sweep.scenario, overrides)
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
        numbers = range(len(self.cases))
        outcomes = [self.outcomes.get(n, Outcome({}, {}, "not run")) for n in numbers]
        units = {name: unit for outcome in outcomes for name, unit in outcome.units.items()}
        columns: dict[str, list[Any]] = {"case": list(numbers)}
        for key in dict.fromkeys(key for case in self.cases for key in case):
            values = [case.get(key, "") for case in self.cases]
            columns[key] = [json.dumps(v) if isinstance(v, dict | list) else v for v in values]
        columns["status"] = ["failed" if outcome.cause else "done" for outcome in outcomes]
        for name, unit in units.items():
            columns[f"{name} [{unit}]"] = [outcome.figures.get(name, "") for outcome in outcomes]
        columns["cause"] = [outcome.cause for outcome in outcomes]
        if self._sweep.keep_results:
            paths = [self._path(n, ".h5") if n in self._digests else Path() for n in numbers]
            columns["result"] = [f"{p.parent.name}/{p.name}" * p.is_file() for p in paths]
        if any(map(self.warnings, numbers)):
            columns["warnings"] = [" ".join(self.warnings(number)) for number in numbers]
        write_table(self._table, columns)
