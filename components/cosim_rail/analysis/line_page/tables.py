"""The page's words and tables: summary, warnings, stations and sections."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cosim.component import Array
from cosim.report.content import Html, Section, table, tag
from cosim_rail.analysis.line_page.reading import ReadLine
from cosim_rail.analysis.sampled_line import SampledLine
from cosim_rail.geometry.line.alignment import bends
from cosim_rail.geometry.line.station_text import station_text

_MOST_ROWS = 500
# In 1/m. Less is the rounding of a file's numbers.
_NO_CURVATURE = 1e-10


def summary(read: ReadLine, course: SampledLine) -> dict[str, str]:
    def largest(values: Array, text: str, scale: float = 1e3) -> str:
        row = int(np.abs(values).round(9).argmax())
        where = f", first at {read.stationing.label(course.distance[row])}"
        return text.format(scale * values[row]) + where if abs(values[row]) > 1e-9 else "none"

    found = {"Length": f"{course.distance[-1]:.3f} m"}
    if read.stationing.differs_from_distance:
        found["Stations"] = read.stationing.ranges().partition(" run ")[2]
    found["Smallest radius"] = "none"
    if abs(sharpest := course.curvature[np.abs(course.curvature).argmax()]) > _NO_CURVATURE:
        found["Smallest radius"] = largest(course.curvature, _radius(sharpest))
    over = f"{{:.1f}} mm over {read.cant_base:g} m"
    found["Largest cant"] = largest(np.abs(course.cant), over)
    if read.speed is not None:
        lacking, speed = course.cant_deficiency(read.speed, read.cant_base), 3.6 * read.speed
        for name, values in (("deficiency", lacking), ("excess", -lacking)):
            found[f"Largest cant {name}"] = largest(
                values.clip(0), f"{{:.0f}} mm at {speed:.4g} km/h"
            )
    found["Steepest gradient"] = largest(course.gradient, "{:.4g} ‰")
    if read.run:
        found["Run"] = _stretch(read, *read.run)
        found["Run"] += "" if read.run_is_planned else " at the start; it holds no speed"
    return found | dict(_of_recording(read, course.distance[-1]))


def _of_recording(read: ReadLine, end: float) -> Iterator[tuple[str, str]]:
    if not read.recording:
        return
    distance, values = read.recording.distances, read.recording.channels
    stretch = _stretch(read, distance[0], distance[-1])
    yield "Recording", f"{stretch}, every {read.recording.spacing:.4g} m"
    (first, last), what = (
        (read.run, "run") if read.run and read.run_is_planned else ((0, end), "line")
    )
    covered = max(0.0, min(last, distance[-1]) - max(first, distance[0]))
    if last > first:
        yield (
            "It covers",
            f"{covered:.1f} m, or {100 * covered / (last - first):.1f} % of the {what}",
        )
    peaks = (f"{n.replace('_', '-')} {1e3 * np.abs(v).max():.2f} mm" for n, v in values.items())
    yield "Its peaks", ", ".join(peaks)
    if lengths := [last - first for first, last in read.recording.gaps]:
        yield "Gaps bridged", f"{len(lengths)}, of up to {max(lengths):.4g} m"


def _stretch(read: ReadLine, first: float, last: float) -> str:
    return f"from {read.stationing.label(first)} to {read.stationing.label(last)}"


def _radius(curvature: float) -> str:
    if abs(curvature) < _NO_CURVATURE:
        return "∞"
    return f"{1 / abs(curvature):.6g} m {'left' if curvature > 0 else 'right'}"


def overview(read: ReadLine, found: dict[str, str]) -> Section:
    content: list[Html] = []
    if read.refusal:
        content.append(tag("p", f"A run would be refused: {read.refusal}", class_="verdict bad"))
    if read.warnings:
        content.append(tag("p", "Assumed, left out or unlikely:", class_="verdict doubt"))
        content.append(tag("ul", *(tag("li", text) for text in read.warnings)))
    elif not read.refusal:
        content.append(tag("p", "It was read with no warning.", class_="verdict good"))
    content.append(table(["Quantity", "Value"], found.items()))
    told, said = "\n".join(read.warnings), read.recording.assumptions if read.recording else []
    if assumed := [text for text in said if text[1:] not in told]:
        content += [
            tag("p", "How the recording was read:"),
            tag("ul", *(tag("li", text) for text in assumed)),
        ]
    return Section("As read", content)


def stations(read: ReadLine) -> Iterator[Section]:
    line = read.stationing
    if not line.differs_from_distance:
        return
    rows, bounds = [], line.bounds.tolist()
    for index, (first, last) in enumerate(bounds[:_MOST_ROWS]):
        equation = ""
        if index:
            back = bounds[index - 1][1]
            jump = line.senses[index] * (first - back)
            equation = f"{station_text(back)} = {station_text(first)}"
            if line.senses[index] == line.senses[index - 1]:
                equation += f": {'skips' if jump > 0 else 'goes back by'} {abs(jump):.3f} m"
        distances = f"{line.starts[index]:.3f} to {line.ends[index]:.3f}"
        rows.append([distances, f"{station_text(first)} to {station_text(last)}", equation])
    header = ["Distance, m", "Stations", "Equation at its start"]
    yield Section("Stations", [table(header, rows), *_left_out(len(rows), len(bounds))])


def sections(read: ReadLine, course: SampledLine) -> Section:
    knots = np.cumsum([0.0, *(section.length for section in read.sections)])
    curvature = bends(read.sections)[:, :, 0]
    elements = list(pairwise([*_element_starts(read, curvature), len(curvature)]))
    skipped = 0
    if read.run:
        skipped = sum(knots[last] < read.run[0] for _, last in elements)
        skipped = max(0, min(skipped, len(elements) - _MOST_ROWS))
    has_stations, rows = read.stationing.differs_from_distance, []
    for first, last in elements[skipped : skipped + _MOST_ROWS]:
        start, end = knots[first], knots[last]
        # A sample at each end belongs to this element, and its twin to the neighbour.
        low, high = np.searchsorted(course.distance, [start + 1e-7, end - 1e-7])
        inside = slice(max(low - 1, 0), high + 1)
        radii = list(dict.fromkeys(map(_radius, (curvature[first, 0], curvature[last - 1, 1]))))
        kind = "transition" if len(radii) > 1 else "straight" if radii == ["∞"] else "curve"
        rows.append(
            [
                kind,
                f"{start:.3f}",
                *[station_text(float(read.stationing.stations(start + 1e-9)))] * has_stations,
                f"{end - start:.3f}",
                " to ".join(radii) * (kind != "straight"),
                _change(1e3 * course.cant[inside], 1),
                _change(1e3 * course.gradient[inside], 2),
            ]
        )
    header = ["Type", "Distance, m", *["Station"] * has_stations, "Length, m", "Radius"]
    drawn = table([*header, "Cant, mm", "Gradient, ‰"], rows)
    note = tag("p", "Cant is positive where the right rail is the higher.", class_="note")
    return Section("Sections", [drawn, note, *_left_out(len(rows), len(elements))])


def _element_starts(read: ReadLine, curvature: Array) -> list[int]:
    """A file's pieces are joined again where they continue one straight, arc or transition."""
    change = curvature[:, 1] - curvature[:, 0]
    trend = np.sign(change) * (np.abs(change) > _NO_CURVATURE)
    jumps = np.abs(curvature[1:, 0] - curvature[:-1, 1]) > 100 * _NO_CURVATURE
    stated = [not section.ends or section.station is not None for section in read.sections[1:]]
    return [0, *(np.flatnonzero(jumps | (trend[1:] != trend[:-1]) | np.array(stated, bool)) + 1)]


def _change(values: Array, decimals: int) -> str:
    """The values at the ends, and between them any that lies beyond both."""
    values = values.round(decimals) + 0.0
    low, high = sorted(values[[0, -1]])
    extremes = int(values.argmin()), int(values.argmax())
    beyond = [row for row in extremes if not low <= values[row] <= high]
    shown = values[[0, *sorted(beyond), -1]] if beyond or low < high else values[:1]
    return " to ".join(f"{value:g}" for value in shown)


def _left_out(shown: int, count: int) -> list[Html]:
    return [tag("p", f"These are {shown} of {count}.", class_="note")] * (shown < count)
