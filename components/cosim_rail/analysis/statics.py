"""What each element and wheel of a vehicle carries at rest, and how far each body has settled."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cosim import InputError
from cosim.results.table import DataTable
from cosim_rail.analysis.source import Chosen, Overrides, Source, open_component, partner
from cosim_rail.vehicle.description.assembly import Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import LINE, SHIFT
from cosim_rail.vehicle.description.element_keys import PythonElement
from cosim_rail.vehicle.dynamics.model import Z
from cosim_rail.vehicle.settings import VehicleSettings
from cosim_rail.vehicle.standing import Rest, Standing

_TEXTS = ("kind", "name", "side", "axis")
_UNITS = {"load": "N", "torque": "N m", "deflection": "m", "settlement": "m", "x": "m", "y": "m"}
_UNITS |= dict.fromkeys(("roll", "pitch", "yaw"), "rad")
# Decimals of forces and of motions. Beyond them is the solver's rounding.
_FORCE, _MOTION = 2, 9


class StaticLoads(DataTable):
    """A row for each element's axis, each wheel and each body, told apart by `kind`."""

    @property
    def elements(self) -> DataTable:
        return self._part("element", "Elements", "side", "axis", "load", "torque", "deflection")

    @property
    def wheels(self) -> DataTable:
        return self._part("wheel", "Wheels", "wheelset", "side", "load")

    @property
    def bodies(self) -> DataTable:
        return self._part("body", "Bodies", "settlement", "x", "y", "roll", "pitch", "yaw")

    def _part(self, kind: str, title: str, *names: str) -> DataTable:
        rows = self["kind"] == kind
        columns = {name: self[name][rows].tolist() for name in ("name", *names)}
        filled = {name: cells for name, cells in columns.items() if set(cells) != {None}}
        return DataTable(filled, self.units, title)

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, (self.elements, self.wheels, self.bodies)))

    def _repr_html_(self) -> str:
        return "".join(part._repr_html_() for part in (self.elements, self.wheels, self.bodies))


def statics(
    scenario: Source, *, overrides: Overrides = None, component: str | None = None
) -> StaticLoads:
    """The vehicle with its payload on level, rigid track, with its friction shaken out.

    An element's `load` has the sense of a stated preload: in z, what it carries, and along a line,
    its push. `deflection` has the same sense. It and a body's `settlement`, which is positive down,
    count from the vehicle as drawn. `.elements`, `.wheels` and `.bodies` are the three parts.
    """
    chosen = open_component(scenario, overrides, component, "rail.vehicle")
    standing = Standing(with_contacts_gauge(chosen))
    rest, assembly = standing.solve(), standing.assembly
    standing.warn_of_doubts(rest)
    rows = [*_elements(assembly, rest), *_wheels(assembly, rest), *_bodies(assembly, rest)]
    columns = {name: [row.get(name, "") for row in rows] for name in _TEXTS}
    columns |= {name: [row.get(name) for row in rows] for name in ("wheelset", *_UNITS)}
    return StaticLoads(columns, _UNITS, f"Static loads of {chosen.name}")


def with_contacts_gauge(vehicle: Chosen) -> VehicleSettings:
    """Its settings, with the gauge that a run would give it."""
    settings: VehicleSettings = vehicle.settings
    try:
        gauge = settings.gauge or partner(vehicle, "rail.contact").settings.gauge
    except InputError:  # it has no contact, or an FMU for one
        return settings
    return settings.model_copy(update={"gauge": gauge})


def side_of(element: PlacedElement) -> str:
    """That of its second end, or of its first if the second is on the centre line."""
    across = element.points[1, 1] or element.points[0, 1] or element.side
    return "left" if across > 0 else "right"


def _elements(assembly: Assembly, rest: Rest) -> Iterator[dict[str, Any]]:
    """Vertical springs and links are always listed, and other axes if they carry something."""
    pairs = [(element, k) for element in assembly.elements for k in element.characteristics]
    for (element, own), tension, extension in zip(
        pairs, rest.tensions, rest.extensions, strict=True
    ):
        sign = assembly.pushing_sign(element, own)
        load, is_force = _rounded(sign * tension, _FORCE), own.measure in (LINE, SHIFT)
        holds = own.locked or own.largest_stiffness or isinstance(element.given, PythonElement)
        if not (load or (holds and (own.axis == "z" or own.measure == LINE))):
            continue
        side = side_of(element)
        yield {
            "kind": "element",
            "name": element.name,
            "side": side * element.given.both_sides,  # type: ignore[union-attr]
            "axis": own.axis or ("line" if own.measure == LINE else "across"),
        } | (
            {"load": load, "deflection": _rounded(sign * extension, _MOTION)}
            if is_force
            else {"torque": load}
        )


def _wheels(assembly: Assembly, rest: Rest) -> Iterator[dict[str, Any]]:
    for number, (body, loads) in enumerate(zip(assembly.wheelsets, rest.wheel_loads, strict=True)):
        for side, load in zip(("left", "right"), loads, strict=True):
            row = {"kind": "wheel", "name": assembly.bodies[body].name, "wheelset": number}
            yield row | {"side": side, "axis": "z", "load": _rounded(load, _FORCE)}


def _bodies(assembly: Assembly, rest: Rest) -> Iterator[dict[str, Any]]:
    names = ("x", "y", "settlement", "roll", "pitch", "yaw")
    for placed, motion in zip(assembly.bodies, rest.displacement, strict=True):
        values = (_rounded(v, _MOTION) for v in np.where(np.arange(6) == Z, -motion, motion))
        yield {"kind": "body", "name": placed.name} | dict(zip(names, values, strict=True))


def _rounded(value: float, decimals: int) -> float:
    return round(float(value), decimals) + 0.0
