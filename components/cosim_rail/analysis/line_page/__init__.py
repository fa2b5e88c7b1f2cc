"""A page of what was read from a line and its recording."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from cosim import InputError
from cosim.report.page import write_page
from cosim.results.table import DataTable
from cosim_rail.analysis.line_page import charts, tables
from cosim_rail.analysis.line_page.reading import read_line
from cosim_rail.analysis.sampled_line import SampledLine
from cosim_rail.analysis.source import Quantity, quantity


class ShownLine(NamedTuple):
    summary: dict[str, str]
    """The table at the top of the page."""
    warnings: list[str]
    refusal: str
    """Why the scenario could not run. Empty if it could."""
    course: dict[str, Any]
    """Arrays in SI: distance, station, x, y, height, curvature, cant, gradient and widening."""

    def _repr_html_(self) -> str:
        notes = [f"Warning: {text}" for text in self.warnings]
        notes += [f"A run would be refused: {self.refusal}"] * bool(self.refusal)
        columns = {"line": self.summary.keys(), "as read": self.summary.values()}
        return DataTable(columns, notes=notes)._repr_html_()


def line(
    source: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    speed: Quantity | None = None,
    component: str | None = None,
) -> ShownLine:
    """What was read from a scenario, its keys, a result, or a line's own file.

    `out` gets it as a page. `speed` is for the cant deficiency. `component` names a vehicle or a
    track, if the scenario has several lines.
    """
    if out is not None and Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: give a name that ends in .html.")
    read = read_line(source, overrides or {}, component)
    if speed is not None:
        read = read._replace(speed=abs(quantity("--speed", speed, "m/s", -200, 200)))
    course = SampledLine.of(read.sections, read.gauge)
    summary = tables.summary(read, course)
    if out is not None:
        parts = [
            tables.overview(read, summary),
            charts.plan(read, course),
            charts.along_the_line(read, course),
            *charts.recording(read),
            *tables.stations(read),
            tables.sections(read, course),
        ]
        write_page(Path(out), f"The line of {read.name}", parts)
    arrays = course._asdict() | {"station": read.stationing.stations(course.distance)}
    return ShownLine(summary, read.warnings, read.refusal, arrays)
