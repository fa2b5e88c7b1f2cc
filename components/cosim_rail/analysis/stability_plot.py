"""A vehicle's root locus, and its swing against speed."""

import html
from typing import Any

from plotly.subplots import make_subplots

from cosim.component import Array
from cosim_rail.analysis.hunting_limit import HuntingLimit

_SWEEPS = {
    "up": ("Speeding up, from small disturbances", "#0b62a4"),
    "down": ("Slowing down, from a large one", "#d9730d"),
}


def stability_figure(locus: dict[str, Any], with_swing: bool) -> Any:
    """With `with_swing` it has a lower panel for `add_swing`."""
    panels: list[list[dict[str, int] | None]] = [[{}, {}], [{"colspan": 2}, None]]
    titles = ["Root locus", "Damping", "Swing of the wheelsets"][: 2 + with_swing]
    figure = make_subplots(1 + with_swing, 2, specs=panels[: 1 + with_swing], subplot_titles=titles)
    bar = {"title": "m/s", "len": 1 / (1 + with_swing), "y": 1, "yanchor": "top"}
    style = {
        "mode": "markers",
        "marker": {"color": locus["speed"], "size": 5, "colorbar": bar},
        "text": [html.escape(name) for name in locus["name"]],
        "showlegend": False,
    }
    figure.add_scatter(x=locus["damping_ratio"], y=locus["damped_frequency"], row=1, col=1, **style)
    figure.add_scatter(x=locus["speed"], y=locus["damping_ratio"], row=1, col=2, **style)
    _name_axes(figure, 1, 1, "Damping ratio", "Frequency, Hz")
    _name_axes(figure, 1, 2, "Speed, m/s", "Damping ratio")
    return figure


def add_swing(
    figure: Any, sweeps: dict[str, tuple[Array, Array]], limit: HuntingLimit, threshold: float
) -> None:
    panel = {"row": 2, "col": 1}
    for key, (name, colour) in _SWEEPS.items():
        speed, swing = sweeps[key]
        figure.add_scatter(x=speed, y=1e3 * swing, name=name, line_color=colour, **panel)
    held = [trial for trial in limit.trials if not trial.failure]
    figure.add_scatter(
        x=[trial.speed for trial in held],
        y=[1e3 * trial.swing for trial in held],
        text=[html.escape(str(trial)) for trial in held],
        name="Trials at constant speed",
        mode="markers",
        marker_color="#1d2733",
        **panel,
    )
    figure.add_hline(1e3 * threshold, line_dash="dot", annotation_text="Threshold", **panel)
    if limit.quiet and limit.hunting:
        label = {"annotation_text": "Critical speed", "annotation_position": "top left"}
        figure.add_vline(limit.quiet.speed, line_dash="dot", **label, **panel)
    _name_axes(figure, 2, 1, "Speed, m/s", "Amplitude, mm")
    figure.update_layout(legend={"orientation": "h"})


def _name_axes(figure: Any, row: int, column: int, x: str, y: str) -> None:
    figure.update_xaxes(title=x, row=row, col=column).update_yaxes(title=y, row=row, col=column)
