"""The section with the vehicle in three dimensions, for a page or for a notebook."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from cosim.report.content import Html, Section, tag
from cosim_rail.analysis.statics import StaticLoads
from cosim_rail.analysis.view import loads, scene
from cosim_rail.analysis.view.modes import ModeSet
from cosim_rail.vehicle.description.assembly import Assembly

_UNPACK = "(text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer)"


def section(
    assembly: Assembly, spacing: float, statics: StaticLoads | None, modes: list[ModeSet]
) -> Section:
    """`spacing` is that of the rails' centres."""
    bodies, elements = scene.bodies(assembly), scene.elements(assembly)
    twists = sum(body["twist"] is not None for body in bodies)
    if statics is not None:
        loads.add_facts(statics, bodies, elements)
    data: dict[str, Any] = {
        "bodies": bodies,
        "payloads": scene.payloads(assembly),
        "elements": elements,
        "half_spacing": spacing / 2,
        "coordinates": 6 * len(bodies) + len(assembly.modes) + twists,
        "settlement": (np.zeros(0) if statics is None else loads.settlement(statics)).tolist(),
        "modes": [found.plain(bodies) for found in modes],
    }
    content = [tag("style", _read("picture.css")), _read("picture.html")]
    return Section("Vehicle", content, script=_read("picture.js") + _read("controls.js"), data=data)


def framed(picture: Section) -> Html:
    """On its own in a frame, which keeps its script and style from the notebook around it."""
    data = json.dumps(picture.data).replace("<", "\\u003c")
    call = f"((section, data, unpack) => {{{picture.script}}})(document.body, {data}, {_UNPACK});"
    body = tag("body", *picture.content, tag("script", Html(call)), style="background:#fff")
    page = f'<!doctype html><meta charset="utf-8">{body}'
    size = "width:100%;height:880px;border:0"
    return tag("iframe", srcdoc=page, sandbox="allow-scripts", style=size, title="The vehicle")


def _read(name: str) -> Html:
    return Html((Path(__file__).parent / name).read_text(encoding="utf-8"))
