"""What a rig test gives: a table with a verdict, and a page."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.report.content import Chart, Section, table, tag
from cosim.report.page import write_page
from cosim.results.table import DataTable

File = str | PathLike[str] | None
Verdict = Literal["pass", "fail", "incomplete"]

_DISCLAIMER = (
    "The test follows EN 14363, whose figures are unverified here. Check each setting against "
    "your edition. No conformity is claimed."
)
_CLASSES = {"pass": "good", "fail": "bad", "incomplete": "doubt"}
_LIMIT_COLOUR, _LIMIT_DASH = 3, 2


class Finding(NamedTuple):
    """The figure that is judged."""

    value: float
    limit: float
    text: str
    unfinished: str = ""
    """Why the test ended early. The value is then that of the part which was done."""
    failed: bool = False
    """Whatever the value, as by derailing."""

    @property
    def verdict(self) -> Verdict:
        if self.failed or self.value > self.limit:
            return "fail"
        return "pass" if self.value <= self.limit and not self.unfinished else "incomplete"


class RigTest(DataTable):
    """The table of a rig test.

    `verdict` is "pass", "fail" or "incomplete". It compares `value` with `limit`, and `summary`
    says so in words. `conditions` has the settings, and `history` each recorded point.
    """

    def __init__(
        self,
        name: str,
        rows: DataTable,
        finding: Finding,
        conditions: Mapping[str, str],
        history: DataTable,
    ) -> None:
        self.name, self.conditions, self.history = name, dict(conditions), history
        self.verdict, self.value, self.limit = finding.verdict, finding.value, finding.limit
        ending = f" The test is unfinished: {finding.unfinished}" * bool(finding.unfinished)
        self.summary = f"{self.verdict.upper()}: {finding.text}{ending}"
        notes = [*(f"{key}: {text}" for key, text in conditions.items()), _DISCLAIMER]
        super().__init__(rows, rows.units, f"{name}. {self.summary}", notes)


def check_files(out: File, plot: File) -> None:
    """Before the test, which may take a minute."""
    for option, file, endings in (("--out", out, (".csv",)), ("--plot", plot, (".html", ".htm"))):
        if file is None:
            continue
        if Path(file).suffix.lower() not in endings:
            raise InputError(
                f"{option} {file}: give a name that ends in {endings[0]}. "
                "The table goes to --out, and the page to --plot."
            )
        if not Path(file).parent.is_dir():
            raise InputError(f"{option} {file}: there is no folder {Path(file).parent}.")


def write(
    test: RigTest, out: File, plot: File, charts: Sequence[Chart], warnings: Sequence[str]
) -> None:
    if out is not None:
        test.to_csv(out)
    if plot is None:
        return
    verdict = [
        tag("p", test.summary, class_=f"verdict {_CLASSES[test.verdict]}"),
        *(tag("p", f"Warning: {text}", class_="doubt") for text in warnings),
        table(test.header(), test.cells()),
        tag("p", _DISCLAIMER, class_="note"),
    ]
    sections = [
        Section("Verdict", verdict),
        Section("Charts", charts=list(charts), menu="Show"),
        Section("Conditions", [table(["Setting", "Value"], test.conditions.items())]),
    ]
    write_page(Path(plot), test.name, sections)


def add_limit(chart: Chart, x: Array, *levels: float) -> None:
    """One broken line, so that the legend has it once."""
    ends = [x.min(), x.max(), x.max()]
    heights = np.ravel([[level, level, np.nan] for level in levels])
    chart.line("limit", np.tile(ends, len(levels)), heights, _LIMIT_COLOUR, _LIMIT_DASH)


def stacked(parts: Sequence[Mapping[str, Any]], units: Mapping[str, str]) -> DataTable:
    """One table from several. A single value in a part stands for its whole column."""
    columns = [dict(zip(p, np.broadcast_arrays(*p.values()), strict=True)) for p in parts]
    return DataTable({n: np.concatenate([c[n] for c in columns]) for n in columns[0]}, units)
