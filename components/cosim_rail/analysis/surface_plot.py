"""A turnout's bodies in three dimensions, with the path of one wheelset's contact."""

from os import PathLike
from typing import Any

import numpy as np
import plotly.graph_objects as go

from cosim import InputError, Result
from cosim.component import Array
from cosim_rail.analysis.source import result_of
from cosim_rail.contact.component import ContactSettings
from cosim_rail.contact.turnouts.layout import place_bodies
from cosim_rail.geometry.turnouts.plates import Plates

_SHADES = ("#b8c2cc", "#d9c9a3", "#a9c7b4")
_MARGIN = 1.0


def surface(result: str | PathLike[str] | Result, *, part: int = 0, wheelset: int = 0) -> Any:
    """A plotly figure of a turnout's surfaces, with the path of one wheelset's contact on them.

    `part` counts the contact's turnouts, and `wheelset` the wheelsets, from 0.
    """
    return surface_figure(result_of(result), part, wheelset)


def surface_figure(result: Result, part: int, wheelset: int) -> Any:
    components = result.scenario["components"]
    names = [name for name in components if f"{name}.body_force" in result]
    distances = [result[name] for name in result if name.endswith(".wheelset_s")]
    if not (names and distances):
        raise InputError(
            f"{result.path}: has no body_force and wheelset_s. Run a scenario with turnouts."
        )
    keys = components[names[0]]
    settings = ContactSettings.model_validate(ContactSettings.stored_keys(keys))
    if part not in range(len(settings.turnouts)) or wheelset not in range(distances[0].shape[1]):
        raise InputError(f"{result.path}: has no such part or wheelset. Count them from 0.")
    figure, distance = go.Figure(), distances[0][:, wheelset]
    force, place = (result[f"{names[0]}.body_{name}"][:, wheelset] for name in ("force", "y"))
    own = [
        (n, b) for n, b in enumerate(place_bodies(settings, settings.turnouts)) if b.part == part
    ]
    # The long plain stretches at both ends would dwarf the rest.
    knots = np.unique([s for _, placed in own for s in placed.body.distances])
    close = knots[1:][np.diff(knots) < _MARGIN] if (np.diff(knots) < _MARGIN).any() else knots
    for number, placed in own:
        plates = placed.plates()
        first, last = np.clip(
            plates.distances[[0, -1]], close[0] - _MARGIN / 2, close[-1] + _MARGIN / 2
        )
        along = np.linspace(first, last, 200)
        y, z = 1e3 * _points(plates, along)
        shade = [[end, _SHADES[number % 3]] for end in (0, 1)]
        figure.add_surface(
            x=along[:, None] + 0 * y,
            y=y,
            z=z,
            colorscale=shade,
            showscale=False,
            name=placed.body.name,
        )
        rows = np.flatnonzero((force[:, number] > 0) & (distance >= first) & (distance <= last))
        rows = rows[:: 1 + len(rows) // 1500]
        sections = zip(place[rows, number], *_points(plates, distance[rows]), strict=True)
        height = [1e3 * np.interp(*section) + 0.3 for section in sections]
        marker = {"size": 3, "color": force[rows, number] / 1e3, "coloraxis": "coloraxis"}
        figure.add_scatter3d(
            x=distance[rows],
            y=1e3 * place[rows, number],
            z=height,
            mode="markers",
            marker=marker,
            name=placed.body.name,
        )
    titles = {
        "xaxis_title": "Distance, m",
        "yaxis_title": "Outward, mm",
        "zaxis_title": "Height, mm",
    }
    scene = titles | {
        "aspectratio": {"x": 2.4, "y": 1, "z": 0.35},
        "camera": {"eye": {"x": -1.8, "y": -2.2, "z": 1.7}},
    }
    colours = {"colorscale": "Inferno", "colorbar": {"title": "Normal force, kN"}}
    return figure.update_layout(scene=scene, coloraxis=colours, showlegend=False)


def _points(plates: Plates, along: Array) -> Array:
    """y and z, as [distance, node]."""
    knots = plates.distances
    interval = np.searchsorted(knots, along).clip(1, len(knots) - 1) - 1
    powers = ((along - knots[interval]) / np.diff(knots)[interval])[:, None] ** np.arange(6)
    return np.asarray(np.einsum("inkp,ip->kin", plates.fibres()[interval, :, :2], powers))
