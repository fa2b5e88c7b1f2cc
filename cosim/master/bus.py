"""The bus: all values of a run in flat arrays, with the tables that route them. Made once."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array, Variable
from cosim.jit.kernels import Record, record_type
from cosim.jit.stopwatch import new_stopwatch
from cosim.master.order import stages
from cosim.scenario.connections import End
from cosim.scenario.loader import HEALTH, Scenario
from cosim.transport.host import Buffers, new_buffers, start_values

BEGIN, WAIT, ACCEPT = range(3)
"""What the master does with a component: start its call, wait for it, and publish its outputs."""
NEWEST, PREVIOUS = 0, 1
"""Rows of `Bus.samples`."""
ERROR, ITERATIONS = (
    [variable.name for variable in HEALTH].index(name) - len(HEALTH)
    for name in ("error", "iterations")
)
"""The master's own columns of `Bus.samples`."""
STEP_END, LAST_STOP = 0, 1
"""In a component's `times`: where the open step ends, and where its last one did."""
_MOST_RESULT_ROWS, _MOST_RESULT_VALUES = 32_768, 500_000

# One input element. `late`: the source is lagged. `early`: the input is.
WIRE = record_type("source component degree late early", "gain offset")
# One value that a connection replaces. `wire` counts among those of its component.
MAPPING = record_type("wire", "value replacement")
_RANGE = record_type("first end")
# `fresh`: it has reached the end of the step under way. `known`: how many samples of it are kept,
# with `times[LAST_STOP:]` theirs. `since`: the macro step at which it last stopped. `busy`: the
# seconds spent in its compiled calls.
COMPONENT = np.dtype(
    [
        *record_type("every due fresh known since", "start step busy", times=5).descr,
        *[(name, _RANGE) for name in ("wires", "mappings", "inputs", "outputs")],
    ]
)
# One connected smooth output.
SIGNAL = record_type("first end component late", "peak miss squares")
# A macro step is cut into `parts` equal steps; `level` counts the halvings by the error control.
# `budget`: the steps left to take before a return to Python. `rows`: the result rows in use.
CLOCK = record_type(
    "steps count part parts level taken budget rows next_call under_way degree",
    "step last_step start stop now end",
)
# One row of a program. `function` and `parts` are the entry of a `CompiledStep`, or 0 for none.
CALL = record_type("operation component function parts")
# A call that Python has to make. `status` is that of a compiled step which could not finish, or 0.
REQUEST = record_type("operation component status", "time step")


class Bus(NamedTuple):
    inputs: Array
    outputs: Array
    """The buffers of all components, end to end."""
    samples: Array
    """Row `NEWEST` has the outputs and then `HEALTH`; row k those of k steps before."""
    wires: Record
    mappings: Record
    components: Record
    signals: Record
    clock: Record
    program: Record
    """The calls of one step, in order."""
    step_limits: NDArray[np.int64]
    request: Record
    recorded: NDArray[np.int64]
    result_rows: Array
    """The time and the `recorded` samples of each step, until the writer takes them."""
    stopwatch: Record
    used: NDArray[np.bool_]
    """The samples that are connected or recorded. The others may be infinite."""


class Places:
    """Where each variable lies on the bus."""

    def __init__(self, scenario: Scenario) -> None:
        self.variables: dict[End, Variable] = {}
        self._indices: dict[End, NDArray[np.int64]] = {}
        self.size = {"input": 0, "output": 0}
        groups = {name: member.variables for name, member in scenario.members.items()}
        for name, variables in (groups | {"coupling": HEALTH}).items():
            for variable in variables:
                first = self.size[variable.causality]
                self.size[variable.causality] += variable.size
                indices = np.arange(first, first + variable.size, dtype=np.int64)
                self._indices[End(name, variable.name)] = indices.reshape(variable.shape)  # type: ignore[arg-type]
                self.variables[End(name, variable.name)] = variable
        outputs = {e: v for e, v in self.variables.items() if v.causality == "output"}
        self.recorded = scenario.recorded
        sources = dict.fromkeys(link.source.whole for link in scenario.links)
        self.signals = [end for end in sources if outputs[end].smooth and outputs[end].size]
        self.step_limits = [end for end, variable in outputs.items() if variable.limits_step]

    def of(self, *ends: End) -> NDArray[np.int64]:
        """Indices among all outputs, or among all inputs."""
        parts = [np.ravel(self._indices[end.whole][end.part]) for end in ends]
        return np.concatenate([np.zeros(0, np.int64), *parts])

    def output_at(self, index: int) -> End:
        outputs = (end for end, v in self.variables.items() if v.causality == "output")
        return next(end for end in outputs if index in self._indices[end])


def build_bus(scenario: Scenario, places: Places, inline: Collection[str]) -> Bus:
    members, time, degree = scenario.members, scenario.time, scenario.coupling.extrapolation
    number_of = {name: number for number, name in enumerate(members)}
    inputs, outputs = zip(
        *(new_buffers(m.variables, degree) for m in members.values()), strict=True
    )
    components = np.zeros(len(members), COMPONENT)
    components["every"] = [member.every for member in members.values()]
    for name, sizes in (
        ("inputs", [len(buffer) for buffer in inputs]),
        ("wires", [len(buffer) // (degree + 1) for buffer in inputs]),
        ("outputs", [len(buffer) for buffer in outputs]),
    ):
        components[name]["end"] = np.cumsum(sizes)
        components[name]["first"] = np.cumsum(sizes) - sizes
    samples = np.zeros((degree + 2, places.size["output"]))
    samples[:, : -len(HEALTH)] = np.concatenate(outputs)
    clock = np.zeros(1, CLOCK)
    clock[["steps", "parts", "degree"]] = time.steps, 1, degree
    clock[["step", "last_step", "stop"]] = time.step, time.last_step, time.stop
    clock["start"] = clock["now"] = components["start"] = components["times"] = time.start
    recorded = places.of(*places.recorded)
    used = np.zeros(places.size["output"], bool)
    sources = dict.fromkeys(link.source.whole for link in scenario.links)
    used[places.of(*sources, *places.recorded, *places.step_limits)] = True
    rows = max(2, min(_MOST_RESULT_ROWS, _MOST_RESULT_VALUES // (1 + len(recorded))))
    return Bus(
        inputs=np.concatenate(inputs),
        outputs=np.concatenate(outputs),
        samples=samples,
        wires=_wires(scenario, places, number_of),
        mappings=_mappings(scenario, places, components),
        components=components,
        signals=_signals(places, number_of),
        clock=clock,
        program=build_program(scenario, stages(scenario), inline),
        step_limits=places.of(*places.step_limits),
        request=np.zeros(1, REQUEST),
        recorded=recorded,
        result_rows=np.zeros((rows, 1 + len(recorded))),
        stopwatch=new_stopwatch(),
        used=used,
    )


def buffers(bus: Bus, number: int) -> Buffers:
    component = bus.components[number]
    return bus.inputs[slice(*component["inputs"])], bus.outputs[slice(*component["outputs"])]


def build_program(scenario: Scenario, order: list[list[str]], inline: Collection[str]) -> Record:
    calls = []
    for stage in order:
        workers = [name for name in stage if name not in inline]
        # Workers start first, so that they run while the inline components do.
        everyone = workers + [name for name in stage if name in inline]
        for operation, names in ((BEGIN, everyone), (WAIT, workers), (ACCEPT, everyone)):
            calls += [(operation, name) for name in names]
    return program_of(scenario, calls)


def program_of(scenario: Scenario, calls: list[tuple[int, str]]) -> Record:
    """`calls` are pairs of an operation and a component's name."""
    program, names = np.zeros(len(calls), CALL), list(scenario.members)
    program["operation"] = [operation for operation, _ in calls]
    program["component"] = [names.index(name) for _, name in calls]
    return program


def _signals(places: Places, number_of: dict[str, int]) -> Record:
    signals = np.zeros(len(places.signals), SIGNAL)
    for signal, end in zip(signals, places.signals, strict=True):
        indices = places.of(end)
        signal["first"], signal["end"] = indices[0], indices[-1] + 1
        signal["component"], signal["late"] = number_of[end.component], places.variables[end].lagged
    return signals


def _mappings(scenario: Scenario, places: Places, components: Record) -> Record:
    """Also tells each of `components` which rows are its own."""
    rows: list[tuple[int, float, float]] = []
    for name, component in zip(scenario.members, components, strict=True):
        first = len(rows)
        for link in scenario.links:
            if link.mapping and link.target.component == name:
                wires = places.of(link.target) - component["wires"]["first"]
                rows += [(wire, *pair) for wire in wires for pair in link.mapping]
        component["mappings"] = first, len(rows)
    return np.array(rows, MAPPING)


def _wires(scenario: Scenario, places: Places, number_of: dict[str, int]) -> Record:
    """An open input has no gain, and its start value as the offset."""
    wires = np.zeros(places.size["input"], WIRE)
    starts = [start_values(member.variables, "input") for member in scenario.members.values()]
    wires["offset"] = np.concatenate(starts)
    for link in scenario.links:
        source, target = places.variables[link.source.whole], places.variables[link.target.whole]
        follows = source.smooth and target.smooth and not target.lagged and not link.mapping
        degree = scenario.coupling.extrapolation * follows
        fields = {
            "source": places.of(link.source),
            "component": number_of[link.source.component],
            "degree": degree,
            "late": source.lagged,
            "early": target.lagged,
            "gain": link.gain,
            "offset": link.offset,
        }
        fed = places.of(link.target)
        for name, value in fields.items():
            wires[name][fed] = value
    return wires
