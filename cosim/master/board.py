"""All values of a run in one flat array, routed by index arrays that are made once."""

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim.scenario.loader import Scenario
from cosim.scenario.wiring import End
from cosim.transport.host import layout, start_values


class Route:
    """Fills one component's inputs from the board."""

    def __init__(self, values: Array, index: NDArray[np.intp], gain: Array, offset: Array) -> None:
        self.inputs: Array = values[index]
        self._values, self._index = values, index
        self._scaling = (gain, offset) if (gain != 1).any() or offset.any() else None

    def gather(self) -> None:
        # Any mode but "raise" writes straight into `out`.
        self._values.take(self._index, None, self.inputs, "clip")
        if self._scaling:
            self.inputs *= self._scaling[0]
            self.inputs += self._scaling[1]


class Board:
    """`values` holds every output, then the start values that feed the open inputs."""

    def __init__(self, scenario: Scenario) -> None:
        members = scenario.members
        parts = [
            start_values(member.variables, causality)
            for causality in ("output", "input")
            for member in members.values()
        ]
        starts = np.cumsum([0] + [len(part) for part in parts]).tolist()
        self.values: Array = np.concatenate(parts)
        self.outputs: dict[str, Array] = {}
        self.slices: dict[End, slice] = {}
        for position, (name, member) in enumerate(members.items()):
            first = starts[position]
            self.outputs[name] = self.values[first : starts[position + 1]]
            for variable, part in layout(member.variables, "output").items():
                self.slices[End(name, variable)] = slice(first + part.start, first + part.stop)
        self.routes = {
            name: self._route(scenario, name, np.arange(starts[position], starts[position + 1]))
            for position, name in enumerate(members, start=len(members))
        }

    def first_not_finite(self) -> End | None:
        ends = (e for e, part in self.slices.items() if not np.isfinite(self.values[part]).all())
        return next(ends, None)

    def _route(self, scenario: Scenario, name: str, index: NDArray[np.intp]) -> Route:
        gain, offset = np.ones(len(index)), np.zeros(len(index))
        inputs = layout(scenario.members[name].variables, "input")
        for link in scenario.links:
            if link.target.component == name:
                part, source = inputs[link.target.variable], self.slices[link.source]
                index[part] = np.arange(source.start, source.stop)
                gain[part], offset[part] = link.gain, link.offset
        return Route(self.values, index, gain, offset)
