"""`conicity`: the contact geometry and the equivalent conicity of a wheelset on its rails."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.files.document import Node, from_python, parse_yaml
from cosim.files.tables import read_table
from cosim.results.table import DataTable
from cosim.scenario.validation import validate
from cosim_rail.analysis.conicity import equivalent_conicity, rigid_contact, warn_of_rail_stretches
from cosim_rail.analysis.display import Displayed
from cosim_rail.analysis.source import (
    Overrides,
    Quantity,
    Source,
    open_component,
    partner,
    quantity,
)
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.vehicle.description.assembly import Assembly

_Profile = str | PathLike[str] | Mapping[str, Any]
_DEFAULTS = {"wheel": "S1002", "rail": "60E1"}
_USUAL_RADIUS = 0.46


@dataclass(repr=False, eq=False)
class Conicity(Displayed):
    table: DataTable
    """The equivalent conicity against the amplitude."""
    geometry: DataTable
    """The rolling-radius difference and the contact points against the shift `y`."""

    def at(self, amplitude: Quantity = 0.003) -> float:
        """The equivalent conicity at one amplitude."""
        known = self.table["amplitude"]
        size = quantity("amplitude", amplitude, "m", known[0], known[-1])
        return float(np.interp(size, known, self.table["conicity"]))

    @property
    def summary(self) -> list[str]:
        return [
            f"Equivalent conicity at {1e3 * amplitude:.0f} mm: {value:.3f}"
            for amplitude, value in zip(*self.table.values(), strict=True)
            if round(1e4 * amplitude) % 10 == 0
        ]

    @cached_property
    def figure(self) -> Any:
        from plotly.subplots import make_subplots

        titles = "Rolling-radius difference, mm", "Contact points, mm outward"
        figure = make_subplots(1, 3, subplot_titles=[*titles, "Equivalent conicity"])
        shift = 1e3 * self.geometry["y"]
        for name, values in self.geometry.items():
            if name == "delta_r" or name.endswith("_y"):
                column = 1 + name.endswith("_y")
                figure.add_scatter(x=shift, y=1e3 * values, name=name, row=1, col=column)
        amplitudes, conicities = self.table.values()
        figure.add_scatter(x=1e3 * amplitudes, y=conicities, name="conicity", row=1, col=3)
        return figure.update_xaxes(title="Shift, mm").update_layout(xaxis3_title="Amplitude, mm")

    def _parts(self) -> list[str]:
        return self.summary


def conicity(
    source: Source | None = None,
    *,
    overrides: Overrides = None,
    component: str | None = None,
    wheelset: int = 0,
    wheel: _Profile | None = None,
    rail: _Profile | None = None,
    inclination: Quantity | None = None,
    gauge: Quantity | None = None,
    back_to_back: Quantity | None = None,
    radius: Quantity | None = None,
    delta_r: str | PathLike[str] | None = None,
) -> Conicity:
    """Of a scenario's contact with one of its vehicle's wheelsets, or of the profiles given here.

    These default to S1002 on upright 60E1, at standard gauge, with a radius of 460 mm. `delta_r`
    is a file of shift and rolling-radius difference, in place of all else.
    """
    layout = {"inclination": inclination, "gauge": gauge, "back_to_back": back_to_back}
    given = {k: v for k, v in ({"wheel": wheel, "rail": rail} | layout).items() if v is not None}
    if source is None and (overrides or component):
        raise InputError("overrides and component are for a scenario. Name one, or remove them.")
    if source is None and wheelset:
        raise InputError("wheelset is for a scenario. Name one, or remove it.")
    if source is not None and (given or delta_r):
        raise InputError(
            f"{next(iter(given), 'delta_r')}: the scenario states the profiles and their layout. "
            'Change them with overrides, as in {"components.contact.gauge": "1437 mm"}.'
        )
    size = None if radius is None else quantity("--radius", radius, "m", 0.05, 2)
    if delta_r:
        geometry = _read_delta_r(Path(delta_r))
    elif source is None:
        nodes = {key: _node(key, value) for key, value in (_DEFAULTS | given).items()}
        geometry = rigid_contact(validate(ContactLaws, Node(nodes, "")), size or _USUAL_RADIUS)
    else:
        contact = open_component(source, overrides, component, "rail.contact")
        if wheelset or not size:
            radii = wheel_radii(Assembly(partner(contact, "rail.vehicle").settings.model))
            if wheelset not in range(len(radii)):
                raise InputError(f"wheelset: give a number from 0 to {len(radii) - 1}.")
            size = size or radii[wheelset]
        warn_of_rail_stretches(contact.settings)
        geometry = rigid_contact(contact.settings, size, wheelset)
    return conicity_of(geometry)


def wheel_radii(assembly: Assembly) -> list[float]:
    return [float(assembly.bodies[n].body.wheel_radius or 0.0) for n in assembly.wheelsets]


def conicity_of(geometry: dict[str, Array]) -> Conicity:
    amplitudes = np.arange(5, 151) / 1e4
    values = equivalent_conicity(geometry["y"], geometry["delta_r"], amplitudes)
    if not (found := np.isfinite(values)).any():
        raise InputError("nothing centres the wheelset, so it has no conicity. Check the input.")
    columns = {"amplitude": amplitudes[found], "conicity": values[found]}
    units = {name: "rad" if name.endswith(("roll", "angle")) else "m" for name in geometry}
    return Conicity(
        DataTable(columns, {"amplitude": "m", "conicity": "1"}, "Equivalent conicity"),
        DataTable(geometry, units, "Contact geometry"),
    )


def _node(key: str, value: Any) -> Node:
    """A text is YAML, as on the command line."""
    place = f"--{key.replace('_', '-')}"
    if isinstance(value, str):
        return parse_yaml(value, place, Path(), numbered=False)
    return from_python(fspath(value) if isinstance(value, PathLike) else value, place)


def _read_delta_r(path: Path) -> dict[str, Array]:
    table = read_table(path)
    if len(table) < 3 or table.width < 2:
        raise InputError(f"{path}: give three or more rows of shift and radius difference.")
    names = table.first_of("y", "shift"), table.first_of("delta_r", "dr")
    shift, difference = names if all(map(table.has, names)) else (0, 1)
    assumed = "mm" if abs(table.numbers(shift)).max() > 0.2 else "m"
    y, delta_r = table.rising(shift, "m", assumed), table.numbers(difference, "m", assumed)
    return {"y": y, "delta_r": delta_r}
