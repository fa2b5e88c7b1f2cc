"""A railway run's signals at even steps, whatever its components are called."""

from functools import cached_property
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from cosim import Result
from cosim.component import Array
from cosim_rail.analysis.filters import evenly
from cosim_rail.geometry.alignment import Section, bends

_LEAST_ROWS, _FINEST_STEP = 16, 5e-4


class Journey:
    def __init__(self, result: Result) -> None:
        self.result = result
        self._names = {name.partition(".")[2]: name for name in reversed(list(result))}
        self.is_railway = self.has("Q", "Y", "wheelset_s") and len(result.time) >= _LEAST_ROWS
        self.step = max(float(np.diff(result.time).max(initial=0.0)), _FINEST_STEP)
        self.is_railway &= bool(result.time.max(initial=0.0) >= _LEAST_ROWS * self.step)
        self._even: dict[str, Array] = {}

    def has(self, *names: str) -> bool:
        return set(names) <= set(self._names)

    def raw(self, name: str) -> Array:
        return self.result[self._names[name]]

    def __getitem__(self, name: str) -> Array:
        if name not in self._even:
            self._even[name] = evenly(self.result.time, self.raw(name), self.step)
        return self._even[name]

    def settings(self, kind: str) -> dict[str, Any]:
        """Of the first component of that type. Empty if there is none, as when it is an FMU."""
        components = self.result.scenario["components"].values()
        return next((keys for keys in components if keys["type"] == kind), {})

    @cached_property
    def line(self) -> tuple[Array, Array]:
        """Distances, and the curvature at them."""
        keys = self.settings("rail.vehicle") or self.settings("rail.track")
        sections = TypeAdapter(list[Section]).validate_python(
            keys.get("alignment", [{"type": "straight", "length": 1}])
        )
        ends = np.cumsum([0.0, *(section.length for section in sections)])
        return np.repeat(ends, 2)[1:-1], bends(sections)[:, :, 0].ravel()

    def in_full_curve(self, distance: Array) -> Array:
        knots, curvature = self.line
        piece = (np.searchsorted(knots, distance, "right") - 1).clip(0, len(knots) - 2) // 2 * 2
        steady = np.isclose(curvature[piece], curvature[piece + 1], rtol=0.02, atol=0)
        return np.asarray(steady & (np.abs(curvature[piece]) > 1e-5) & (distance >= 0))

    @cached_property
    def car_bodies(self) -> list[int]:
        """The bodies that stand highest, if they are clear above the wheelsets."""
        if not self.has("body_position", "body_acceleration"):
            return []
        height = self.raw("body_position")[0, :, 2]
        return [
            int(n) for n in np.flatnonzero(height > max(height.max() - 0.3, height.min() + 0.5))
        ]
