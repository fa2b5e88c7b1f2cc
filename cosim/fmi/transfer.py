"""Copies inputs into an FMU and outputs out of it. Continuous doubles go by compiled code."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim.errors import RunError
from cosim.fmi.description import Description
from cosim.fmi.instance import WARNING, Instance
from cosim.fmi.values import DOUBLES, Port
from cosim.jit.kernels import bind, kernel
from cosim.jit.pointers import call_c

_RELATIVE, _ABSOLUTE = 1e-8, 1e-10


class Doubles(NamedTuple):
    """One call's worth of variables. FMI 2 ignores the last argument, which FMI 3 has added."""

    function: int
    instance: int
    references: NDArray[np.uint32]
    values: Array
    places: NDArray[np.int64]
    """Of `values` in the component's flat buffer."""
    gain: Array
    offset: Array


@kernel
def call(d: Doubles) -> int:
    if len(d.values) == 0:
        return 0
    references, values = d.references.ctypes.data, d.values.ctypes.data
    return call_c(d.function, (d.instance, references, len(d.references), values, len(d.values)))


@kernel
def put(d: Doubles, inputs: Array, early: float) -> int:
    """Set the inputs to their values at `early` before the step's end."""
    for i in range(len(d.values)):
        value = inputs[0, d.places[i]]
        if len(inputs) > 1:
            value -= early * inputs[1, d.places[i]]
        if len(inputs) > 2:
            value += 0.5 * early**2 * inputs[2, d.places[i]]
        d.values[i] = (value - d.offset[i]) / d.gain[i]
    return call(d)


@kernel
def fetch(d: Doubles, outputs: Array) -> int:
    status = call(d)
    for i in range(len(d.values)):
        outputs[d.places[i]] = d.gain[i] * d.values[i] + d.offset[i]
    return status


class Transfer:
    def __init__(self, fmu: Description, instance: Instance, inputs: Array, outputs: Array) -> None:
        self._instance, self.inputs, self.outputs = instance, inputs, outputs
        self._kind = "Real" if fmu.version < 3 else "Float64"
        self._clocked = {
            port.variable: (port, place)
            for port, place in _placed(fmu.outputs)
            if instance.handles_events and _ticks_with_output_clocks(port)
        }
        if self._clocked:
            instance.before_update = self._fetch_clocked
        self.double_inputs, self._other_inputs = self._split(fmu.inputs, "Set")
        self.double_outputs, self._other_outputs = self._split(fmu.outputs, "Get")
        self.all_doubles = not (self._other_inputs or self._other_outputs)
        self.given = np.full(inputs.shape[1], np.nan)
        """The other inputs as the FMU last got them."""
        self._put = bind(put, self.double_inputs, inputs, floats=1)
        self._fetch = bind(fetch, self.double_outputs, outputs)
        self._input_ports = _placed(fmu.inputs)
        self._settled = self.given.copy()
        early = _readable_early(fmu, instance.span.connected)
        self._early_outputs = early if len(early) < len(fmu.outputs) else None

    def moved(self) -> bool:
        """Whether the inputs differ from those of `put_initial` by more than the start's error."""
        for _, place in self._input_ports:
            now = self.inputs[0, place]
            tolerance = _ABSOLUTE + _RELATIVE * np.abs(now).max(initial=0.0)
            if not (np.abs(now - self._settled[place]) <= tolerance).all():
                return True
        return bool(self.changed())

    def put_initial(self) -> None:
        self.put_doubles()
        self.put_others(self.changed())
        self._settled[:] = self.inputs[0]

    def fetch_initial(self) -> None:
        if self._early_outputs is None:
            self.fetch_all()
            self._fetch_each(list(self._clocked.values()))
        else:
            self._fetch_each(self._early_outputs)

    def changed(self) -> list[tuple[Port, slice]]:
        """The other inputs that have a new value."""
        return [
            (p, at) for p, at in self._other_inputs if (self.given[at] != self.inputs[0, at]).any()
        ]

    def put_doubles(self, early: float = 0.0) -> None:
        self._check("Set", self._put(early))

    def put_others(self, changed: Sequence[tuple[Port, slice]]) -> None:
        for port, place in changed:
            try:
                self._instance.set(port, port.from_board(self.inputs[0, place]))
            except ValueError as error:
                raise RunError(str(error)) from None
            self.given[place] = self.inputs[0, place]

    def fetch_others(self) -> None:
        self._fetch_each(self._other_outputs)

    def _fetch_clocked(self) -> None:
        """A clocked output has a value only while its clock is active. We hold it from then on."""
        clocks = list({clock.valueReference for v in self._clocked for clock in v.clocks})
        active = dict(zip(clocks, self._instance.fmu.getClock(clocks), strict=True))
        for variable, placed in self._clocked.items():
            if any(active[clock.valueReference] for clock in variable.clocks):
                self._fetch_each([placed])

    def _fetch_each(self, ports: Sequence[tuple[Port, slice]]) -> None:
        for port, place in ports:
            try:
                self.outputs[place] = port.to_board(self._instance.get(port))
            except ValueError as error:
                raise RunError(f"{port.variable.name}: {error}") from None

    def fetch_all(self) -> None:
        self._check("Get", self._fetch())
        self.fetch_others()

    def _check(self, verb: str, status: int) -> None:
        if status > WARNING:
            raise self._instance.failure(f"fmi{self._instance.version}{verb}{self._kind}", status)

    def _split(self, ports: list[Port], verb: str) -> tuple[Doubles, list[tuple[Port, slice]]]:
        doubles, others = [], []
        places: list[int] = []
        for port, place in _placed(ports):
            if port.variable in self._clocked:
                continue
            if port.variable.type in DOUBLES and (port.continuous or verb == "Get"):
                doubles.append(port)
                places += range(place.start, place.stop)
            else:
                others.append((port, place))
        sizes = [port.size for port in doubles]
        return Doubles(
            self._instance.address(verb + self._kind),
            self._instance.fmu.component,
            np.array([port.variable.valueReference for port in doubles], np.uint32),
            np.zeros(len(places)),
            np.array(places, np.int64),
            np.repeat(np.array([self._instance.sign(p) * p.gain for p in doubles], float), sizes),
            np.repeat(np.array([port.offset for port in doubles], float), sizes),
        ), others


def _placed(ports: Sequence[Port]) -> list[tuple[Port, slice]]:
    ends = accumulate(port.width for port in ports)
    return [(port, slice(end - port.width, end)) for port, end in zip(ports, ends, strict=True)]


def _ticks_with_output_clocks(port: Port) -> bool:
    clocks = port.variable.clocks or []
    return bool(clocks) and all(clock.causality == "output" for clock in clocks)


def _readable_early(fmu: Description, connected: Sequence[str] | None) -> list[tuple[Port, slice]]:
    """During initialisation, FMI 2 offers only its outputs, initial unknowns and states.

    An inner variable that feeds an input is read all the same: the other side needs a value.
    """
    if fmu.version != 2 or connected is None:
        return _placed(fmu.outputs)
    model, names = fmu.model, set(connected)
    offered = {unknown.variable for unknown in (*model.initialUnknowns, *model.derivatives)}
    offered |= {unknown.variable.derivative for unknown in model.derivatives}
    return [
        (port, place)
        for port, place in _placed(fmu.outputs)
        if port.variable.causality == "output"
        or port.variable in offered
        or port.variable.name in names
    ]
