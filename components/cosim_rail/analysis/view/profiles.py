"""The wheels on their rails, and the conicity that follows."""

import numpy as np

from cosim.report.content import Chart, Section, tag
from cosim_rail.analysis.conicity import rigid_contact
from cosim_rail.analysis.profile_pair import conicity_of
from cosim_rail.contact.search.surfaces import STRIP_HEIGHT, STRIP_Y, build_surfaces, rail_height
from cosim_rail.contact.settings import ContactLaws

_STRIP_WIDTH = 4e-4
_DEEPEST = 0.045
_EXCEPTIONS = ("wheel_profiles", "rail_profiles", "turnouts")


def wheels_on_rails(laws: ContactLaws) -> Section:
    note = (
        f"The wheelset is centred and level, at a gauge of {1e3 * laws.gauge:g} mm with "
        f"{1e3 * laws.back_to_back:g} mm between the flange backs."
    )
    if others := [key for key in _EXCEPTIONS if getattr(laws, key, None)]:
        note += f" These are the contact's wheel and rail, without its {' and '.join(others)}."
    charts = [_pair(laws, side) for side in ("left", "right")]
    if charts[0].traces == charts[1].traces:
        charts.pop()
        charts[0].x_title = "Both sides: from the track's centre, mm"
    return Section("Profiles", [tag("p", note, class_="note")], charts)


def conicity(laws: ContactLaws, radius: float) -> Section:
    found = conicity_of(rigid_contact(laws, radius))
    difference = Chart("Shift, mm", "Radius difference, mm")
    difference.line("left less right", 1e3 * found.geometry["y"], 1e3 * found.geometry["delta_r"])
    equivalent = Chart("Amplitude, mm", "Equivalent conicity")
    equivalent.line("conicity", 1e3 * found.table["amplitude"], found.table["conicity"])
    note = f"Of a rigid wheelset with a radius of {1e3 * radius:g} mm."
    return Section("Conicity", [tag("p", note, class_="note")], [difference, equivalent])


def _pair(laws: ContactLaws, side: str) -> Chart:
    outlines = (getattr(profiles, side).outline() for profiles in (laws.wheel, laws.rail))
    layout = laws.inclination, laws.gauge, laws.back_to_back, _STRIP_WIDTH
    surfaces = build_surfaces(next(outlines), next(outlines), *layout)
    y, below = surfaces.strips[STRIP_Y], surfaces.strips[STRIP_HEIGHT]
    height = (rail_height(surfaces, y - surfaces.rail_centre) + below).max()
    across = surfaces.rail_start + surfaces.rail_spacing * np.arange(0, surfaces.rail.shape[1], 5)
    top = rail_height(surfaces, across)
    head = top > -_DEEPEST
    title = f"{side.capitalize()} side: from the track's centre, mm"
    chart = Chart(title, "Height, mm", height=320, to_scale=True)
    chart.line("wheel", 1e3 * y, 1e3 * (height - below))
    chart.line("rail", 1e3 * (surfaces.rail_centre + across[head]), 1e3 * top[head], colour=1)
    return chart
