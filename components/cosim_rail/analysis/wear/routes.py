"""The cases of a study, loaded and checked once. Each update only gives them other profiles."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cosim import InputError, warn
from cosim.component import Array
from cosim.files.document import Node, from_python
from cosim.scenario.loader import Scenario, load_scenario
from cosim.scenario.validation import located, placed
from cosim.sweep.case import Job, pack
from cosim.sweep.plan import Sweep
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.analysis.wear.removal import even_points
from cosim_rail.contact.component import ContactSettings
from cosim_rail.contact.profile_keys import SIDES
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.vehicle.description.preload import assemble
from cosim_rail.vehicle.settings import VehicleSettings

_PASSED_TO_THE_CONTACT = ("law", "wheel_factor", "rail_factor")
_SAME_PROFILE, _SAME_PLACE = 1e-6, 1e-3


@dataclass(frozen=True)
class Route:
    """One case: a vehicle with its load, on a line at a speed."""

    number: int
    name: str
    share: float
    scenario: Scenario
    job: Job
    contact_name: str
    contact: ContactSettings
    vehicle: VehicleSettings
    sections: list[Section]
    places: Array
    """Of the wheelsets along the vehicle, from the first."""
    radii: list[float]
    mass: float

    @property
    def title(self) -> str:
        return f"Case {self.number} ({self.name})"

    def first_wheels(self) -> Array:
        """[wheelset, side, point, 2]. A change of radius is in the points."""
        outline, wheelsets = self.contact.wheel_outline, range(len(self.radii))
        return np.array([[even_points(outline(n, side)) for side in SIDES] for n in wheelsets])

    def passed_by_all(self) -> tuple[float, float]:
        """The part of the line that every wheelset runs over, if the speed is held."""
        back, ahead = self.vehicle.planned_range(self.scenario.time.stop)
        start = self.vehicle.start.distance
        return start + back + float(np.ptp(self.places)), start + ahead


def load_routes(study: Study, tree: Node, folder: Path) -> list[Route]:
    routes = [_load(study, tree, number, folder) for number in range(len(study.cases))]
    if study.wears_wheels:
        _require_one_set_of_wheels(routes, tree)
    for route in routes if study.turning else ():
        _require_symmetry(route, tree)
    return routes


def _load(study: Study, tree: Node, number: int, folder: Path) -> Route:
    case, node = study.cases[number], tree.value["cases"].value[number]
    source: Path | Node = case.scenario or node.value["scenario"]
    overrides = _nodes(tree.child("set")) | _nodes(node.child("set"))
    plain = load_scenario(source, overrides, folder=folder)
    contact, vehicle = (_only(plain, kind, tree, number) for kind in ("contact", "vehicle"))
    added = dict(_wear_keys(study, tree, node, plain, contact))
    scenario = load_scenario(source, overrides | added, folder=folder)
    for text in scenario.warnings:
        warn(text)
    settings: dict[str, Any] = {name: m.settings for name, m in scenario.members.items()}
    lines = (getattr(keys, "alignment", None) for keys in settings.values())
    assembly = assemble(settings[vehicle].model, settings[vehicle].payload)
    wheelsets = [assembly.bodies[index] for index in assembly.wheelsets]
    masses = [part.body.mass for part in assembly.bodies] + [p.mass for p in assembly.payloads]
    # One figure, since the default ones need signals that are not recorded.
    figures = {"largest_Q": {"signal": f"{contact}.Q"}}
    sweep = Sweep.model_validate({"scenario": __file__, "figures": figures, "keep_results": True})
    return Route(
        number,
        case.scenario.name if case.scenario else "scenario",
        study.shares[number],
        scenario,
        pack(scenario, sweep),
        contact,
        settings[contact],
        settings[vehicle],
        sections=next(filter(None, lines), []),
        places=np.array([wheelset.centre[0] for wheelset in wheelsets]),
        radii=[float(wheelset.body.wheel_radius or 0) for wheelset in wheelsets],
        mass=sum(masses),
    )


def _nodes(group: Node | None) -> dict[str, Node]:
    return dict(group.value) if group else {}


def _only(scenario: Scenario, kind: str, tree: Node, number: int) -> str:
    names = [name for name, m in scenario.members.items() if m.hosting.type == f"rail.{kind}"]
    if len(names) != 1:
        message = f"a wear study needs one rail.{kind} in it, and this has {len(names)}."
        raise located(tree, ("cases", number, "scenario"), message)
    return names[0]


def _wear_keys(
    study: Study, tree: Node, case: Node, plain: Scenario, contact: str
) -> Iterator[tuple[str, Node]]:
    """The study's own nodes, so that a slip in one is named by the study's file and line."""
    wear = f"components.{contact}.wear"
    yield "record", from_python({"signals": [f"{contact}.Q"]}, case.place)
    yield "report", from_python({}, case.place)
    if plain.members[contact].plain_settings().get("wear") is None:
        yield wear, from_python({}, case.place)
    for key in _PASSED_TO_THE_CONTACT:
        if (node := tree.child(key)) and node.value is not None:
            yield f"{wear}.{key}", node
    if (stretches := case.child("stretches")) and stretches.value:
        yield f"{wear}.rails", stretches
    elif not study.wears_rails:
        yield f"{wear}.rails", from_python([], case.place)


def _require_one_set_of_wheels(routes: list[Route], tree: Node) -> None:
    first, wheels = routes[0], routes[0].first_wheels()
    why = "The same wheels run in all cases. Make them alike, or give each vehicle its own study."
    compared = {_wheel_keys(first)}
    for route in routes[1:]:
        key = "cases", route.number
        if len(route.radii) != len(first.radii):
            counts = f"{len(route.radii)} wheelsets, and that of case 0 has {len(first.radii)}"
            raise located(tree, key, f"its vehicle has {counts}. {why}")
        if _wheel_keys(route) not in compared:
            compared.add(_wheel_keys(route))
            apart = abs(route.first_wheels() - wheels).max(axis=(2, 3))
            for wheelset, side in np.argwhere(apart > _SAME_PROFILE):
                wheel = f"the {SIDES[side]} wheel of wheelset {wheelset}"
                raise located(tree, key, f"{wheel} has another profile than in case 0. {why}")
        if not np.allclose(route.radii, first.radii, rtol=0, atol=_SAME_PLACE):
            message = "its wheels have another radius than in case 0, yet wear as the same wheels."
            warn(placed(tree, key, message))


def _wheel_keys(route: Route) -> str:
    keys = route.job.scenario["components"][route.contact_name]
    return json.dumps([keys["wheel"], keys.get("wheel_profiles")])


def _require_symmetry(route: Route, tree: Node) -> None:
    gaps, radii = np.diff(route.places), np.array(route.radii)
    if max(abs(gaps - gaps[::-1]).max(initial=0), abs(radii - radii[::-1]).max()) > _SAME_PLACE:
        raise InputError(
            placed(
                tree,
                ("turning",),
                f"the wheelsets of case {route.number} are not the same from both ends, so its "
                "runs cannot stand for those of the turned vehicle. Remove this.",
            )
        )
