"""The line's plan, and its geometry and recording against distance."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim.report.content import Chart, Section, tag
from cosim_rail.analysis.line_page.reading import ReadLine
from cosim_rail.analysis.sampled_line import SampledLine
from cosim_rail.analysis.station_hover import STATION_HOVER, hover_note

_BLUE, _ORANGE, _GREEN, _RED, _PURPLE = range(5)
# Before the run, within it and after it, each.
_BINS = 1500
_PLAN_POINTS, _MOST_BANDS = 3000, 100


def plan(read: ReadLine, course: SampledLine) -> Section:
    chart = Chart("Along the first direction, m", "To its left, m", height=380, to_scale=True)
    end = course.distance[-1]
    parts = [("line", 0.0, end, _BLUE)]
    if read.run and read.run[0] < end:
        parts.append(("run", max(read.run[0], 0.0), min(read.run[1], end), _GREEN))
    for name, first, last, colour in parts:
        along = np.linspace(first, last, _PLAN_POINTS)
        x, y = (np.interp(along, course.distance, values) for values in (course.x, course.y))
        chart.line(name, x, y, colour, bins=len(x), note=hover_note(read.stationing, along))
    chart.traces[-1]["width"] = 4 if len(parts) > 1 else 2
    note = "To scale, and turned so that the line starts at the origin and heads to the right."
    return Section("Plan", [tag("p", note, class_="note")], [chart], hover=STATION_HOVER)


def along_the_line(read: ReadLine, course: SampledLine) -> Section:
    shown = {"Curvature, 1/km": 1e3 * course.curvature, "Cant, mm": 1e3 * course.cant}
    note = "Curvature is positive to the left, and cant where the right rail is the higher. "
    if read.speed is not None:
        shown["Cant deficiency, mm"] = 1e3 * course.cant_deficiency(read.speed, read.cant_base)
        note += f"The cant deficiency is for {3.6 * read.speed:.4g} km/h; negative is an excess. "
    shown |= {"Gradient, ‰": 1e3 * course.gradient, "Height over start, m": course.height}
    if course.widening.any():
        shown["Widening, mm"] = 1e3 * course.widening
    charts = [_chart(read, title, course.distance, values) for title, values in shown.items()]
    note += f"{_legend(read)}Drag across a chart to zoom them all; double-click to go back."
    return Section("Along the line", [tag("p", note, class_="note")], charts, hover=STATION_HOVER)


def recording(read: ReadLine) -> Iterator[Section]:
    if not read.recording:
        return
    distance, values = read.recording.distances, read.recording.channels
    bridged = sorted(read.recording.gaps, key=lambda gap: gap[0] - gap[1])
    charts = [
        _chart(read, f"{name.replace('_', '-').capitalize()}, mm", distance, 1e3 * channel)
        for name, channel in values.items()
        if np.abs(channel).max() > 1e-9
    ]
    for chart in charts:
        chart.bands += [(first, last, _RED) for first, last in bridged[:_MOST_BANDS]]
    note = (
        "The deviations from the design, as the run takes them: lateral is positive to the left, "
        f"vertical up, and cross-level where the left rail is the higher. {_legend(read)}"
    )
    if bridged:
        longest = f"the {_MOST_BANDS} longest " * (len(bridged) > _MOST_BANDS)
        note += f"Red marks {longest}gaps that were bridged. "
    if len(charts) < len(values):
        note += "A channel that is zero throughout is left out. "
    if len(distance) > 2 * _BINS:
        note += "Long stretches are thinned to their least and greatest values."
    yield Section("Recording", [tag("p", note, class_="note")], charts, hover=STATION_HOVER)


def _legend(read: ReadLine) -> str:
    stretch = "the stretch that the run covers" if read.run_is_planned else "the vehicle's start"
    text = f"Green is {stretch}. " * bool(read.run)
    return text + "Purple lines are station equations. " * (len(read.stationing.starts) > 1)


def _chart(read: ReadLine, title: str, distance: Array, values: Array) -> Chart:
    chart = Chart("Distance, m", title, height=170)
    edges = [0, *np.searchsorted(distance, read.run or []), len(distance)]
    kept = np.concatenate([a + _extremes(values[a:b]) for a, b in pairwise(edges)])
    # Rounding error would fill the chart of a constant.
    x, y = distance[kept], values[kept].round(7)
    chart.line(title, x, y, bins=len(kept), note=hover_note(read.stationing))
    chart.bands += [(*read.run, _GREEN)] if read.run else []
    chart.bands += [(at, at, _PURPLE) for at in read.stationing.starts[1:_MOST_BANDS].tolist()]
    return chart


def _extremes(values: Array) -> NDArray[np.intp]:
    """The indices of the ends, and of the least and the greatest value in each bin."""
    if (count := len(values)) <= 2 * _BINS:
        return np.arange(count)
    size = -(-count // _BINS)
    rows = np.minimum(np.arange(-(-count // size) * size), count - 1).reshape(-1, size)
    picks = [rows[:, 0] + values[rows].argmin(axis=1), rows[:, 0] + values[rows].argmax(axis=1)]
    return np.unique(np.concatenate([[0, count - 1], *picks]))
