"""The page's equivalent conicity, of worn wheels on the first rails and the other way round."""

import math
from typing import Any

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.report.content import Chart, Section
from cosim.warning import listening
from cosim_rail.analysis.conicity import equivalent_conicity, rigid_contact
from cosim_rail.analysis.wear.history import SIDES, Progress
from cosim_rail.analysis.wear.page_charts import note
from cosim_rail.analysis.wear.page_reading import Course
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.profiles.shapes import inclined, rail_origin

_AMPLITUDE, _MOST_PLACES = 0.003, 4
_OF = {
    "wheel": "The worn wheels stand on the first case's rails as they were at the start.",
    "rail": "The first case's wheels, as they were at the start, stand on the worn rails.",
}


def conicity(courses: list[Course], progress: Progress) -> Section:
    text = f"Equivalent conicity by EN 15302, at an amplitude of {1e3 * _AMPLITUDE:g} mm."
    charts = []
    for course in courses:
        chart = Chart(course.axis, "Conicity", height=260, from_zero=True, caption=_OF[course.kind])
        most_worn = np.argsort(-course.area[-1].sum(axis=1), kind="stable")[:_MOST_PLACES]
        if len(most_worn) < len(course.places):
            chart.caption += f" These are the {len(most_worn)} most worn."
        for colour, place in enumerate(sorted(most_worn)):
            pairs = [worn.points[place] for worn in course.drawn.values()]
            radius = progress.radius[place if course.kind == "wheel" else 0]
            values = [_conicity(_keys(course.kind, p, pairs[0], progress), radius) for p in pairs]
            if np.isnan(values).any():
                chart.caption += f" {course.places[place]} has none where its line has a gap."
            run = course.run[list(course.drawn)]
            chart.line(course.places[place], run, np.array(values), colour)
        charts.append(chart)
    return Section("Conicity", [note(text)], charts)


def _keys(kind: str, pair: Array, first: Array, progress: Progress) -> dict[str, Any]:
    worn = {side: {"points": points.tolist()} for side, points in zip(SIDES, pair, strict=True)}
    keys: dict[str, Any] = progress.contact | {kind: worn}
    if kind == "rail":
        # The rails stay where they were laid, so wear of their gauge faces widens the track.
        faces = [rail_origin(inclined(rail, keys["inclination"]))[0] for rail in (*pair, *first)]
        keys["gauge"] += float(sum(faces[:2]) - sum(faces[2:]))
    return keys


def _conicity(keys: dict[str, Any], radius: float) -> float:
    # The runs have already warned of these keys.
    with listening(lambda _: None):
        laws = ContactLaws.model_validate(keys)
    try:
        geometry = rigid_contact(laws, radius)
    except InputError:
        return math.nan
    return float(equivalent_conicity(geometry["y"], geometry["delta_r"], np.array([_AMPLITUDE]))[0])
