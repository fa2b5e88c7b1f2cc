"""A component in the master's own process."""

import logging
from time import perf_counter

from cosim.component import State
from cosim.errors import RunError
from cosim.transport.client import Client
from cosim.transport.host import Host, explain


class InlineClient(Client):
    _host: Host

    def begin_initialize(self) -> None:
        member = self.member
        try:
            self._host = Host(
                member.hosting.type,
                member.plain_settings(),
                self.folder,
                member.variables,
                (self.inputs, self.outputs),
            )
        except Exception as error:
            raise RunError(f"{member.name}: {explain(error)}") from error

    def begin(self, method: str, *arguments: float) -> None:
        started = perf_counter()
        try:
            getattr(self._host.component, method)(*arguments)
        except Exception as error:
            raise RunError(f"{self.member.name}: {explain(error)}") from error
        self.busy_seconds += perf_counter() - started

    def wait(self) -> None:
        pass

    def get_state(self) -> State:
        return self._host.get_state()

    def set_state(self, state: State) -> None:
        self._host.set_state(state)

    def close(self) -> None:
        try:
            if hasattr(self, "_host"):
                self._host.component.terminate()
        except Exception as error:
            logging.getLogger("cosim").warning("%s: %s", self.member.name, explain(error))
