"""Sections as one HTML file."""

import json
from html import escape
from pathlib import Path
from typing import Any

from plotly.offline import get_plotlyjs

from cosim.files.plots import PLOT_CONFIG
from cosim.files.text import replacing
from cosim.report.content import Html, Section, tag

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def write_page(path: Path, title: str, sections: list[Section]) -> None:
    here, axes = Path(__file__).parent, dict[str, int]()
    charts = [[_chart(vars(chart), axes) for chart in section.charts] for section in sections]
    data = {"charts": charts, "axes": list(axes), "data": [section.data for section in sections]}
    scripts = ",".join(f"(section, data, unpack) => {{{section.script}}}" for section in sections)
    hovers = ",".join(f"(x, index, note) => {{{section.hover}}}" for section in sections)
    code = (here / "page.js").read_text(encoding="utf-8")
    head = tag(
        "head",
        Html(
            f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        ),
        Html(
            '<meta name="viewport" content="width=device-width, initial-scale=1"><link '
            'rel="icon" href="data:,">'
        ),
        tag("title", title),
        tag("style", Html((here / "page.css").read_text(encoding="utf-8"))),
    )
    body = tag(
        "body",
        tag("h1", title),
        tag("nav", *(tag("a", section.title, href=f"#s{n}") for n, section in enumerate(sections))),
        *(_section(section, f"s{n}") for n, section in enumerate(sections)),
        tag(
            "script",
            Html(json.dumps(data | {"config": PLOT_CONFIG}).replace("<", "\\u003c")),
            type="application/json",
            id="data",
        ),
        tag("script", Html(get_plotlyjs())),
        tag(
            "script",
            Html(f"const scripts = [{scripts}], hovers = [{hovers}];\n{code}"),
        ),
    )
    with replacing(path) as partial:
        partial.write_text(f"<!doctype html>{tag('html', head, body, lang='en')}", encoding="utf-8")


def _chart(chart: dict[str, Any], axes: dict[str, int]) -> dict[str, Any]:
    """Many traces share their x, so each x is stored once."""
    traces = [
        t | {"x": axes.setdefault(t["x"], len(axes))} if "x" in t else t for t in chart["traces"]
    ]
    return chart | {"traces": traces} | {key: escape(chart[key]) for key in ("x_title", "y_title")}


def _section(section: Section, name: str) -> Html:
    options = [option for option in dict.fromkeys(c.option for c in section.charts) if option]
    choices = tag(
        "select", *(tag("option", option, value=option) for option in options), class_="menu"
    )
    menu = [tag("label", f"{section.menu} ", choices)] * bool(options)
    return tag(
        "section",
        tag("h2", section.title),
        *section.content,
        *menu,
        tag("div", class_="charts"),
        id=name,
    )
