"""The page's charts of profiles, of wear, and of the flanges' measures."""

import numpy as np

from cosim.component import Array
from cosim.report.content import Chart, Html, Section, table, tag
from cosim_rail.analysis.wear.history import Progress
from cosim_rail.analysis.wear.page_reading import Course, along_surface

MEASURES = {"Sd": "Flange thickness", "Sh": "Flange height", "qR": "Flange face"}
ALONG_SURFACE = {
    "wheel": "mm along the surface from the tape circle",
    "rail": "mm along the surface from the top",
}
_MOST_LINES, _MOST_PROFILES, _EVERY_NTH_POINT = 8, 48, 3
_GREY = 7


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def profiles(course: Course) -> Section:
    """The most worn comes first."""
    order = np.argsort(-course.area[-1], axis=None, kind="stable")
    charts = []
    for place, side in (divmod(int(number), 2) for number in order[:_MOST_PROFILES]):
        name = course.name(place, side)
        shape = Chart("y to the field side, mm", "Height, mm", name, height=340, to_scale=True)
        depth = Chart(ALONG_SURFACE[course.kind], "Worn depth, mm", name, from_zero=True)
        for colour, (kept, worn) in enumerate(course.drawn.items(), start=-1):
            points, label = worn.points[place, side], course.after(kept)
            shown = np.r_[0 : len(points) - 1 : _EVERY_NTH_POINT, -1]
            y, z = 1e3 * points[shown].T
            shape.line(label, y, -z, colour if kept else _GREY)
            if kept:
                across = 1e3 * along_surface(points)[shown]
                depth.line(label, across, 1e3 * worn.depth[place, side, shown], colour)
        charts += [shape, depth] if depth.traces else [shape]
    text = "The gauge side is on the left, and the menu starts with the most worn."
    if len(order) > _MOST_PROFILES:
        text += f" It has {_MOST_PROFILES} of the {len(order)}. The folder profiles has them all."
    kind = course.kind.title()
    return Section(f"{kind} profiles", [note(text)], charts, kind)


def wear(course: Course) -> Section:
    charts = [
        _against_run(course, "Worn area, mm²", 1e6 * course.area),
        _against_run(course, "Largest depth, mm", 1e3 * course.depth),
    ]
    return Section(f"{course.kind.title()} wear", [_at_the_end(course)], charts)


def flanges(course: Course, progress: Progress) -> Section:
    charts = []
    for (name, title), sizes in zip(
        MEASURES.items(), np.moveaxis(course.flange, -1, 0), strict=True
    ):
        if np.isfinite(sizes).any():
            charts.append(chart := _against_run(course, f"{title} {name}, mm", 1e3 * sizes))
            least, most = progress.limits.get(name, (None, None))
            if least is not None:
                chart.lower_limit(1e3 * least)
            if most is not None:
                chart.limit(1e3 * most)
    notes = [tag("p", text, class_="doubt") for text in course.unmeasured]
    return Section("Flanges", notes, charts)


def _against_run(course: Course, title: str, values: Array) -> Chart:
    chart = Chart(course.axis, title, height=260)
    if values[0].size <= _MOST_LINES:
        chart.height += 10 * values[0].size  # for the legend, on a narrow screen
        for place, side in np.ndindex(values[0].shape):
            chart.line(course.name(place, side), course.run, values[:, place, side], place, side)
        return chart
    chart.caption = f"Of all {values[0].size} {course.kind}s"
    each = np.ma.masked_invalid(values.reshape(len(values), -1))
    lines = {"most": each.max(axis=1), "mean": each.mean(axis=1), "least": each.min(axis=1)}
    for colour, (name, line) in enumerate(lines.items()):
        chart.line(name, course.run, np.ma.filled(line, np.nan), colour)
    return chart


def _at_the_end(course: Course) -> Html:
    columns = {"Worn area, mm²": 1e6 * course.area[-1], "Largest depth, mm": 1e3 * course.depth[-1]}
    if course.kind == "wheel":
        columns |= {
            f"{name}, mm": 1e3 * course.flange[-1, ..., n] for n, name in enumerate(MEASURES)
        }
    else:
        columns["Largest damage"] = np.fmax.reduce(course.damage, axis=-1)
    columns["Largest surface index"] = np.fmax.reduce(course.surface_index, axis=-1)
    rows = [
        [course.name(*profile), *(_figure(values[profile]) for values in columns.values())]
        for profile in np.ndindex(course.area[-1].shape)
    ]
    title = tag("summary", f"Each {course.kind} after {course.after(-1)}")
    return tag("details", title, table([course.kind.title(), *columns], rows))


def _figure(value: float) -> str:
    return "" if np.isnan(value) else f"{value + 0:.2f}" if abs(value) >= 1 else f"{value + 0:.2g}"
