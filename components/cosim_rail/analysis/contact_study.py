"""Single wheels at given positions and loads, or at one instant of a run."""

import math
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.optimize import brentq

from cosim import InputError, Result, RunError, SettingError, Unit
from cosim.component import Array
from cosim.files.document import from_python
from cosim.files.tables import TableFile
from cosim.jit.kernels import bind
from cosim.scenario.validation import validate
from cosim.transport.host import explain
from cosim_rail.contact.coordinates import RAIL, SPIN, WHEEL, X, Z
from cosim_rail.contact.patch import MAX_PATCHES, Fields
from cosim_rail.contact.profiles.tables import rail_surfaces, wheel_surfaces
from cosim_rail.contact.search.overlap import overlap
from cosim_rail.contact.search.surfaces import STRIP_Y, Surfaces
from cosim_rail.contact.settings import PATCH_FIGURES, ContactLaws
from cosim_rail.contact.solve import instant
from cosim_rail.contact.solve.figures import FIGURES, describe
from cosim_rail.contact.solve.model import build_model
from cosim_rail.contact.solve.wheel import mirror_along
from cosim_rail.contact.tangential import marching

SIDES = ("left", "right")
_HEIGHT = instant.POSITION + Z
_DEEPEST = 0.02
# Each column's unit and the range outside which it must be a mistake.
_COLUMNS = {
    "y": ("m", -0.1, 0.1),
    "yaw": ("rad", -0.3, 0.3),
    "roll": ("rad", -0.3, 0.3),
    "speed": ("m/s", -200.0, 200.0),
    "spin_rate": ("rad/s", -5e3, 5e3),
    "load": ("N", 1.0, 2e6),
}


class Study(ContactLaws):
    format: Literal[1] = 1
    radius: Annotated[float, Field(ge=0.05, le=2), Unit("m")]
    cases: TableFile

    @model_validator(mode="after")
    def _refuse_exceptions(self) -> Self:
        for key, instead in (("wheel_profiles", "wheel"), ("rail_profiles", "rail")):
            if getattr(self, key):
                message = f"a study has no train and no line. Give the profile as {instead}."
                raise SettingError(message, key)
        return self


class Case(NamedTuple):
    place: str
    side: int
    motion: Array
    load: float
    """The wheel is lowered until it carries this vertical force."""
    wheelset: int = 0


def read_cases(study: Study) -> list[Case]:
    table = study.cases.read()
    columns = {name: table.numbers(name, unit) for name, (unit, _, _) in _COLUMNS.items()}
    cases = []
    for index, (line, word) in enumerate(zip(table.lines, table.text("side"), strict=True)):
        side = {"l": 0, "left": 0, "0": 0, "r": 1, "right": 1, "1": 1}.get(word.lower())
        if side is None:
            raise table.error(line, f'the side is "{word[:40]}". Write left or right.')
        for name, (unit, least, most) in _COLUMNS.items():
            if not least <= columns[name][index] <= most:
                problem = f"{name} must be from {least:g} to {most:g} {unit}."
                raise table.error(line, f'{problem} State another unit as in "y [mm]".')
        y, yaw, roll, speed, spin_rate, load = (values[index] for values in columns.values())
        motion = wheelset_motion(study.radius, y, yaw, roll, speed, spin_rate)
        cases.append(Case(f"{table.source}:{line}", side, motion, load))
    table.warn_of_unused()
    return cases


def wheelset_motion(
    radius: float, y: float, yaw: float, roll: float, speed: float, spin_rate: float
) -> Array:
    motion = np.zeros(instant.MOTION_SIZE)
    motion[:6], motion[instant.RADIUS] = (0, y, radius, roll, 0, yaw), radius
    motion[instant.VELOCITY + X], motion[instant.VELOCITY + SPIN] = speed, spin_rate
    return motion


def cases_of_run(result: Result, time: float) -> tuple[ContactLaws, list[Case]]:
    """All wheels at the recorded instant nearest to `time`, leading wheelset first."""
    members = result.scenario["components"].items()
    names = [n for n, keys in members if keys["type"] == "rail.contact" and f"{n}.motion" in result]
    if not names:
        raise InputError(
            f"{result.path}: has no patches. Run with the contact's record_patches: 1."
        )
    keys = result.scenario["components"][names[0]]
    stored = ContactLaws.stored_keys(keys, with_methods=True)
    laws = validate(ContactLaws, from_python(stored, str(result.path), Path(result.path).parent))
    row = np.abs(result.time - time).argmin()
    motions = np.repeat(result[f"{names[0]}.motion"][row][:, None], 2, axis=1)
    if (wheels := f"{names[0]}.wheel_motion") in result and result[wheels][row].any():
        for start, values in zip(
            (instant.POSITION, instant.VELOCITY), np.split(result[wheels][row], 2, -1), strict=True
        ):
            motions[..., start : start + WHEEL] = values
    return laws, [
        Case(
            f"{result.path}: wheelset {wheelset}, {SIDES[side]}",
            side,
            motions[wheelset, side],
            load,
            wheelset,
        )
        for (wheelset, side), load in np.ndenumerate(result[f"{names[0]}.Q"][row])
    ]


class Rig:
    """Presses one wheel onto its rail. The methods after `solve` describe the last case."""

    def __init__(self, laws: ContactLaws) -> None:
        law, settings = laws.chosen("tangential")
        self._fields, self._data = law.fields, law.fields and law.data(settings)[0]
        self.model, self.work = build_model(laws, 1)
        self.motion, self.load = np.zeros(instant.MOTION_SIZE), np.zeros(6)
        self.evaluate = bind(
            instant.evaluate, self.model, self.work, self.motion, self.load, floats=1
        )
        self._side = self._wheel = self.count = 0

    def solve(self, case: Case) -> dict[str, float]:
        self.motion[:], self._side = case.motion, case.side
        self._wheel = 2 * case.wheelset + case.side
        touching = self.motion[_HEIGHT] + self._deepest_overlap()

        def excess(root: float) -> float:
            # The force is nearly linear in the depth to the power 1.5.
            self.motion[_HEIGHT] = touching - math.copysign(abs(root) ** (2 / 3), root)
            try:
                self.count = self.evaluate(float(self._wheel))
            except Exception as error:  # from a law
                raise RunError(f"{case.place}: {explain(error)}") from error
            if not np.isfinite(self.load).all():
                raise RunError(f"{case.place}: the contact law did not converge. Try another.")
            return float(self.load[2] - case.load)

        low, high = -(1e-3**1.5), 1e-4**1.5
        while case.load > 0 and (excess(high) < 0 or excess(low) > 0):
            low, high = 2 * low, 2 * high
            if high > _DEEPEST**1.5:
                raise InputError(f"{case.place}: the rail cannot carry the wheel here. Check y.")
        excess(brentq(excess, low, high, xtol=1e-12, rtol=1e-5) if case.load > 0 else low)
        return self._summary()

    def figures(self) -> dict[str, Array]:
        """Each figure of each patch, the most loaded first."""
        figures = np.zeros(MAX_PATCHES, FIGURES)
        loaded = describe(self.model, self.work, self.count, self._side, figures)
        return {name: figures[name][:loaded] for name in PATCH_FIGURES}

    def fields(self) -> list[Fields]:
        """Of each patch, with y along the wheel's profile. Without a law for them, no tractions."""
        laws, found = self.model.laws, []
        surfaces = self._surfaces()
        on_axle = surfaces.strips[STRIP_Y]
        arc = surfaces.strip_width * np.arange(len(on_axle))
        for index in self._distinct_patches():
            patch = self.work.patches[index]
            if self._fields and self.work.links[index]["rolling_speed"] < 0:
                mirror_along(patch)
                fields = self._fields(patch, laws.material[0], self._data)
                mirror_along(patch)
                fields = fields._replace(
                    x=-fields.x, traction_x=-fields.traction_x, slip_x=-fields.slip_x
                )
            elif self._fields:
                fields = self._fields(patch, laws.material[0], self._data)
            else:
                strips = tuple(patch[n][: patch["count"]] for n in ("half_length", "y", "load"))
                none = np.zeros((2, patch["count"], marching.FIELD_CELLS))
                fields = marching.as_fields(strips, patch["strip_width"], none, none)
            places = self.work.links[index]["wheel_y"], surfaces.wheel_origin
            centre, origin = np.interp(places, np.maximum.accumulate(on_axle), arc)
            found.append(fields._replace(y=fields.y + centre - origin))
        return found

    def _distinct_patches(self) -> list[int]:
        """While patches merge, they count both as one and as two; this picks the likelier."""
        patches = self.work.patches[: self.count]
        chosen: list[int] = []
        for index in np.argsort(-patches["weight"], kind="stable").tolist():
            start, end = patches["inner_edge"], patches["outer_edge"]
            if not ((start[chosen] < end[index]) & (start[index] < end[chosen])).any():
                chosen.append(index)
        return chosen

    def _surfaces(self) -> Surfaces:
        profiles, side = self.model.profiles, self._side
        wheel = wheel_surfaces(self.model.surfaces[side], profiles, self._wheel // 2, side)
        return rail_surfaces(wheel, profiles, side, self.motion[instant.POSITION + X])

    def _deepest_overlap(self) -> float:
        pose = instant.place(self.model, self.work, self.motion, self._wheel)
        surfaces = self._surfaces()
        return max(overlap(surfaces, pose, strip) for strip in range(surfaces.strips.shape[1]))

    def _summary(self) -> dict[str, float]:
        figures, side = self.figures(), self._side
        force = figures["normal_force"]
        outward = self.model.surfaces[side].rail_centre + force @ figures["rail_y"] / (
            force.sum() or 1
        )
        return {
            "Fx": self.load[0],
            "Y": self.load[1],
            "y_contact": (1 - 2 * side) * outward
            + self.motion[instant.POSITION + WHEEL + RAIL * side],
            "area": figures["area"].sum(),
            "p_max": figures["pressure"].max(initial=0.0),
            "patches": len(self._distinct_patches()),
            "wear_number": figures["wear_number"].sum(),
            "fatigue_index": figures["fatigue_index"][0] if len(force) else 0.0,
        }
