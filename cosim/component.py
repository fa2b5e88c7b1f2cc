"""The interface that every model implements. It follows the FMI co-simulation life cycle."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from cosim.settings import Settings as BaseSettings

Array = NDArray[np.float64]
State = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Variable:
    """One input or output. Those named `port.member` form the port `port`."""

    name: str
    causality: Literal["input", "output"]
    unit: str = "1"
    shape: tuple[int | str, ...] = ()
    """A string names a size that follows from the connections."""
    description: str = ""
    _: KW_ONLY
    start: float = 0.0
    optional: bool = False
    """An input that keeps `start` when nothing is connected to it."""
    feedthrough: bool = False
    """An output that depends directly on the inputs. Its component steps after its sources."""
    lagged: bool = False
    """An output that, after a step, belongs to the step's start. See `Component.catch_up`."""
    recorded: bool = True


class Component:
    """A model that the master can step.

    The master constructs it once to call `variables`, `announce` and `check`, so the constructor
    must be cheap. Where it runs, it is constructed again, and then `initialize`, `settle`, `step`,
    `catch_up` and `terminate` are called in that order. Read `inputs[name]` and write
    `outputs[name][...]` in place. Raise `RunError` to stop the run with a message.
    """

    Settings: ClassVar[type[BaseSettings]] = BaseSettings

    def __init__(self, settings: Any) -> None:
        self.settings = settings
        self.inputs: Mapping[str, Array] = {}
        self.outputs: Mapping[str, Array] = {}
        self.state: State = {}
        """Every array that a step changes, apart from the outputs."""

    def variables(self) -> Sequence[Variable]:
        """The inputs and outputs."""
        raise NotImplementedError(f"{type(self).__name__} must define variables()")

    def announce(self, stop: float) -> Mapping[str, float]:
        """Facts about a run up to time `stop`, for `check` in every component joined by ports."""
        return {}

    def check(self, announced: Mapping[str, float]) -> None:
        """Raise `SettingError` if the run cannot work."""

    def initialize(self) -> None:
        """Build the model. `inputs` and `outputs` have their final shapes."""

    def settle(self, time: float) -> None:
        """Set the initial outputs from the inputs. Repeated until all components agree."""

    def step(self, time: float, step: float) -> None:
        """Advance from `time` to `time + step` and set the outputs."""
        raise NotImplementedError(f"{type(self).__name__} must define step()")

    def catch_up(self) -> None:
        """Bring the lagged outputs to the end of the last step, using the present inputs."""

    def get_state(self) -> State:
        """A copy of all that is needed to continue from here."""
        return {name: array.copy() for name, array in self.state.items()}

    def set_state(self, state: State) -> None:
        """Return to a state from `get_state`, of this instance or one with the same settings."""
        for name, array in self.state.items():
            array[...] = state[name]

    def terminate(self) -> None:
        """Release what `initialize` acquired."""
