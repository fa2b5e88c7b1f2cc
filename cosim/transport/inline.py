"""A component in the master's own process."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from time import monotonic, perf_counter
from typing import Any

from cosim.component import State
from cosim.errors import RunError, StopRun
from cosim.jit.pointers import CompiledStep
from cosim.transport.client import Client
from cosim.transport.host import Host, cut_off, describe_in_run, explain
from cosim.transport.signals import cut_off_by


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

    def begin_terminate(self) -> None:
        pass

    def terminate(self, since: float, finished: bool) -> None:
        started, seconds = monotonic(), self.member.hosting.timeout

        def check() -> None:
            self.watch()
            if monotonic() - started > seconds:
                raise RunError(cut_off(self.member, seconds))

        if hasattr(self, "host"):
            # The signals of a program that hosts the run are its own.
            with nullcontext() if self.scenario.hosted else cut_off_by(check):
                self.guarded(self.host.component.terminate)

    def close(self) -> None:
        pass

    def guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Names the component in any error."""
        try:
            return function(*arguments)
        except (StopRun, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise RunError(f"{self.member.name}: {explain(error)}") from error
