"""The sections that any run has: its health, its coupling and its signals."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from cosim.files.document import from_python
from cosim.report.content import Chart, Html, Section, table, tag
from cosim.results.reader import Result
from cosim.scenario.connections import parse_connection

_POINT_BUDGET, _MAX_ELEMENTS = 250_000, 48
_BOX, _GAP = 150, 40


def health(results: Mapping[str, Result]) -> Section:
    rows, warnings = [], []
    for name, result in results.items():
        steps, coupling = np.diff(result.time), result.scenario["coupling"]
        early = "stopped early" if result.finished else "unfinished"
        status = (
            "finished" if result.finished and not result.note else tag("span", early, class_="bad")
        )
        lengths = dict.fromkeys(f"{1e3 * f(steps):.3g}" for f in (np.min, np.max) if len(steps))
        error = (
            f"{100 * np.sqrt(np.mean(result['coupling.error'] ** 2)):.2g} %"
            if "coupling.error" in result and len(steps)
            else ""
        )
        start = result.scenario["time"].get("start", 0)
        span = f"{start:g} to " * bool(start)
        span += f"{result.time.max(initial=start):g} s in {len(result.time)} rows"
        rows.append(
            [
                name,
                status,
                span,
                f"{' to '.join(lengths)} ms",
                coupling["algorithm"],
                error,
                result.versions.get("railcosim", ""),
            ]
        )
        warnings += [
            tag("p", f"{name}: {text}", class_="bad")
            for text in dict.fromkeys([result.note, *result.warnings])
            if text
        ]
    header = ["Run", "Status", "Length", "Interval", "Algorithm", "Coupling error, RMS", "Release"]
    return Section("Health", [table(header, rows), *warnings])


def coupling(result: Result) -> Section:
    components = result.scenario["components"]
    lines = [
        parse_connection(from_python(line, "")) for line in result.scenario.get("connections") or []
    ]
    arrows = Counter((c.left.component, c.right.component) for c in lines)
    arrows.update((c.right.component, c.left.component) for c in lines if c.joins_ports)
    rows = [
        [
            str(c.left),
            "\N{LEFT RIGHT ARROW}" if c.joins_ports else "\N{RIGHTWARDS ARROW}",
            str(c.right),
        ]
        for c in lines
    ]
    listing = [
        tag("details", tag("summary", f"{len(rows)} connections"), table(["From", "", "To"], rows))
    ] * bool(rows)
    return Section(
        "Coupling",
        [_diagram({name: keys["type"] for name, keys in components.items()}, arrows), *listing],
    )


def _diagram(types: dict[str, str], arrows: Mapping[tuple[str, str], int]) -> Html:
    """The components in a row. Arrows to the right arch above it, and those to the left below."""
    middle = {name: (_BOX + _GAP) * n + _BOX / 2 + 1 for n, name in enumerate(types)}
    parts = [
        tag(
            "marker",
            tag("path", d="M0 0L8 4L0 8z", fill="#56626f"),
            id="tip",
            refX=8,
            refY=4,
            markerWidth=8,
            markerHeight=8,
            orient="auto",
        )
    ]
    for source, target in arrows:
        side = -1 if middle[source] <= middle[target] else 1
        start, end = middle[source] - 14 * side, middle[target] + 14 * side
        edge, bulge = (
            90 + 24 * side,
            90 + side * (50 + 50 * abs(end - start) / (len(types) * (_BOX + _GAP))),
        )
        path = f"M{start} {edge}C{start} {bulge} {end} {bulge} {end} {edge}"
        parts.append(tag("path", d=path, fill="none", stroke="#56626f", marker_end="url(#tip)"))
    for name, kind in types.items():
        parts.append(
            tag(
                "rect",
                x=middle[name] - _BOX / 2,
                y=66,
                width=_BOX,
                height=48,
                rx=6,
                fill="#eef4f9",
                stroke="#0b62a4",
            )
        )
        parts.append(
            tag("text", name[:20], x=middle[name], y=87, text_anchor="middle", font_weight=600)
        )
        parts.append(
            tag("text", kind[-22:], x=middle[name], y=104, text_anchor="middle", fill="#56626f")
        )
    width = len(types) * (_BOX + _GAP) - _GAP + 2
    return tag("svg", *parts, viewBox=f"0 0 {width} 180", width=width, class_="diagram", role="img")


def signals(
    results: Mapping[str, Result], names: Mapping[str, Mapping[str, list[tuple[str, str]]]]
) -> Section:
    """`names` holds each element's quantity and place, by run and signal. Others get indices."""
    charts: dict[tuple[str, str], Chart] = {}
    numeric = [(run, name) for run, r in results.items() for name in r if r[name].dtype.kind == "f"]
    columns = sum(
        min(
            _MAX_ELEMENTS * max(1, len(dict(names[run].get(name, [])))), results[run][name][:1].size
        )
        for run, name in numeric
    )
    bins = int(np.clip(_POINT_BUDGET // max(1, columns), 100, 2000))
    for run, name in numeric:
        result, dash = results[run], list(results).index(run)
        indices = list(np.ndindex(result[name].shape[1:]))
        labels = names[run].get(name, [])
        if len(labels) != len(indices):
            labels = [("", f"{list(index) or ''}") for index in indices]
        unit, drawn = result.units[name], Counter[str]()
        for index, (quantity, place) in zip(indices, labels, strict=True):
            if drawn[quantity] == _MAX_ELEMENTS:
                continue
            title = f"{quantity or name.partition('.')[2]}" + f", {unit}" * (unit not in ("", "1"))
            chart = Chart("Time, s", title, name, height=300 if quantity else 380)
            chart.caption = "" if drawn.total() else result.descriptions[name]
            label = f"{run} " * (len(results) > 1) + place
            colour = drawn[quantity] if index else dash
            chart = charts.setdefault((name, quantity), chart)
            chart.line(label, result.time, result[name][:, *index], colour, dash, bins)
            drawn[quantity] += 1
    note = (
        "A long signal keeps the least and the greatest value of each interval. Up to "
        f"{_MAX_ELEMENTS} elements are shown in a chart."
    )
    return Section("Signals", [tag("p", note, class_="note")], list(charts.values()), "Signal")
