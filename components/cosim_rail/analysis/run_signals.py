"""A railway run's signals at even steps, whatever its components are called."""

import json
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter

from cosim import Result, Settings
from cosim.component import Array
from cosim.warning import listening
from cosim_rail.analysis.filters import evenly
from cosim_rail.analysis.sampled_line import SampledLine
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.line.alignment import Section, bends, stretches
from cosim_rail.geometry.line.places import counting
from cosim_rail.geometry.line.stations import Stationing
from cosim_rail.vehicle.description.vehicle_file import VehicleFile

AnySettings = TypeVar("AnySettings", bound=Settings)

LEAST_ROWS = 16
"""With fewer, a filter has nothing to work on."""
# Finer rows add nothing under the 100 Hz of the widest filter.
_FINEST_STEP = 5e-4
_SIGNALS = {
    "rail.contact": ("Q", "Y", "wear", "y_rail", "z_rail", "y_contact"),
    "rail.track": ("rail_z",),
    "rail.vehicle": (
        *(f"wheelset_{name}" for name in ("s", "y", "z", "roll", "yaw")),
        *("body_position", "body_acceleration"),
    ),
}


class RunSignals:
    """It ends before the first row in which one of its signals is no number."""

    def __init__(self, result: Result) -> None:
        self.result = result
        types = {name: keys["type"] for name, keys in result.scenario["components"].items()}
        self.contacts = [name for name, kind in types.items() if kind == "rail.contact"]
        self._names: dict[str, str] = {}
        for kind, signals in _SIGNALS.items():
            # An FMU may stand in for a component, so the others are asked next.
            for owner in sorted(types, key=lambda name: types[name] != kind):
                for name in signals:
                    if f"{owner}.{name}" in result:
                        self._names.setdefault(name, f"{owner}.{name}")
        finite = np.ones(len(result.time), bool)
        for values in map(result.__getitem__, self._names.values()):
            finite &= np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
        self.time = result.time[: len(finite) if finite.all() else int(finite.argmin())]
        self.step = max(float(np.diff(self.time).max(initial=0.0)), _FINEST_STEP)
        self.long_enough = bool(
            len(self.time) >= LEAST_ROWS and self.time[-1] >= LEAST_ROWS * self.step
        )
        self.has_wheels = bool(self.contacts) or self.has("Q", "Y", "wheelset_s")
        """It gets an assessment, if only to say what is missing."""
        self.is_railway = self.has("Q", "Y", "wheelset_s") and self.long_enough
        """It has what the charts need."""
        self._even: dict[str, Array] = {}

    def has(self, *names: str) -> bool:
        return set(names) <= set(self._names)

    def raw(self, name: str) -> Array:
        return self.result[self._names[name]][: len(self.time)]

    def __getitem__(self, name: str) -> Array:
        if name not in self._even:
            self._even[name] = evenly(self.time, self.raw(name), self.step)
        return self._even[name]

    @property
    def early_end(self) -> str:
        """Why its signals end before the stop time. Empty if they do not."""
        result = self.result
        reasons = [result.note or "It was killed, or is still running." * (not result.finished)]
        if len(self.time) < len(result.time):
            reasons.append(
                f"From t = {result.time[len(self.time)]:g} s its signals are no numbers."
            )
        return " ".join(reasons).strip()

    @property
    def warnings(self) -> list[str]:
        found = [text for text in self.result.warnings if text != self.result.note]
        if len(self.contacts) > 1:
            found.append(f"Of {', '.join(self.contacts)}, only one contact is assessed.")
        return found

    @property
    def runs_one_way(self) -> bool:
        steps = np.diff(self.raw("wheelset_s")[:, 0])
        return bool((steps > 1e-9).all() or (steps < -1e-9).all())

    def settings(self, kind: str) -> dict[str, Any]:
        """Of the first component of that type. Empty if there is none, as when it is an FMU."""
        components = self.result.scenario["components"].values()
        return next((keys for keys in components if keys["type"] == kind), {})

    @cached_property
    def laws(self) -> ContactLaws | None:
        keys = self.settings("rail.contact")
        return _read(ContactLaws, ContactLaws.stored_keys(keys))

    @cached_property
    def model(self) -> VehicleFile | None:
        """None for an FMU, and for one with Python elements: reading those would run their code."""
        keys = self.settings("rail.vehicle").get("model", {})
        return None if '"type": "python"' in json.dumps(keys) else _read(VehicleFile, keys)

    @cached_property
    def _lines(self) -> list[list[Section]]:
        """The vehicle's, and the track's if that is another."""
        first, second = (self.settings(k).get("alignment") for k in ("rail.vehicle", "rail.track"))
        stated = filter(None, [first, second != first and second])
        return list(map(TypeAdapter(list[Section]).validate_python, stated))

    @property
    def alignment(self) -> list[Section]:
        """Empty if only FMUs know the line."""
        return self._lines[0] if self._lines else []

    @cached_property
    def stationing(self) -> Stationing | None:
        """None unless the line has stations of its own."""
        return next((line for line in counting(self._lines) if line.differs_from_distance), None)

    def place(self, distance: float, decimals: int = 1) -> str:
        """The distance, with its station if the line has them."""
        if self.stationing:
            return self.stationing.label(distance, decimals)
        return f"{distance:.{decimals}f} m"

    @cached_property
    def line(self) -> tuple[Array, Array] | None:
        """Distances, and the curvature at them. None if only FMUs know the line."""
        if not self._lines:
            return None
        sections = self._lines[0]
        lengths, curvature = [s.length for s in sections], bends(sections)[:, :, 0]
        if any(section.shape != "clothoid" for section in sections):
            pieces = stretches(sections)
            lengths, curvature = [p.length for p in pieces], np.array([p.curvature for p in pieces])
        return np.repeat(np.cumsum([0.0, *lengths]), 2)[1:-1], curvature.ravel()

    @cached_property
    def curvature(self) -> tuple[Array, Array] | None:
        """As `line`, but with the shape of each transition that is no clothoid."""
        if not self._lines or not any(s.rates or s.shape != "clothoid" for s in self._lines[0]):
            return self.line
        sampled = SampledLine.of(self._lines[0], None, samples=0)
        return sampled.distance, sampled.curvature

    def full_curve(self, distance: Array) -> Array:
        """1 in a full curve to the left, -1 in one to the right, and 0 elsewhere."""
        if not self.line:
            return 0 * distance
        sections = self._lines[0]
        first, last = bends(sections)[:, :, 0].T
        # The short pieces of a shaped transition each change little, but are no full curve.
        shaped = np.array([any(rate.curvature for rate in s.rates or ()) for s in sections])
        steady = np.isclose(first, last, rtol=0.02, atol=0) & ~shaped
        sides = np.sign(first) * (steady & (np.abs(first) > 1e-5))
        starts = np.cumsum([0.0, *(section.length for section in sections[:-1])])
        return np.asarray(sides[np.searchsorted(starts, distance, "right") - 1] * (distance >= 0))

    @cached_property
    def car_bodies(self) -> list[int]:
        """The bodies that stand highest, if they are clear above the wheelsets."""
        if not (self.has("body_position", "body_acceleration") and len(self.time)):
            return []
        height = self.raw("body_position")[0, :, 2]
        return [
            int(n) for n in np.flatnonzero(height > max(height.max() - 0.3, height.min() + 0.5))
        ]


def _read(kind: type[AnySettings], keys: dict[str, Any]) -> AnySettings | None:
    """The run has already given the warnings about these keys."""
    try:
        with listening(lambda doubt: None):
            return kind.model_validate(keys) if keys else None
    except ValueError:  # as in a result of another release
        return None
