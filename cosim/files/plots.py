"""Plots as HTML files that work offline."""

from pathlib import Path
from typing import Any

from cosim.files.text import replacing


def write_plot(path: Path, figure: Any) -> None:
    """Write a plotly figure. Pass users' text through `html.escape` first: plotly reads tags."""
    figure.update_layout(template="plotly_white")
    with replacing(path) as partial:
        figure.write_html(partial, include_plotlyjs=True, config={"displaylogo": False})
