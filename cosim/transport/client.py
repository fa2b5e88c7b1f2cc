"""What the master sees of a component, wherever it runs."""

from abc import ABC, abstractmethod
from pathlib import Path

from cosim.component import Array, State
from cosim.scenario.loader import Member


class Client(ABC):
    """Each call is split in two, `begin` and `wait`, so that workers can run side by side.

    `begin` reads `inputs`; after `wait`, `outputs` is up to date. Both raise `RunError`.
    """

    def __init__(self, member: Member, folder: Path, inputs: Array, outputs: Array) -> None:
        self.member = member
        self.folder = folder
        self.inputs = inputs
        self.outputs = outputs
        self.busy_seconds = 0.0
        """Wall time spent inside the component's own calls."""

    @abstractmethod
    def begin_initialize(self) -> None: ...

    @abstractmethod
    def begin(self, method: str, *arguments: float) -> None:
        """Start the component's `settle`, `step` or `catch_up`."""

    @abstractmethod
    def wait(self) -> None: ...

    @abstractmethod
    def get_state(self) -> State: ...

    @abstractmethod
    def set_state(self, state: State) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Terminate the component and free everything. Never raises and never hangs."""
