"""The interface that every model implements. It follows the FMI co-simulation life cycle."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from cosim.settings import Settings as BaseSettings

if TYPE_CHECKING:
    from cosim.jit.pointers import CompiledStep

Array = NDArray[np.float64]
State = dict[str, NDArray[Any]]
STEP = "time.step"
"""Announced to every component: the macro step."""
START = "time.start"
"""Announced to every component: the time at which the run starts."""


@dataclass(frozen=True)
class Variable:
    """One input or output. Those named `port.member` form the port `port`."""

    name: str
    causality: Literal["input", "output"]
    unit: str = "1"
    """An empty unit joins with any other."""
    shape: tuple[int | str, ...] = ()
    """A string names a size that follows from the connections."""
    description: str = ""
    _: KW_ONLY
    start: float | Sequence[float] = 0.0
    """For all elements, or one for each."""
    optional: bool = False
    """An input that keeps `start` when nothing is connected to it, or an output that the
    component can do without. Either is left out if no connection gives a size that it names."""
    feedthrough: bool = False
    """An output that depends directly on the inputs. Its component steps after its sources."""
    lagged: bool = False
    """It belongs to the step's start, not to its end. See `Component.catch_up`."""
    recorded: bool = True
    smooth: bool = True
    """False for an output that jumps. It is not extrapolated and gives no error estimate."""
    text: bool = False
    """Its last axis holds a string, as `cosim.strings` packs it."""
    limits_step: bool = False
    """An output that gives the longest next step in seconds, or 0 for any."""

    @property
    def size(self) -> int:
        return math.prod(map(int, self.shape))


@dataclass(frozen=True)
class Total:
    """An array of the state that the result keeps as it is at the run's end.

    It is for a sum over the run, or an axis of one, and does not travel in each step.
    """

    name: str
    unit: str = "1"
    axes: tuple[str, ...] = ()
    """A name for each of its dimensions."""
    description: str = ""


@dataclass(frozen=True)
class Abilities:
    """What the master may ask of a component."""

    varies_step: bool = True
    rolls_back: bool = True
    """`save` and `restore` work."""
    saves_state: bool = True
    """`get_state` and `set_state` work."""
    interpolates: bool = False
    """It reads the derivatives in `flat_inputs`."""
    catches_up_often: bool = False
    """`catch_up` may come between any two steps, and leaves the later ones as they would be."""


@dataclass(frozen=True)
class Span:
    """The run that a component takes part in. The defaults stand for a master that does not say."""

    start: float = 0.0
    stop: float | None = None
    """No step ends later, but for rounding."""
    goes_back: bool = True
    """After a step, `set_state` may return to an earlier time. Otherwise only `restore` does."""
    step: float | None = None
    """The component's own, before any halving."""
    connected: Sequence[str] | None = None
    """Its outputs that feed an input."""


class Component:
    """A model that the master can step.

    The master constructs it once to call `variables`, `own_facts`, `adopt_facts`, `announce` and
    `check`, so the constructor must be cheap. Where it runs, it is constructed again, and then
    `initialize`, `settle`, `start`, `step`, `catch_up` and `terminate` are called in that order.
    Read `inputs[name]` and write `outputs[name][...]` in place. Raise `RunError` to fail the run,
    or `StopRun` to end it early.
    """

    Settings: ClassVar[type[BaseSettings]] = BaseSettings
    abilities = Abilities()
    compiled_step: "CompiledStep | None" = None
    """Stands for `step`. An inline master calls it without going through Python."""

    name: str = ""
    """In the scenario. The constructor does not have it yet."""
    span = Span()
    """From `initialize` on."""
    flat_inputs: Array
    """From `initialize` on: row 0 is all of `inputs`, and row k their k-th derivatives at the
    step's end."""
    flat_outputs: Array
    _saved: State

    def __init__(self, settings: Any) -> None:
        self.settings = settings
        self.inputs: Mapping[str, Array] = {}
        self.outputs: Mapping[str, Array] = {}
        self.state: State = {}
        """Every array that a step changes, apart from the outputs."""

    def variables(self) -> Sequence[Variable]:
        """The inputs and outputs."""
        raise NotImplementedError(f"{type(self).__name__} must define variables()")

    def totals(self) -> Sequence[Total]:
        """The arrays of `get_state` that go into the result."""
        return ()

    def own_facts(self) -> Mapping[str, Any]:
        """Facts from its own settings, for `adopt_facts` and `check` in all joined by ports."""
        return {}

    def adopt_facts(self, shared: Mapping[str, Any]) -> None:
        """Replace `settings`, if some of them can only be read with the others' own facts."""

    def announce(self, stop: float) -> Mapping[str, Any]:
        """Facts about a run up to time `stop`, for `check` in every component joined by ports."""
        return {}

    def check(self, announced: Mapping[str, Any]) -> None:
        """Raise `SettingError` if the run cannot work, and `warn` if it is unlikely."""

    def check_machine(self) -> None:
        """Raise `SettingError` if it cannot run on this machine."""

    def initialize(self) -> None:
        """Build the model. `inputs` and `outputs` have their final shapes."""

    def settle(self, time: float) -> None:
        """Set the initial outputs from the inputs. Repeated until all components agree."""

    def start(self) -> None:
        """The initial values are agreed, and the first step comes next."""

    def step(self, time: float, step: float) -> None:
        """Advance from `time` to `time + step` and set the outputs."""
        if self.compiled_step is None:
            raise NotImplementedError(f"{type(self).__name__} must define step()")
        self.compiled_step(time, step)

    def check_host(self, step: float, memory: State) -> None:
        """Raise `RunError` if another tool calls it in an order that cannot work.

        Only an exported FMU calls this: before `start`, with a step of 0, and before each `step`.
        `memory` lasts from call to call, and is part of the FMU's state.
        """

    def catch_up(self) -> None:
        """At the run's end, bring the lagged outputs up to date, using the present inputs."""

    def get_state(self) -> State:
        """A copy of all that is needed to continue from here."""
        return {name: array.copy() for name, array in self.state.items()}

    def set_state(self, state: State) -> None:
        """Return to a state from `get_state`, of this instance or one with the same settings."""
        for name, array in self.state.items():
            array[...] = state[name]

    def save(self) -> None:
        """Remember the state, so that the next step can be taken again."""
        self._saved = self.get_state()

    def restore(self) -> None:
        """Return to the last `save`."""
        self.set_state(self._saved)

    def terminate(self) -> None:
        """Release what `initialize` acquired."""
