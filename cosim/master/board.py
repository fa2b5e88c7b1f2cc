"""All values of a run in flat arrays, with the tables that route them. Made once."""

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
_TAPE_ROWS, _TAPE_VALUES = 32_768, 500_000


# One input element. `late`: the source is lagged. `early`: the input is.
WIRE = record_type("source seat degree late early", "gain offset")
# One value that a connection replaces. `wire` counts among those of its component.
MAPPING = record_type("wire", "value replacement")
# One component. `fresh`: it has reached the end of the step under way. `known`: how many samples
# of it are kept, with `times[1:]` theirs. `since`: the macro step at which it last stopped.
# `busy`: the seconds spent in its compiled calls.
SEAT = np.dtype(
    [
        *record_type("every due fresh known since", "start step busy", times=5).descr,
        *[(name, "i8", 2) for name in ("wires", "mappings", "inputs", "outputs")],
        ("entries", "i8", (2, 2)),  # of the compiled BEGIN and WAIT
    ]
)
# One connected smooth output.
SIGNAL = record_type("first last seat late", "peak miss squares")
# A macro step is cut into `parts` equal steps; `level` counts the halvings by the error control.
CLOCK = record_type(
    "steps count part parts level taken budget rows next resumed degree",
    "step last_step start stop now end",
)


class Board(NamedTuple):
    inputs: Array
    outputs: Array
    """The buffers of all components, end to end."""
    samples: Array
    """Row 0 has the newest outputs and then `HEALTH`; row k those of k steps before."""
    wires: Record
    mappings: Record
    seats: Record
    signals: Record
    clock: Record
    program: NDArray[np.int64]
    """Rows of an operation and a seat, which make one sweep over the components."""
    step_limits: NDArray[np.int64]
    request: Array
    """Time, step and kernel status of the call that Python has to make."""
    taped: NDArray[np.int64]
    tape: Array
    """Rows of the time and the `taped` samples, until the writer takes them."""
    stopwatch: Record
    used: NDArray[np.bool_]
    """The samples that are connected or recorded. The others may be infinite."""


class Places:
    """Where each variable lies on the board."""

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


def build_board(scenario: Scenario, places: Places, inline: Collection[str]) -> Board:
    members, time, degree = scenario.members, scenario.time, scenario.coupling.extrapolation
    seat_of = {name: seat for seat, name in enumerate(members)}
    inputs, outputs = zip(
        *(new_buffers(m.variables, degree) for m in members.values()), strict=True
    )
    seats = np.zeros(len(members), SEAT)
    seats["every"] = [member.every for member in members.values()]
    for name, parts in (("inputs", inputs), ("outputs", outputs)):
        sizes = np.array([len(part) for part in parts])
        seats[name] = np.column_stack([sizes.cumsum() - sizes, sizes.cumsum()])
    seats["wires"] = seats["inputs"] // (degree + 1)
    samples = np.zeros((degree + 2, places.size["output"]))
    samples[:, : -len(HEALTH)] = np.concatenate(outputs)
    signals = [
        (
            *places.of(end)[[0, -1]] + [0, 1],
            seat_of[end.component],
            places.variables[end].lagged,
            0,
            0,
            0,
        )
        for end in places.signals
    ]
    clock = np.zeros(1, CLOCK)
    clock[["steps", "parts", "degree"]] = time.steps, 1, degree
    clock[["step", "last_step", "stop"]] = time.step, time.last_step, time.stop
    clock["start"] = clock["now"] = seats["start"] = seats["times"] = time.start
    taped = places.of(*places.recorded)
    used = np.zeros(places.size["output"], bool)
    sources = dict.fromkeys(link.source.whole for link in scenario.links)
    used[places.of(*sources, *places.recorded, *places.step_limits)] = True
    rows = max(2, min(_TAPE_ROWS, _TAPE_VALUES // (1 + len(taped))))
    return Board(
        np.concatenate(inputs),
        np.concatenate(outputs),
        samples,
        _wires(scenario, places, seat_of),
        _mappings(scenario, places, seats),
        seats,
        np.array(signals, SIGNAL),
        clock,
        build_program(scenario, stages(scenario), inline),
        places.of(*places.step_limits),
        np.zeros(3),
        taped,
        np.zeros((rows, 1 + len(taped))),
        new_stopwatch(),
        used,
    )


def buffers(board: Board, seat: int) -> Buffers:
    record = board.seats[seat]
    return board.inputs[slice(*record["inputs"])], board.outputs[slice(*record["outputs"])]


def build_program(
    scenario: Scenario, order: list[list[str]], inline: Collection[str]
) -> NDArray[np.int64]:
    seat_of = {name: seat for seat, name in enumerate(scenario.members)}
    rows = []
    for stage in order:
        workers = [seat_of[name] for name in stage if name not in inline]
        # Workers start first, so that they run while the inline components do.
        seats = workers + [seat_of[name] for name in stage if name in inline]
        for operation, chosen in ((BEGIN, seats), (WAIT, workers), (ACCEPT, seats)):
            rows += [(operation, seat) for seat in chosen]
    return np.array(rows, np.int64)


def _mappings(scenario: Scenario, places: Places, seats: Record) -> Record:
    """Also tells each of `seats` which rows are its own."""
    rows: list[tuple[int, float, float]] = []
    for name, seat in zip(scenario.members, seats, strict=True):
        first = len(rows)
        for link in scenario.links:
            if link.mapping and link.target.component == name:
                wires = places.of(link.target) - seat["wires"][0]
                rows += [(wire, *pair) for wire in wires for pair in link.mapping]
        seat["mappings"] = first, len(rows)
    return np.array(rows, MAPPING)


def _wires(scenario: Scenario, places: Places, seat_of: dict[str, int]) -> Record:
    """An open input has no gain, and its start value as the offset."""
    wires = np.zeros(places.size["input"], WIRE)
    starts = [start_values(member.variables, "input") for member in scenario.members.values()]
    wires["offset"] = np.concatenate(starts)
    for link in scenario.links:
        source, target = places.variables[link.source.whole], places.variables[link.target.whole]
        follows = source.smooth and target.smooth and not target.lagged and not link.mapping
        degree = scenario.coupling.extrapolation * follows
        seat, fed = seat_of[link.source.component], places.of(link.target)
        wires[fed] = 0, seat, degree, source.lagged, target.lagged, link.gain, link.offset
        wires["source"][fed] = places.of(link.source)
    return wires
