"""What a report is made of. Text is escaped here, so users' names stay text."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np

from cosim.component import Array


class Html(str):
    """Markup that is already safe."""


def safe(content: object) -> str:
    return content if isinstance(content, Html) else escape(str(content))


def tag(name: str, *content: object, **attributes: object) -> Html:
    keys = "".join(
        f' {k.rstrip("_").replace("_", "-")}="{escape(str(v))}"' for k, v in attributes.items()
    )
    return Html(f"<{name}{keys}>{''.join(map(safe, content))}</{name}>")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    body = [
        tag(
            "tr",
            *(tag("td", cell, data_label=name) for name, cell in zip(header, row, strict=True)),
        )
        for row in rows
    ]
    head = tag("thead", tag("tr", *(tag("th", name) for name in header)))
    return tag("div", tag("table", head, tag("tbody", *body)), class_="wide")


def packed(values: Array, dtype: str = "<f4") -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()


def envelope(x: Array, y: Array, bins: int) -> tuple[Array, Array]:
    """Two points a bin: its least and its greatest value, in their order. No peak is lost."""
    if len(x) <= 2 * bins:
        return x, y
    size = -(-len(x) // bins)
    rows = np.minimum(np.arange(-(-len(x) // size) * size), len(x) - 1).reshape(-1, size)
    picks = np.sort(np.column_stack([y[rows].argmin(axis=1), y[rows].argmax(axis=1)]), axis=1)
    return x[rows[:, [size // 4, 3 * size // 4]]].ravel(), y[
        np.take_along_axis(rows, picks, 1)
    ].ravel()


@dataclass
class Chart:
    x_title: str
    y_title: str
    option: str = ""
    """The choice in its section's menu that shows it. Empty for all."""
    log: bool = False
    height: int = 220
    traces: list[dict[str, Any]] = field(default_factory=list)
    bands: list[tuple[float, float, int]] = field(default_factory=list)
    """Shaded ranges of x, each with its colour. One with no width is a line."""
    to_scale: bool = False
    """A unit of x is as long as one of y."""
    from_zero: bool = False
    """The y axis includes 0."""
    caption: str = ""
    limits: list[tuple[float, str, bool]] = field(default_factory=list)
    """Level, label, and whether it bounds the values from below."""

    def limit(self, value: float, both: bool = False) -> None:
        """An upper limit, and with `both` a lower one at its negative."""
        self._level(value, "limit", False)
        if both:
            self.lower_limit(-value)

    def lower_limit(self, value: float, name: str = "limit") -> None:
        self._level(value, name, True)

    def _level(self, value: float, name: str, lower: bool) -> None:
        if (line := (float(value), escape(f"{name} {value:.4g}"), lower)) not in self.limits:
            self.limits.append(line)

    def line(
        self,
        name: str,
        x: Array,
        y: Array,
        colour: int = 0,
        dash: int = 0,
        bins: int = 1500,
        note: Any = None,
    ) -> None:
        """With a `note`, which is plain data, the section's `hover` labels each point."""
        x, y = envelope(x, y, bins)
        self.traces.append(
            {
                "name": escape(name),
                "x": packed(x, "<f8"),
                "y": packed(y),
                "colour": colour,
                "dash": dash,
                "note": note,
            }
        )

    def points(
        self, x: Sequence[Any], y: Array, labels: Sequence[str], name: str = "", colour: int = 0
    ) -> None:
        places = [escape(value) if isinstance(value, str) else value for value in x]
        self.traces.append(
            {"places": places, "y": packed(y), "labels": list(map(escape, labels))}
            | {"name": escape(name), "colour": colour}
        )


@dataclass
class Section:
    title: str
    content: list[Html] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    menu: str = ""
    """The label of the menu that chooses among the charts' options."""
    script: str = ""
    """The body of a JavaScript function of `section`, `data` and `unpack`."""
    data: Any = None
    hover: str = ""
    """The body of a JavaScript function of a point's `x` and `index` and its line's `note`."""
