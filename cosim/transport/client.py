"""What the master sees of a component, wherever it runs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cosim.component import State
from cosim.scenario.loader import Member, Scenario
from cosim.transport.host import Buffers

if TYPE_CHECKING:
    from cosim.jit.pointers import CompiledStep


class Client(ABC):
    """Each call is split in two, `begin` and `wait`, so that workers can run side by side.

    `begin` reads the inputs; after `wait`, the outputs are up to date. Both raise `RunError`, and
    `StopRun` for a step. `watch` is called every now and then during a long wait, and may raise.
    """

    def __init__(
        self, scenario: Scenario, member: Member, buffers: Buffers, watch: Callable[[], None]
    ) -> None:
        self.scenario, self.member, self.buffers, self.watch = scenario, member, buffers, watch
        self.busy_seconds = np.zeros(1)
        """Wall time spent inside the component's own calls."""

    @abstractmethod
    def begin_initialize(self) -> None: ...

    @abstractmethod
    def begin(self, method: str, time: float, step: float) -> None:
        """Start one of `Host.calls`."""

    @abstractmethod
    def wait(self) -> None: ...

    @abstractmethod
    def compiled_steps(self) -> "Sequence[CompiledStep]":
        """What stands for `begin` and `wait` in a step: both, the first, or neither."""

    def guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call code that may be the component's own."""
        return function(*arguments)

    @abstractmethod
    def get_state(self) -> State: ...

    @abstractmethod
    def set_state(self, state: State) -> None: ...

    @abstractmethod
    def check_alive(self) -> None:
        """Read what the component has sent. Raise `RunError` if it has failed or been lost."""

    def farewell(self) -> str:
        """Why the run must end now, while the component can still give its state."""
        return ""

    @abstractmethod
    def begin_terminate(self) -> None: ...

    @abstractmethod
    def terminate(self, since: float, finished: bool) -> None:
        """Raises `RunError` if it fails or is cut off. Its time counts from `since`."""

    @abstractmethod
    def close(self) -> None:
        """Free everything. Never raises and never hangs."""
