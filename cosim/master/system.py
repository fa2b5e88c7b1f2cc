"""The live components of a run, coupled through the bus."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from time import monotonic, perf_counter

import numpy as np

from cosim.component import Array, State, Total
from cosim.errors import RunError, StopRun
from cosim.jit.kernels import Record, bind
from cosim.jit.pointers import CompiledStep
from cosim.master import stepping
from cosim.master.bus import (
    BEGIN,
    NEWEST,
    WAIT,
    Places,
    buffers,
    build_bus,
    build_program,
    program_of,
)
from cosim.master.order import dependency_stages
from cosim.scenario.loader import Scenario
from cosim.scenario.schema import Placement
from cosim.transport.client import Client
from cosim.transport.host import explain, warn_of_ending
from cosim.transport.inline import InlineClient
from cosim.transport.messaging import WorkerClient
from cosim.transport.remote import RemoteClient

_CLIENTS: dict[str, type[Client]] = {"inline": InlineClient, "process": WorkerClient}


class System:
    """Starts the components of `scenario`; `cleanup` ends them. `watch` runs during long waits."""

    def __init__(
        self,
        scenario: Scenario,
        placement: Placement,
        cleanup: ExitStack,
        watch: Callable[[], None] = lambda: None,
    ) -> None:
        self.scenario, self._outer_watch = scenario, watch
        at = {name: member.hosting.at or placement for name, member in scenario.members.items()}
        self._inline = {name for name in at if at[name] == "inline"}
        self.places = Places(scenario)
        self.bus = build_bus(scenario, self.places, self._inline)
        self.clock = self.bus.clock[0]
        self.stop: tuple[str, StopRun] | None = None
        """The component that has asked to stop, and its request."""
        self.clients: list[Client] = []
        for number, (name, member) in enumerate(scenario.members.items()):
            kind = _CLIENTS.get(at[name], RemoteClient)
            self.clients.append(kind(scenario, member, buffers(self.bus, number), self.watch))
            cleanup.callback(self.clients[-1].close)
        self._ended = False
        cleanup.callback(self.end, finished=False)
        self._compiled: dict[tuple[int, int], CompiledStep] = {}
        """By operation and number of the component."""

    def initialize(self) -> None:
        for client in sorted(self.clients, key=lambda client: isinstance(client, InlineClient)):
            client.begin_initialize()
        bus = self.bus
        order = build_program(self.scenario, dependency_stages(self.scenario), self._inline)
        self._take_steps = CompiledStep(stepping.take_steps, bus)
        self._attempt_step = self._runner(bus.program, steps=True)
        self._sources_first = self._runner(order, steps=False)
        self.record = bind(stepping.record, bus)
        for client in self.clients:
            client.wait()

    def use_compiled_steps(self) -> None:
        for number, client in enumerate(self.clients):
            client.busy_seconds[0] = 0.0
            for operation, step in zip((BEGIN, WAIT), client.compiled_steps(), strict=False):
                self._compiled[operation, number] = step
        for call in self.bus.program:
            if compiled := self._compiled.get((call["operation"], call["component"])):
                call["function"], call["parts"] = compiled.entry

    def busy_seconds(self) -> dict[str, float]:
        """The time in each component's steps. A worker reports its own."""
        return {
            name: float(client.busy_seconds[0] + component["busy"] * (name in self._inline))
            for name, client, component in zip(
                self.scenario.members, self.clients, self.bus.components, strict=True
            )
        }

    def call(self, method: str) -> None:
        """Call a method other than `step` of each component, with its sources first."""
        self._drive(self._sources_first, method)

    def caller(self, method: str, names: list[str]) -> Callable[[], None]:
        """Like `call`, for some inline components. Their outputs do not reach the others."""
        program = program_of(self.scenario, [(BEGIN, name) for name in names])
        return partial(self._drive, self._runner(program, steps=False), method)

    def attempt_step(self) -> None:
        """Take the open step once."""
        self._drive(self._attempt_step, "step")

    def take_steps(self, steps: int, deadline: float = math.inf) -> None:
        """Fewer if the result rows fill up, the run ends or `deadline` passes."""
        self.clock["budget"] = steps
        self._drive(self._take_steps, "step", deadline)

    def each(self, method: str) -> None:
        """Have all components `save` or `restore` themselves."""
        for client in self.clients:
            client.begin(method, 0.0, 0.0)
        for client in self.clients:
            client.wait()

    def get_state(self) -> dict[str, State]:
        return {client.member.name: client.get_state() for client in self.clients}

    def totals(self) -> list[tuple[str, Total, Array]]:
        """Each with its component's name and its values."""
        found = []
        for client in self.clients:
            name, state = client.member.name, client.get_state() if client.member.totals else {}
            for total in client.member.totals:
                values, about = state.get(f"state.{total.name}"), f'its total "{total.name}"'
                if values is None or values.dtype.kind not in "biuf":
                    raise RunError(f"{name}: {about} is not an array of numbers in its state.")
                if values.ndim != len(total.axes):
                    raise RunError(f"{name}: {about} needs {values.ndim} names in its axes.")
                if not np.isfinite(values).all():
                    raise RunError(f"{name}: {about} is not finite.")
                found.append((name, total, values))
        return found

    def set_state(self, state: dict[str, State]) -> None:
        for client in self.clients:
            client.set_state(state[client.member.name])

    def watch(self) -> None:
        self._outer_watch()
        for client in self.clients:
            client.check_alive()

    @property
    def leaving(self) -> str:
        """Why the run must end now, if a server is about to leave."""
        for client in self.clients:
            if farewell := client.farewell():
                return farewell
        return ""

    def end(self, finished: bool) -> bool:
        """Terminate each component once, with a warning for any that fails to.

        Workers do so side by side. Returns whether an interrupt cut one off.
        """
        if self._ended:
            return False
        self._ended, since, interrupted = True, monotonic(), False
        clients = self.clients[::-1]
        clients.sort(key=lambda client: isinstance(client, InlineClient))
        for client in clients:
            client.watch = self._outer_watch  # a lost worker must not cut the others off
        calls = [(client, client.begin_terminate) for client in clients]
        calls += [(client, partial(client.terminate, since, finished)) for client in clients]
        for client, call in calls:
            try:
                call()
            except (RunError, StopRun) as error:
                warn_of_ending(client.member.name, str(error))
            except KeyboardInterrupt:
                interrupted = True
                warn_of_ending(client.member.name, "it was cut off by an interrupt.")
        return interrupted

    def _runner(self, program: Record, steps: bool) -> CompiledStep:
        return CompiledStep(stepping.run_program, self.bus, program, int(steps))

    def _drive(self, loop: CompiledStep, method: str, deadline: float = math.inf) -> None:
        """Run a kernel of `stepping` to its end, and make the calls that it leaves to Python."""
        while (outcome := self._go_on(loop)) == stepping.NEEDS_PYTHON:
            operation, number, status, time, step = self.bus.request.item()
            client = self.clients[number]
            try:
                if status:
                    client.guarded(self._compiled[operation, number].recover, status, time, step)
                elif operation == BEGIN:
                    client.begin(method, time, step)
                else:
                    client.wait()
            except StopRun as stop:
                if self.stop is None or stop.time < self.stop[1].time:
                    self.stop = client.member.name, stop
                deadline = 0.0
            if perf_counter() > deadline:
                self.clock["budget"] = 0
        if outcome == stepping.NOT_FINITE:
            index = int((self.bus.used & ~np.isfinite(self.bus.samples[NEWEST])).argmax())
            raise RunError(
                f"the run diverged: {self.places.output_at(index)} is not finite. "
                "Try a smaller time.step."
            )

    def _go_on(self, loop: CompiledStep) -> int:
        """An exception comes from the kernel of the component that was called last."""
        try:
            return loop.attempt()
        except (Exception, SystemExit) as error:
            last_call = self.bus.program[self.clock["next_call"] - 1]
            name = self.clients[last_call["component"]].member.name
            raise RunError(f"{name}: {explain(error)}") from error
