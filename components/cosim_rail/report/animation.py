"""The wheels on the rails, with their points of contact."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cosim.report.content import Html, Section, packed, tag
from cosim_rail.analysis.names import wheelset_names
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.contact.profile_keys import SIDES
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles.shapes import (
    FLANGE_BACK_TO_ORIGIN,
    GAUGE_FACE,
    inclined,
    rail_origin,
)

_WHEELSET = ("wheelset_s", "wheelset_y", "wheelset_z", "wheelset_roll")
_WHEEL = ("y_rail", "z_rail", "y_contact", "Y", "Q")
_FRAME_BUDGET = 10_000


def animation(runs: Mapping[str, RunSignals]) -> Section:
    shown = {n: j for n, j in runs.items() if j.has(*_WHEELSET, *_WHEEL) and j.laws}
    frames = _FRAME_BUDGET // max(1, sum(run.raw("Q").shape[1] for run in shown.values()))
    data, options = [], []
    for name, run in shown.items():
        rows = np.linspace(0, len(run.time) - 1, min(frames, len(run.time))).astype(int)
        wheelsets = wheelset_names(run, run.raw("Q").shape[1])
        for n in range(len(wheelsets)):
            columns = [
                run.time[rows],
                *(run.raw(k)[rows, n] for k in (*_WHEELSET, *_WHEEL)),
            ]
            data.append(_shapes(run, n) | {"frames": packed(np.column_stack(columns))})
            options.append(tag("option", f"{name}, " * (len(shown) > 1) + wheelsets[n]))
    slider = Html('<input type="range" min="0" value="0" aria-label="Time">')
    controls = tag(
        "div",
        tag("select", *options, aria_label="Wheelset"),
        tag("button", "Play"),
        slider,
        tag("output"),
        class_="controls",
    )
    note = (
        "Seen towards rising distance. The dot is the centre of contact, and the line is the force "
        "on the wheel. The plain rail is drawn, also in a turnout and where rail_profiles "
        "give another."
    )
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return Section(
        "Wheels on the rails",
        [controls, tag("canvas"), tag("p", note, class_="note")],
        script=script,
        data=data,
    )


def _shapes(run: RunSignals, wheelset: int) -> dict[str, Any]:
    """Outlines with y outward from the track's centre and z up."""
    laws, shapes = run.laws, {}
    assert laws
    for side in SIDES:
        rail = inclined(getattr(laws.rail, side).outline(), laws.inclination)
        rail = rail - rail_origin(rail) + [laws.gauge / 2 - GAUGE_FACE, 0]
        wheel = laws.wheel_outline(wheelset, side) + np.array(
            [laws.back_to_back / 2 + FLANGE_BACK_TO_ORIGIN, 0]
        )
        for name, outline in (("rail", rail), ("wheel", wheel)):
            curve = resample(outline, 1e-3)
            shapes[f"{side} {name}"] = packed(np.column_stack([curve.y, -curve.z]))
    return shapes
