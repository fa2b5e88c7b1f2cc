"""Warnings for an alignment that is legal but unlikely."""

from collections.abc import Iterator

import numpy as np

from cosim import warn
from cosim_rail.geometry.line.alignment import Section, bends, cant_base, rail_spacing

# Main lines have up to 200 mm of cant, which is a tilt of 0.133. Metre-gauge trams reach 0.14.
_MOST_CANT, _MOST_TILT = 0.22, 0.16
# Cant and widening are laid in whole millimetres, and a 1:5 model has a fifth of that.
_LEAST_CANT, _LEAST_WIDENING = 5e-4, 1e-4
# A survey shows this much cant of the wrong sense where one curve runs into the next.
_SURVEYED_CANT = 0.02
# Ramps are built up to 1:300, or 1:150 for trams, and vehicles are tested up to 1:140.
_STEEPEST_RAMP = 0.01
# The steepest adhesion lines, which are tramways, have 13.5 %.
_STEEPEST_GRADIENT = 0.14
# Curves are laid out up to some tens of kilometres. Vertical ones start at 150 m, or 30 m at 1:5.
_LARGEST_RADIUS, _LEAST_VERTICAL_RADIUS = 1e5, 25.0
# On a shorter section, a vast radius only carries a cant and bends nothing.
_SHORTEST_CURVE = 1.0


def warn_of_unlikely_line(sections: list[Section]) -> None:
    """Of a line from a file, only the first place of each kind is named."""
    ends, start, named = bends(sections), 0.0, set()
    largest_cant = np.abs(ends[..., 1]).max()
    for index, section in enumerate(sections):
        (curvature, cant, _), rise = ends[index].mean(axis=0), np.ptp(ends[index, :, 1])
        doubts = dict(_doubts(section, largest_cant))
        allowed = _SURVEYED_CANT if section.ends else 0.0
        if section.type != "transition" and cant * np.sign(curvature) < -allowed:
            doubts["cant"] = "the inner rail is the higher. If that is not meant, flip the sign."
        if rise > max(_STEEPEST_RAMP * section.length, _LEAST_CANT):
            doubts["length"] = (
                f"the cant changes by {1e3 * rise:.3g} mm in {section.length:g} m, a twist of "
                f"1:{section.length / rise:.3g}. Lines have 1:300 or less. Lengthen the ramp."
            )
        for key, message in doubts.items():
            if not section.ends:
                warn(message, "alignment", index, key)
            elif key not in named:
                named.add(key)
                warn(f"at {start:.0f} m, {message}", "alignment")
        start += section.length


def warn_if_too_canted(sections: list[Section], gauge: float | None, *key: str) -> None:
    """For a cant that would do on a wider gauge."""
    cant = np.abs(bends(sections)[..., 1]).max()
    base = cant_base(sections)
    if cant and base and abs(base / rail_spacing(gauge) - 1) > 0.08:
        warn(
            f"the line's cant is measured over {base:g} m, but these rails are "
            f"{rail_spacing(gauge):g} m apart. Its angle is kept. Check the contact's gauge.",
            *key,
        )
    if not base and _MOST_TILT * rail_spacing(gauge) < cant <= _MOST_CANT:
        warn(
            f"the line's cant of {1e3 * cant:g} mm tilts a track of {gauge:g} m gauge by "
            f"1:{rail_spacing(gauge) / cant:.2g}, more than any that is built. Lower the cant.",
            *key,
        )


def _doubts(section: Section, largest_cant: float) -> Iterator[tuple[str, str]]:
    """Each unlikely key, and its message."""
    stations = section.ends or (section,)
    cant = max(abs(station.cant) for station in stations)
    gradient = max((station.gradient or 0.0 for station in stations), key=abs)
    if cant > _MOST_CANT:
        yield "cant", f"a cant of {1e3 * cant:g} mm is more than any line has. Check its unit."
    # A ramp in a file passes through every small value.
    if cant and (largest_cant if section.ends else cant) < _LEAST_CANT:
        yield "cant", f"a cant of {1e3 * cant:g} mm is next to none. Is it {1e3 * cant:g} m?"
    if abs(gradient) > _STEEPEST_GRADIENT:
        message = (
            f"a gradient of {100 * gradient:g} % is too steep for adhesion. A bare number is rise "
            f'per length: write "{gradient:g} %" or "{100 * gradient:g} ‰" if that is meant.'
        )
        yield "gradient", message
    if 0 < abs(section.widening) < _LEAST_WIDENING:
        millimetres = 1e3 * section.widening
        yield "widening", f"{millimetres:g} mm is next to none. Is it {millimetres:g} m?"
    if section.radius and section.radius > _LARGEST_RADIUS and section.length > _SHORTEST_CURVE:
        yield "radius", f"{section.radius / 1e3:g} km is as good as straight. Check its unit."
    if (radius := section.vertical_radius) < _LEAST_VERTICAL_RADIUS:
        yield "vertical_radius", f'{radius:g} m is a kink. For kilometres, write "{radius:g} km".'
