"""A live component behind two flat buffers. Both placements use it, so they compute the same."""

import math
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from cosim.component import Array, State, Variable
from cosim.errors import InputError, RunError
from cosim.scenario.catalogue import find_type


def layout(variables: Sequence[Variable], causality: str) -> dict[str, slice]:
    """Where each input, or each output, lies in its flat buffer: in order, row-major."""
    slices, end = {}, 0
    for variable in variables:
        if variable.causality == causality:
            size = math.prod(map(int, variable.shape))
            slices[variable.name] = slice(end, end + size)
            end += size
    return slices


def start_values(variables: Sequence[Variable], causality: str) -> Array:
    """A flat buffer that holds the start values."""
    chosen = [variable for variable in variables if variable.causality == causality]
    sizes = [math.prod(map(int, variable.shape)) for variable in chosen]
    return np.repeat(np.array([variable.start for variable in chosen], dtype=float), sizes)


def explain(error: Exception) -> str:
    """One line for an exception from a component, with the place if it is not one of ours."""
    if isinstance(error, RunError | InputError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})"


class Host:
    def __init__(
        self,
        type_name: str,
        settings: dict[str, Any],
        folder: Path,
        variables: Sequence[Variable],
        buffers: tuple[Array, Array],
    ) -> None:
        kind = find_type(type_name, folder)
        self.inputs, self.outputs = buffers
        self.component = kind(kind.Settings.model_validate(settings))
        self.component.inputs = _views(variables, "input", self.inputs)
        self.component.outputs = _views(variables, "output", self.outputs)
        self.component.initialize()

    def get_state(self) -> State:
        own = {f"state.{name}": array for name, array in self.component.get_state().items()}
        return own | {"inputs": self.inputs.copy(), "outputs": self.outputs.copy()}

    def set_state(self, state: State) -> None:
        self.inputs[:] = state["inputs"]
        self.outputs[:] = state["outputs"]
        own = {name[6:]: array for name, array in state.items() if name.startswith("state.")}
        self.component.set_state(own)


def _views(
    variables: Sequence[Variable], causality: str, buffer: Array
) -> MappingProxyType[str, Array]:
    # Read-only, so that `outputs[name] = x` fails instead of silently leaving the buffer.
    shapes = {variable.name: tuple(map(int, variable.shape)) for variable in variables}
    parts = layout(variables, causality)
    return MappingProxyType({n: buffer[part].reshape(shapes[n]) for n, part in parts.items()})
