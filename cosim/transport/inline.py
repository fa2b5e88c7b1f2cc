"""A component in the master's own process."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

from cosim.component import State
from cosim.errors import RunError, StopRun
from cosim.pointers import CompiledStep
from cosim.transport.client import Client
from cosim.transport.host import Host, describe_in_run, explain
from cosim.warning import warn


class InlineClient(Client):
    host: Host

    def begin_initialize(self) -> None:
        description = describe_in_run(self.scenario, self.member)
        self.host = self.guarded(Host, description, self.scenario.path.parent, self.buffers)

    def begin(self, method: str, time: float, step: float) -> None:
        started = perf_counter()
        self.guarded(self.host.calls[method], time, step)
        self.busy_seconds[0] += perf_counter() - started

    def wait(self) -> None:
        pass

    def compiled_steps(self) -> Sequence[CompiledStep]:
        return [step] if (step := self.host.compiled_step()) else []

    def get_state(self) -> State:
        state: State = self.guarded(self.host.get_state)
        return state

    def set_state(self, state: State) -> None:
        self.guarded(self.host.set_state, state)

    def check_alive(self) -> None:
        pass

    def close(self) -> None:
        try:
            if hasattr(self, "host"):
                self.guarded(self.host.component.terminate)
        except RunError as error:
            warn(str(error))

    def guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Names the component in any error."""
        try:
            return function(*arguments)
        except StopRun:
            raise
        except Exception as error:
            raise RunError(f"{self.member.name}: {explain(error)}") from error
