"""The inputs and outputs that a scenario shows to a host."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cosim.component import Variable
from cosim.files.document import from_python
from cosim.master.bus import Places
from cosim.master.hosted import lags_behind
from cosim.scenario.connections import End, parse_connection
from cosim.scenario.loader import Scenario


class Signals(NamedTuple):
    """Each variable of the FMU, by its place in the scenario."""

    inputs: dict[End, Variable]
    outputs: dict[End, Variable]
    strings: list[End]
    """Those that are left out, because the FMU has only numbers."""

    @property
    def variables(self) -> list[Variable]:
        return [*self.inputs.values(), *self.outputs.values()]


def signals_of(scenario: Scenario) -> Signals:
    """The open inputs, and the outputs that a result would hold."""
    places = Places(scenario)
    inputs = dict(_open_inputs(scenario, places))
    outputs = {
        end: replace(
            places.variables[end],
            name=str(end),
            lagged=lags_behind(scenario, end),
            feedthrough=False,
            limits_step=False,
            recorded=True,
        )
        for end in scenario.recorded
    }
    numbers = [{e: v for e, v in g.items() if v.size and not v.text} for g in (inputs, outputs)]
    return Signals(numbers[0], numbers[1], [e for e, v in (inputs | outputs).items() if v.text])


def _open_inputs(scenario: Scenario, places: Places) -> Iterator[tuple[End, Variable]]:
    """An array that is connected in part gives its open elements, counted from 1."""
    fed, ports = places.of(*(link.target for link in scenario.links)), tuple(_ports(scenario))
    for end, variable in places.variables.items():
        # What a joined port's other side does not offer is no business of the host's.
        if variable.causality == "output" or str(end).startswith(ports):
            continue
        variable = replace(variable, name=str(end), lagged=False, optional=True)
        is_open = ~np.isin(places.of(end), fed)
        if is_open.all():
            yield end, variable
            continue
        starts = np.broadcast_to(variable.start, variable.size)
        for flat in np.flatnonzero(is_open):
            index = tuple(map(int, np.unravel_index(flat, tuple(map(int, variable.shape)))))
            name = f"{end}[{','.join(str(i + 1) for i in index)}]"
            element = replace(variable, name=name, shape=(), start=float(starts[flat]))
            yield end._replace(part=index), element


def _ports(scenario: Scenario) -> Iterator[str]:
    for line in scenario.file.connections or []:
        if (connection := parse_connection(from_python(line, ""))).joins_ports:
            yield from (f"{connection.left}.", f"{connection.right}.")
