"""The wheels on their rails, and the conicity that follows."""

import numpy as np

from cosim.report.content import Chart, Section, tag
from cosim_rail.analysis.conicity import rigid_contact
from cosim_rail.analysis.profile_pair import conicity_of
from cosim_rail.contact.profile_keys import SIDES, Side
from cosim_rail.contact.search.surfaces import STRIP_HEIGHT, STRIP_Y, build_surfaces, rail_height
from cosim_rail.contact.settings import ContactLaws

_STRIP_WIDTH = 4e-4
_DEEPEST = 0.045
_EXCEPTIONS = ("rail_profiles", "turnouts")
_MOST_DRAWN = 8


def wheels_on_rails(laws: ContactLaws, wheelsets: int) -> Section:
    note = (
        f"The wheelset is centred and level, at a gauge of {1e3 * laws.gauge:g} mm with "
        f"{1e3 * laws.back_to_back:g} mm between the flange backs."
    )
    if others := [key for key in _EXCEPTIONS if getattr(laws, key, None)]:
        note += f" The rail is the plain one, without the {' and '.join(others)}."
    drawn, left_out = _drawn(laws, wheelsets)
    note += left_out
    charts = [_pair(laws, side, drawn) for side in SIDES]
    if charts[0].traces == charts[1].traces:
        charts.pop()
        charts[0].x_title = "Both sides: from the track's centre, mm"
    return Section("Profiles", [tag("p", note, class_="note")], charts)


def conicity(laws: ContactLaws, radii: list[float]) -> Section:
    difference = Chart("Shift, mm", "Radius difference, mm")
    equivalent = Chart("Amplitude, mm", "Equivalent conicity")
    drawn, left_out = _drawn(laws, len(radii))
    for wheelset, name in drawn.items():
        found = conicity_of(rigid_contact(laws, radii[wheelset], wheelset))
        shift, delta_r = found.geometry["y"], found.geometry["delta_r"]
        difference.line(name or "left less right", 1e3 * shift, 1e3 * delta_r)
        equivalent.line(name or "conicity", 1e3 * found.table["amplitude"], found.table["conicity"])
    sizes = " or ".join(dict.fromkeys(f"{1e3 * radii[wheelset]:g}" for wheelset in drawn))
    note = f"Of a rigid wheelset with a radius of {sizes} mm.{left_out}"
    return Section("Conicity", [tag("p", note, class_="note")], [difference, equivalent])


def _drawn(laws: ContactLaws, count: int) -> tuple[dict[int, str], str]:
    """One wheelset for each pair of wheels, named if there are several; and what is left out."""
    alike = laws.alike(count)
    names = {}
    for first in list(dict.fromkeys(alike))[:_MOST_DRAWN]:
        more = alike.count(first) - 1
        names[first] = f"wheelset {first}" + f" and {more} alike" * bool(more)
    left_out = sum(first not in names for first in alike)
    note = f" {left_out} wheelsets with yet other wheels are not drawn." * bool(left_out)
    return names if len(names) > 1 else {0: ""}, note


def _pair(laws: ContactLaws, side: Side, drawn: dict[int, str]) -> Chart:
    title = f"{side.capitalize()} side: from the track's centre, mm"
    chart = Chart(title, "Height, mm", height=320, to_scale=True)
    layout = laws.inclination, laws.gauge, laws.back_to_back, _STRIP_WIDTH
    rail = getattr(laws.rail, side).outline()
    for wheelset, name in drawn.items():
        surfaces = build_surfaces(laws.wheel_outline(wheelset, side), rail, *layout)
        y, below = surfaces.strips[STRIP_Y], surfaces.strips[STRIP_HEIGHT]
        height = (rail_height(surfaces, y - surfaces.rail_centre) + below).max()
        chart.line(name or "wheel", 1e3 * y, 1e3 * (height - below))
    across = surfaces.rail_start + surfaces.rail_spacing * np.arange(0, surfaces.rail.shape[1], 5)
    top = rail_height(surfaces, across)
    head = top > -_DEEPEST
    y, colour = surfaces.rail_centre + across[head], len(drawn)
    chart.line("rail", 1e3 * y, 1e3 * top[head], colour=colour)
    return chart
