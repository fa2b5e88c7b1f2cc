"""Pictures of a profile, and of a rail's sections, as they were understood."""

from html import escape
from typing import Any

import numpy as np
from plotly.colors import sample_colorscale
from plotly.subplots import make_subplots

from cosim.component import Array
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles.orientation import Profile
from cosim_rail.geometry.turnouts.bodies import split

_SECTIONS_DRAWN = 300
_ACROSS = "y towards the field side, mm"


def profile_figure(name: str, found: Profile) -> Any:
    used, read = resample(found.points, 2e-4), 1e3 * found.unsmoothed
    figure = make_subplots(2, 1, shared_xaxes=True, row_heights=[2, 1])
    figure.add_scatter(x=read[:, 0], y=read[:, 1], mode="markers", marker_size=3, name="read")
    figure.add_scatter(x=1e3 * used.y, y=1e3 * used.z, name="used")
    convex = used.curvature * (1 if found.kind == "wheel" else -1)
    figure.add_scatter(x=1e3 * used.y, y=convex, name="curvature", row=2, col=1)
    figure.update_layout(
        title=f"{escape(name)}: a {found.kind}<br><sub>{escape('; '.join(found.findings))}</sub>",
        yaxis={"title": "z, mm", "autorange": "reversed", "scaleanchor": "x"},
        yaxis2_title="Convex curvature, 1/m",
        xaxis2_title=_ACROSS,
    )
    return figure


def sections_table(sections: list[tuple[float, Array]]) -> dict[str, list[Any]]:
    outlines = [1e3 * points for _, points in sections]
    return {
        "section": list(range(1, len(sections) + 1)),
        "distance [m]": [f"{distance:.4f}" for distance, _ in sections],
        "points": [len(outline) for outline in outlines],
        "bodies": [len(split(points)) for _, points in sections],
        "from y [mm]": [f"{outline[:, 0].min():.1f}" for outline in outlines],
        "to y [mm]": [f"{outline[:, 0].max():.1f}" for outline in outlines],
        "top z [mm]": [f"{round(outline[:, 1].min(), 2) + 0:.2f}" for outline in outlines],
    }


def sections_figure(title: str, sections: list[tuple[float, Array]]) -> Any:
    """The sections over each other, and the top of each body along the line."""
    figure = make_subplots(2, 1, row_heights=[2, 1])
    drawn = np.unique(np.linspace(0, len(sections) - 1, _SECTIONS_DRAWN).round().astype(int))
    for index, colour in zip(drawn, sample_colorscale("Viridis", len(drawn)), strict=True):
        distance, (y, z) = sections[index][0], 1e3 * sections[index][1].T
        line = {"color": colour, "width": 1}
        figure.add_scatter(x=y, y=z, mode="lines", line=line, name=f"{index + 1}: {distance:g} m")
    tops = [(s, 1e3 * hump[:, 1].min()) for s, points in sections for hump in split(points)]
    along, depth = zip(*tops, strict=True)
    figure.add_scatter(x=along, y=depth, mode="markers", name="tops", row=2, col=1)
    figure.update_layout(
        title=escape(title),
        xaxis_title=_ACROSS,
        yaxis={"title": "z, mm", "autorange": "reversed", "scaleanchor": "x"},
        xaxis2_title="Distance, m",
        yaxis2={"title": "z of each body's top, mm", "autorange": "reversed"},
    )
    return figure
