"""The live components of a run, coupled through the board."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from time import monotonic, perf_counter

import numpy as np

from cosim.component import State
from cosim.errors import RunError, StopRun
from cosim.jit.kernels import bind
from cosim.jit.pointers import CompiledStep
from cosim.master import stepping
from cosim.master.board import BEGIN, Places, buffers, build_board, build_program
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
        self.board = build_board(scenario, self.places, self._inline)
        self.clock = self.board.clock[0]
        self.stop: tuple[str, StopRun] | None = None
        """The component that has asked to stop, and its request."""
        self.clients: list[Client] = []
        for seat, (name, member) in enumerate(scenario.members.items()):
            kind = _CLIENTS.get(at[name], RemoteClient)
            self.clients.append(kind(scenario, member, buffers(self.board, seat), self.watch))
            cleanup.callback(self.clients[-1].close)
        self._ended = False
        cleanup.callback(self.end, finished=False)
        self._request = self.board.request.data
        self._compiled: dict[int, CompiledStep] = {}

    def initialize(self) -> None:
        for client in sorted(self.clients, key=lambda client: isinstance(client, InlineClient)):
            client.begin_initialize()
        board = self.board
        order = build_program(self.scenario, dependency_stages(self.scenario), self._inline)
        self._march = CompiledStep(stepping.march, board).attempt
        self._step = CompiledStep(stepping.one_sweep, board, board.program).attempt
        self._in_order = CompiledStep(stepping.one_sweep, board, order).attempt
        self.record = bind(stepping.record, board)
        for client in self.clients:
            client.wait()

    def link_compiled_steps(self) -> None:
        for seat, client in enumerate(self.clients):
            client.busy_seconds[0] = 0.0
            for operation, step in enumerate(client.compiled_steps()):
                self.board.seats["entries"][seat, operation] = step.entry
                self._compiled[2 * seat + operation] = step

    def busy_seconds(self) -> dict[str, float]:
        """The time in each component's steps. A worker reports its own."""
        return {
            name: float(client.busy_seconds[0] + seat["busy"] * (name in self._inline))
            for name, client, seat in zip(
                self.scenario.members, self.clients, self.board.seats, strict=True
            )
        }

    def call(self, method: str) -> None:
        """Call a method other than `step` of each component, with its sources first."""
        self._drive(self._in_order, method, 0.0)

    def caller(self, method: str, names: list[str]) -> Callable[[], None]:
        """Like `call`, for some inline components. Their outputs do not reach the others."""
        rows = [(BEGIN, list(self.scenario.members).index(name)) for name in names]
        program = np.array(rows, np.int64).reshape(-1, 2)
        resume = CompiledStep(stepping.one_sweep, self.board, program).attempt
        return lambda: self._drive(resume, method, 0.0)

    def sweep(self) -> None:
        """Take the open step once."""
        self._drive(self._step, "step", 1.0)

    def march(self, steps: int, deadline: float = float("inf")) -> None:
        """Take up to `steps` steps. Fewer if the tape fills, the run ends or `deadline` passes."""
        self.clock["budget"] = steps
        self._drive(self._march, "step", 0.0, deadline)

    def each(self, method: str) -> None:
        """Have all components `save` or `restore` themselves."""
        for client in self.clients:
            client.begin(method, 0.0, 0.0)
        for client in self.clients:
            client.wait()

    def get_state(self) -> dict[str, State]:
        return {client.member.name: client.get_state() for client in self.clients}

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

    def _drive(
        self,
        resume: Callable[[float], int],
        method: str,
        flag: float,
        deadline: float = float("inf"),
    ) -> None:
        """Run a kernel of `stepping` to its end, and do the tasks that it returns."""
        clients, request = self.clients, self._request
        while (task := self._resume(resume, flag)) >= 0:
            client = clients[task >> 1]
            try:
                if request[2]:
                    client.guarded(
                        self._compiled[task].recover, int(request[2]), request[0], request[1]
                    )
                elif task & 1:
                    client.wait()
                else:
                    client.begin(method, request[0], request[1])
            except StopRun as stop:
                if self.stop is None or stop.time < self.stop[1].time:
                    self.stop = client.member.name, stop
                deadline = 0.0
            if perf_counter() > deadline:
                self.clock["budget"] = 0
        if task == stepping.NOT_FINITE:
            index = int((self.board.used & ~np.isfinite(self.board.samples[0])).argmax())
            raise RunError(
                f"the run diverged: {self.places.output_at(index)} is not finite. "
                "Try a smaller time.step."
            )

    def _resume(self, resume: Callable[[float], int], flag: float) -> int:
        """An exception comes from the kernel of the component that was called last."""
        try:
            return resume(flag)
        except (Exception, SystemExit) as error:
            name = self.clients[self.board.program[self.clock["next"] - 1, 1]].member.name
            raise RunError(f"{name}: {explain(error)}") from error
