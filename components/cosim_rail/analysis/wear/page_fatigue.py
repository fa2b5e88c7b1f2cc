"""The page's maps of rolling contact fatigue: across each wheel, and along each rail."""

from pathlib import Path
from typing import Any

import numpy as np

from cosim.component import Array
from cosim.report.content import Section, packed
from cosim_rail.analysis.wear.history import SIDES, Progress
from cosim_rail.analysis.wear.page_charts import ALONG_SURFACE, note
from cosim_rail.analysis.wear.page_reading import ACROSS, Course

_INDEX = (
    "Ekberg's surface index is the largest in any run. Fatigue is expected above 0, which is red, "
    "and the map is blank where nothing touched. The gauge side is at negative distances."
)
_DAMAGE = "Burstow's damage is summed over the traffic, and 1 stands for a visible crack."
_LEAST_SCALE = 0.1


def fatigue(course: Course, progress: Progress) -> Section:
    title = f"{course.kind.title()} fatigue"
    touched = np.flatnonzero(np.isfinite(course.surface_index).any(axis=(0, 1)))
    if not len(touched):
        return Section(title, [note("No run has been counted yet.")])
    shown = slice(max(touched[0] - 5, 0), touched[-1] + 6)
    shared = {
        "across": (1e3 * ACROSS[shown]).round().tolist(),
        "across_title": ALONG_SURFACE[course.kind],
    }
    index = course.surface_index[..., shown]
    signed = {"signed": True, "most": max(float(np.nanmax(index)), _LEAST_SCALE)}
    if course.kind == "wheel":
        notes, maps = [_INDEX], [_of_wheels("Surface index", index) | signed]
    else:
        largest = float(course.damage[np.isfinite(course.damage)].max(initial=0))
        notes = [f"{_DAMAGE} The largest here is {largest:.2g}.", _INDEX]
        damage = _of_rails("Damage", course.damage[..., shown], progress)
        maps = [part | {"signed": False, "most": min(largest, 1.0) or 1.0} for part in damage]
        maps += [part | signed for part in _of_rails("Surface index", index, progress)]
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return Section(title, list(map(note, notes)), script=script, data=[m | shared for m in maps])


def _of_wheels(name: str, cells: Array) -> dict[str, Any]:
    wheels = [f"{wheelset} {side}" for wheelset in range(len(cells)) for side in SIDES]
    return {
        "caption": f"{name}, by wheelset and side",
        "wheels": wheels,
        "cells": packed(cells),
        "height": min(110 + 16 * len(wheels), 900),
    }


def _of_rails(name: str, cells: Array, progress: Progress) -> list[dict[str, Any]]:
    """A map for each rail of each line, blank between the stretches."""
    lines, at, length = np.array(progress.stretches).T
    maps = []
    for line in np.unique(lines):
        edges = np.unique(np.r_[at[lines == line], (at + length)[lines == line]].round(6))
        along = np.full((len(edges) - 1, *cells.shape[1:]), np.nan)
        for stretch in np.flatnonzero(lines == line):
            middles = (edges[1:] + edges[:-1]) / 2 - at[stretch]
            along[(middles > 0) & (middles < length[stretch])] = cells[stretch]
        where = f" on the line of case {line:.0f}" * bool(np.ptp(lines))
        maps += [
            {
                "caption": f"{name}, {side} rail{where}",
                "along": edges.tolist(),
                "cells": packed(along[:, number]),
                "height": 300,
            }
            for number, side in enumerate(SIDES)
        ]
    return maps
