"""A run whose pace another program sets: it asks for the outputs at times of its own choice.

The run keeps the scenario's steps, so it gives the numbers of a plain run. A time between two steps
is reached by taking the whole step and interpolating. If the inputs then change before that step
has ended, it is taken again with their mean.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from cosim.component import Array
from cosim.errors import OutOfRange, RunError, StopRun
from cosim.master import checkpoint
from cosim.master.advice import Advice
from cosim.master.algorithms import Explicit, choose_algorithm
from cosim.master.bus import NEWEST, PREVIOUS
from cosim.master.initial import start
from cosim.master.system import System
from cosim.scenario.connections import End
from cosim.scenario.loader import Scenario

# A host that adds up its steps misses ours by rounding. This share of a step counts as a hit.
_ON_THE_STEP = 1e-6
_ENDLESS, _STEPS_BETWEEN_ADVICE = 2**62, 500


def lags_behind(scenario: Scenario, end: End) -> bool:
    """Whether an output stays one step old, because its component catches up only at the end."""
    member = scenario.members.get(end.component)
    return bool(member and scenario.variable(end).lagged and not member.abilities.catches_up_often)


class HostedRun:
    """Starts all components inline, with `values` at `inputs`. Times count from the start."""

    def __init__(
        self,
        scenario: Scenario,
        inputs: Sequence[End],
        outputs: Sequence[End],
        values: Array,
        cleanup: ExitStack,
    ) -> None:
        self._system = system = System(
            replace(scenario, recorded=list(outputs), hosted=True), "inline", cleanup
        )
        places, bus, self._clock = system.places, system.bus, system.clock
        self._step, self._offsets = scenario.time.step, bus.wires["offset"]
        self._inputs, self._outputs = places.of(*inputs), places.of(*outputs)
        self._averaged = np.isin(self._inputs, places.of(*filter(self._is_smooth, inputs)))
        self._smooth = np.isin(self._outputs, places.of(*filter(self._is_smooth, outputs)))
        self._offsets[self._inputs] = values
        start(system)
        self._clock["steps"], self._origin = _ENDLESS, float(self._clock["now"])
        self._algorithm, self._advice = choose_algorithm(system), Advice(system)
        late = [e for e in outputs if places.variables[e].lagged and not lags_behind(scenario, e)]
        self._late_names = list(dict.fromkeys(end.component for end in late))
        self._late = places.of(*late)
        self._late_columns = np.flatnonzero(np.isin(self._outputs, self._late))
        self._catch_up = system.caller("catch_up", self._late_names)
        self._can_repeat = all(m.abilities.saves_state for m in scenario.members.values())
        self._time, self._given, self._advised = 0.0, values.copy(), 0
        self._ahead: list[Array] = []
        """Rows of time and outputs through the step that the host has entered but not left."""
        self._before: checkpoint.Saved = {}
        """The state at that step's start."""
        self._end: tuple[float, str] | None = None
        self.outputs: Array = bus.samples[NEWEST, self._outputs]

    def advance(self, time: float, values: Array) -> None:
        """Hold the inputs at `values` up to `time`. Raises `StopRun` if the run ends on the way."""
        steps = time / self._step
        whole = math.floor(steps + _ON_THE_STEP)
        try:
            if self._ahead and (values != self._given).any():
                self._repeat_with(values)
            self._time, self._given[:] = time, values
            if self._clock["count"] <= whole and not self._end:
                self._ahead, self._before = [], {}
                self._offsets[self._inputs] = values
                self._step_to(whole)
                self.outputs = self._read()
                if steps - whole > _ON_THE_STEP and not self._end:
                    self._look_ahead()
        except RunError as error:
            if not isinstance(error.__cause__, OutOfRange):
                raise RunError(f"The run stopped {self._now():.6g} s in: {error}") from error
            self._end_before_the_step(str(error))
        if self._ahead:
            self.outputs = self._interpolated(time)
        if self._clock["taken"] > self._advised + _STEPS_BETWEEN_ADVICE:
            self.advise(at_end=False)
        if self._end and self._end[0] <= time + _ON_THE_STEP * self._step:
            raise StopRun(*self._end)

    def advise(self, at_end: bool) -> None:
        self._advised = int(self._clock["taken"])
        self._advice.judge_step(at_end)

    def get_state(self) -> checkpoint.Saved:
        time, reason = self._end or (math.nan, "")
        own = {
            "times": np.array([self._time, time]),
            "reason": np.frombuffer(reason.encode(), np.uint8),
            "given": self._given.copy(),
            "applied": self._offsets[self._inputs],
            "ahead": np.array(self._ahead),
            "outputs": self.outputs.copy(),
        }
        before = {f"before.{name}": state for name, state in self._before.items()}
        return self._snapshot() | before | {"scenario": own}

    def set_state(self, saved: checkpoint.Saved) -> None:
        own = saved["scenario"]
        self._return_to(saved)
        self._before = {n[7:]: state for n, state in saved.items() if n.startswith("before.")}
        self._time, end = own["times"].tolist()
        self._end = None if math.isnan(end) else (end, own["reason"].tobytes().decode())
        self._given[:], self._offsets[self._inputs] = own["given"], own["applied"]
        self._ahead, self.outputs = list(own["ahead"]), own["outputs"]

    def _is_smooth(self, end: End) -> bool:
        return self._system.places.variables[end.whole].smooth

    def _now(self) -> float:
        return float(self._clock["now"]) - self._origin

    def _step_to(self, count: int) -> None:
        clock = self._clock
        while (left := count - int(clock["count"])) > 0 and not self._end:
            # Each macro step has one part at least, so this many never pass the goal.
            self._take(left + (int(clock["parts"] - clock["part"]) - 1 if clock["part"] else 0))

    def _take(self, most: int) -> None:
        self._clock["rows"] = 0
        if isinstance(self._algorithm, Explicit):
            self._system.take_steps(most)
        else:
            self._algorithm.advance(single=True)
        if self._system.stop:
            name, stop = self._system.stop
            self._end = stop.time - self._origin, f"{name} ended the run: {stop}."

    def _read(self) -> Array:
        """The bus's samples keep their lag, so that the components see what they always do."""
        bus = self._system.bus
        values: Array = bus.samples[NEWEST].take(self._outputs)
        if self._late_names:
            self._catch_up()
            values[self._late_columns] = bus.outputs.take(self._late)
        return values

    def _look_ahead(self) -> None:
        if self._can_repeat and self._averaged.any():
            self._before = self._snapshot()
        self._ahead = [np.append(self._now(), self.outputs)]
        self._finish_ahead()

    def _finish_ahead(self) -> None:
        count = int(self._clock["count"])
        while self._clock["count"] == count and not self._end:
            self._take(1)
            self._ahead.append(np.append(self._now(), self._read()))

    def _repeat_with(self, values: Array) -> None:
        if self._before:
            share = 1.0 - (self._time - self._ahead[0][0]) / self._step
            self._offsets[self._inputs] += share * (values - self._given) * self._averaged
            self._return_to(self._before)
            self._ahead, self._end = self._ahead[:1], None
            self._finish_ahead()

    def _interpolated(self, time: float) -> Array:
        """An output that jumps keeps its value until a step has ended."""
        slack = _ON_THE_STEP * self._step
        index = bisect_left(self._ahead, time - slack, key=lambda row: row[0])
        after = self._ahead[min(index, len(self._ahead) - 1)]
        if after[0] <= time + slack:
            return after[1:]
        before = self._ahead[index - 1]
        share = (time - before[0]) / (after[0] - before[0])
        return np.where(self._smooth, (before + share * (after - before))[1:], before[1:])

    def _end_before_the_step(self, reason: str) -> None:
        """A component has left its range within a step. The outputs are those of its start."""
        system, bus = self._system, self._system.bus
        bus.samples[NEWEST], self._clock["next_call"], self._clock["under_way"] = (
            bus.samples[PREVIOUS],
            0,
            0,
        )
        stepped = dict(zip(system.scenario.members, bus.components["fresh"], strict=True))
        if waiting := [name for name in self._late_names if not stepped[name]]:
            system.caller("catch_up", waiting)()
        self.outputs = bus.samples[NEWEST, self._outputs]
        self.outputs[self._late_columns] = bus.outputs[self._late]
        self._ahead, self._before, self._end = [], {}, (self._now(), reason)

    def _snapshot(self) -> checkpoint.Saved:
        arrays = checkpoint.master_arrays(self._system, self._algorithm)
        return self._system.get_state() | {"coupling": {n: a.copy() for n, a in arrays.items()}}

    def _return_to(self, saved: checkpoint.Saved) -> None:
        self._system.set_state(saved)
        for name, array in checkpoint.master_arrays(self._system, self._algorithm).items():
            array[...] = saved["coupling"][name].view(array.dtype)
        self._system.stop, self._clock["next_call"], self._clock["under_way"] = None, 0, 0
