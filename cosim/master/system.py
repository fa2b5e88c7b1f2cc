"""The live components of a run, coupled through the board."""

import math
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from cosim.component import Array, State
from cosim.errors import RunError
from cosim.master.board import Board
from cosim.master.order import dependency_stages, stages
from cosim.scenario.loader import Scenario
from cosim.scenario.schema import Placement
from cosim.transport.client import Client
from cosim.transport.inline import InlineClient
from cosim.transport.process import ProcessClient

_CLIENTS: dict[Placement, type[Client]] = {"inline": InlineClient, "process": ProcessClient}
_MAX_SETTLING_ROUNDS = 200
_SETTLED_RELATIVE, _SETTLED_ABSOLUTE = 1e-8, 1e-10


class System:
    """Starts the components of `scenario`; `cleanup` ends them."""

    def __init__(self, scenario: Scenario, placement: Placement, cleanup: ExitStack) -> None:
        self.scenario = scenario
        self.board = Board(scenario)
        self.clients: dict[str, Client] = {}
        for name, member in scenario.members.items():
            buffers = self.board.routes[name].inputs, self.board.outputs[name]
            kind = _CLIENTS[member.hosting.at or placement]
            self.clients[name] = kind(member, scenario.path.parent, *buffers)
            cleanup.callback(self.clients[name].close)
        self._stages = [self._stage(names) for names in stages(scenario)]
        self._zeros = np.zeros_like(self.board.values)

    def start(self) -> None:
        """Initialise the components and iterate their outputs at time 0 until they agree."""
        everyone = self._stage(list(self.clients))
        for client in everyone:
            client.begin_initialize()
        for client in everyone:
            client.wait()
        order = [self._stage(names) for names in dependency_stages(self.scenario)]
        for _ in range(_MAX_SETTLING_ROUNDS):
            before = self.board.values.copy()
            for stage in order:
                self._call(stage, "settle", 0.0)
            if not (moving := self._still_moving(before)):
                break
        else:
            raise RunError(
                f"no consistent initial values: {', '.join(moving)} still changed after "
                f"{_MAX_SETTLING_ROUNDS} rounds."
            )
        for client in everyone:
            client.busy_seconds = 0.0

    def step(self, time: float, step: float) -> None:
        for stage in self._stages:
            self._call(stage, "step", time, step)

    def catch_up(self) -> None:
        """Bring the lagged outputs to the end of the last step."""
        self._call(self._stage(list(self.clients)), "catch_up")

    def get_state(self) -> dict[str, State]:
        return {name: client.get_state() for name, client in self.clients.items()}

    def set_state(self, state: dict[str, State]) -> None:
        for name, client in self.clients.items():
            client.set_state(state[name])

    def _stage(self, names: Sequence[str]) -> list[Client]:
        # Workers start first, so that they run while the inline components do.
        clients = [self.clients[name] for name in names]
        return sorted(clients, key=lambda client: isinstance(client, InlineClient))

    def _call(self, stage: list[Client], method: str, *arguments: float) -> None:
        routes = self.board.routes
        for client in stage:
            routes[client.member.name].gather()
        for client in stage:
            client.begin(method, *arguments)
        for client in stage:
            client.wait()
        # Zero times anything finite is zero, so one dot product tests every value.
        if math.isnan(np.vdot(self.board.values, self._zeros)):
            raise RunError(
                f"the run diverged: {self.board.first_not_finite()} is not finite. "
                "Try a smaller time.step."
            )

    def _still_moving(self, before: Array) -> list[str]:
        moving = []
        for source in dict.fromkeys(link.source for link in self.scenario.links):
            part = self.board.slices[source]
            now = self.board.values[part]
            tolerance = _SETTLED_ABSOLUTE + _SETTLED_RELATIVE * np.abs(now).max(initial=0.0)
            if (np.abs(now - before[part]) > tolerance).any():
                moving.append(str(source))
        return moving
