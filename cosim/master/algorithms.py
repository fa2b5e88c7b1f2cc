"""How the system gets from one step to the next: once, by iteration, or under error control."""

from time import perf_counter

from cosim.component import State
from cosim.errors import RunError
from cosim.jit.kernels import bind, kernel
from cosim.master import routing, stepping
from cosim.master.acceleration import FixedPoint
from cosim.master.bus import NEWEST, PREVIOUS, Bus
from cosim.master.order import feedback, stages
from cosim.master.system import System

_BURST_SECONDS, _LONGEST_BURST = 0.02, 1024


class Explicit:
    """Each component takes each step once."""

    def __init__(self, system: System) -> None:
        self._system, self._burst = system, 1

    def advance(self, single: bool) -> None:
        """Take one step, or as many as fit into a moment of wall time."""
        deadline = perf_counter() + _BURST_SECONDS
        self._system.take_steps(1 if single else self._burst, deadline)
        quick = perf_counter() < deadline
        self._burst = min(2 * self._burst, _LONGEST_BURST) if quick else max(1, self._burst // 2)

    def arrays(self) -> State:
        """What carries over from step to step."""
        return {}


@kernel
def predict(bus: Bus) -> None:
    """Guess the outputs at the end of the step from their history."""
    for signal in bus.signals:
        component, degree = bus.components[signal.component], bus.clock[0].degree
        for index in range(signal.first, signal.end if component.due else 0):
            bus.samples[NEWEST, index], _, _ = routing.polynomial(
                bus, index, component, PREVIOUS, signal.late, degree, component.times[signal.late]
            )
    for component in bus.components:
        component.fresh = component.due


class Controlled:
    """Repeats a step until its signals agree, halves it if their error is too large, or both."""

    def __init__(self, system: System) -> None:
        self._system, self._clock = system, system.clock
        scenario, places, bus = system.scenario, system.places, system.bus
        self._coupling = coupling = scenario.coupling
        unknown = feedback(scenario, stages(scenario)) if coupling.iterates else []
        groups = [(places.of(end), places.variables[end].smooth) for end in unknown]
        self._solver = (
            FixedPoint(coupling.algorithm, bus.samples[NEWEST], groups) if groups else None
        )
        rigid = [name for name, m in scenario.members.items() if not m.abilities.rolls_back]
        self._rejects = bool(coupling.adaptive) and not rigid
        self._open, self._commit = bind(stepping.open_step, bus), bind(stepping.commit, bus)
        self._estimate, self._predict = bind(routing.estimate, bus), bind(predict, bus)

    def arrays(self) -> State:
        return self._solver.arrays() if self._solver else {}

    def advance(self, single: bool) -> None:
        system, adaptive, clock = self._system, self._coupling.adaptive, self._clock
        if self._solver or self._rejects:
            system.each("save")
        while True:
            agreed, error = self._attempt(), self._estimate()
            too_coarse = adaptive is not None and (error > adaptive.tolerance or not agreed)
            can_halve = adaptive is not None and clock["level"] < adaptive.halvings
            if not (too_coarse and can_halve and self._rejects):
                break
            self._take_back()
            system.bus.samples[NEWEST] = system.bus.samples[PREVIOUS]
            self._change_level(1)
        if self._solver and not agreed:
            raise RunError(
                f"{system.places.output_at(self._solver.worst)} did not converge in "
                f"{self._coupling.max_iterations} iterations. Try a smaller time.step."
            )
        self._commit()
        if too_coarse and can_halve:
            self._change_level(1)
        elif adaptive and clock["level"] and clock["part"] % 2 == 0:
            # The error grows by 2 ^ (degree + 1) with a doubled step; leave a margin.
            doubled = error * 2 ** (self._coupling.extrapolation + 1.5)
            if doubled < adaptive.tolerance:
                self._change_level(-1)

    def _attempt(self) -> bool:
        self._open()
        if self._solver is None:
            self._system.attempt_step()
            return True
        self._predict()
        self._solver.restart()
        for iteration in range(self._coupling.max_iterations):
            if iteration:
                self._take_back()
                self._solver.improve()
            self._system.attempt_step()
            if self._solver.measure() <= self._coupling.tolerance:
                return True
        return False

    def _take_back(self) -> None:
        self._system.each("restore")
        self._system.stop = None

    def _change_level(self, change: int) -> None:
        self._clock["level"] += change
        for name in ("part", "parts"):
            self._clock[name] = self._clock[name] * 2.0**change
        if self._solver:
            self._solver.forget()


def choose_algorithm(system: System) -> Explicit | Controlled:
    coupling = system.scenario.coupling
    return Controlled(system) if coupling.iterates or coupling.adaptive else Explicit(system)
