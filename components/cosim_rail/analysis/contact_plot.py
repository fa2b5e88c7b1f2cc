"""The fields in a wheel's patches, as a table and as a plot."""

from html import escape
from typing import Any

import numpy as np
from plotly import graph_objects, subplots

from cosim.component import Array
from cosim_rail.contact.patch import Fields

_PANELS = {
    "pressure": ("Pressure (MPa)", 1e-6, "Viridis"),
    "traction": ("Traction (MPa)", 1e-6, "Plasma"),
    "slips": ("Stick (blue) and slip (red)", 1.0, "Bluered"),
    "energy_index": ("Energy index (N/mm²)", 1e-6, "Inferno"),
}


def field_table(patches: list[Fields]) -> dict[str, Array]:
    """A row for each loaded cell. The energy index is traction times slip over speed."""
    cells = np.hstack(
        [np.zeros((len(Fields._fields), 0)), *(np.reshape(p, (8, -1)) for p in patches)]
    )
    kept = Fields(*cells[:, (cells[2] > 0) & (cells[3] > 0)])
    return kept._asdict() | {
        "traction": np.hypot(kept.traction_x, kept.traction_y),
        "slips": 1.0 * (np.hypot(kept.slip_x, kept.slip_y) > 0),
        "energy_index": np.abs(kept.traction_x * kept.slip_x + kept.traction_y * kept.slip_y),
    }


def field_figure(table: dict[str, Array], title: str) -> Any:
    panels = _PANELS if table["traction"].any() else {"pressure": _PANELS["pressure"]}
    titles = [name for name, _, _ in panels.values()]
    figure = subplots.make_subplots(
        len(panels), 1, shared_xaxes=True, subplot_titles=titles, vertical_spacing=0.06
    )
    for row, (name, (_, scale, colours)) in enumerate(panels.items(), start=1):
        low, high = figure.get_subplot(row, 1).yaxis.domain
        marker = {
            "color": scale * table[name],
            "colorscale": colours,
            "symbol": "square",
            "cmin": 0,
        }
        marker |= {
            "showscale": name != "slips",
            "colorbar": {"y": (low + high) / 2, "len": high - low},
        }
        points = {"x": 1e3 * table["y"], "y": 1e3 * table["x"], "mode": "markers"}
        hover = "%{marker.color:.4g}<extra></extra>"
        figure.add_trace(
            graph_objects.Scatter(**points, marker=marker, hovertemplate=hover), row, 1
        )
        figure.update_yaxes(title="Ahead (mm)", scaleanchor=f"x{row if row > 1 else ''}", row=row)
    figure.update_xaxes(
        title="Along the wheel's profile, outward from the tape circle (mm)", row=len(panels)
    )
    return figure.update_layout(
        title=escape(title), showlegend=False, height=150 + 280 * len(panels)
    )
