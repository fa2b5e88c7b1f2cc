"""Plots as HTML files that work offline, and send nothing anywhere."""

from pathlib import Path
from typing import Any

from cosim.files.text import replacing

PLOT_CONFIG = {
    "displaylogo": False,
    "responsive": True,
    "showSendToCloud": False,
    "plotlyServerURL": "",
}
"""For every plotly chart of every page. By default plotly offers to upload the chart."""


def write_plot(path: Path, figure: Any) -> None:
    """Write a plotly figure. Pass users' text through `html.escape` first: plotly reads tags."""
    figure.update_layout(template="plotly_white")
    with replacing(path) as partial:
        figure.write_html(partial, include_plotlyjs=True, config=dict(PLOT_CONFIG))
