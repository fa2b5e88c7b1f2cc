"""The master's loop. Time is counted in whole steps and parts of a step.

These kernels call compiled components directly. For any other call they fill in `bus.request` and
return `NEEDS_PYTHON`. When called again, they go on after that call.
"""

import math

from cosim.jit.kernels import Record, inlined_kernel, kernel
from cosim.jit.pointers import Parts, call_step
from cosim.jit.stopwatch import seconds
from cosim.master.bus import ACCEPT, BEGIN, ITERATIONS, LAST_STOP, NEWEST, STEP_END, Bus
from cosim.master.routing import accept, estimate, gather, remember

DONE, NEEDS_PYTHON, NOT_FINITE = range(3)
# Reading the clock costs as much as a small model's step. A prime avoids the models' rhythms.
_TIMED_EVERY = 13


@kernel
def take_steps(parts: Parts, _: float, __: float) -> int:
    """Take up to `clock.budget` steps, each of them once."""
    (bus,) = parts[0]
    clock = bus.clock[0]
    while clock.under_way or (
        clock.budget > 0 and clock.count < clock.steps and clock.rows < len(bus.result_rows)
    ):
        if not clock.under_way:
            open_step(bus)
            clock.under_way = True
        outcome = call_components(bus, bus.program, True)
        if outcome != DONE:
            return outcome
        estimate(bus)
        commit(bus)
        clock.under_way = False
        clock.budget -= 1
    return DONE


@kernel
def run_program(parts: Parts, _: float, __: float) -> int:
    """`call_components` alone, for an algorithm that opens and commits its steps itself."""
    bus, program, stepping = parts[0]
    return call_components(bus, program, stepping > 0)


@kernel
def open_step(bus: Bus) -> None:
    """Work out the next step, and which components take it."""
    clock = bus.clock[0]
    last = clock.count + 1 == clock.steps
    length = clock.last_step if last else clock.step
    if clock.part == 0:
        parts = 1.0
        for index in bus.step_limits:
            if bus.samples[NEWEST, index] > 0.0:
                parts = max(parts, length / bus.samples[NEWEST, index] - 1e-6)
        clock.parts = math.ceil(min(parts, 1e6)) << clock.level
    step, closes = length / clock.parts, clock.part + 1 == clock.parts
    clock.end = clock.start + clock.count * clock.step + (clock.part + 1) * step
    if closes:
        clock.end = clock.stop if last else clock.start + (clock.count + 1) * clock.step
    for component in bus.components:
        component.due = component.every == 1 or (
            closes and (last or (clock.count + 1) % component.every == 0)
        )
        waited = (clock.count - component.since) * clock.step
        component.step = step if component.every == 1 else waited + length
        component.start, component.times[STEP_END] = component.times[LAST_STOP], clock.end
        component.fresh = False
    bus.samples[NEWEST, ITERATIONS] = 0.0


@kernel
def call_components(bus: Bus, program: Record, stepping: bool) -> int:
    """Make the calls of `program` in order. Unless `stepping`, Python makes them all."""
    clock = bus.clock[0]
    while clock.next_call < len(program):
        call = program[clock.next_call]
        clock.next_call += 1
        component = bus.components[call.component]
        if stepping and not component.due:
            continue
        if call.operation == ACCEPT:
            if not accept(bus, component):
                return NOT_FINITE
            continue
        if call.operation == BEGIN:
            gather(bus, component, stepping)
        status = _call_compiled(bus, call, component) if call.function else 0
        if status or not call.function:
            request = bus.request[0]
            request.operation, request.component = call.operation, call.component
            request.status, request.time, request.step = status, component.start, component.step
            return NEEDS_PYTHON
    clock.next_call = 0
    bus.samples[NEWEST, ITERATIONS] += stepping
    return DONE


@inlined_kernel
def _call_compiled(bus: Bus, call: Record, component: Record) -> int:
    timed = bus.clock[0].taken % _TIMED_EVERY == 1
    started = seconds(bus.stopwatch) if timed else 0.0
    status = call_step(call.function, (call.parts, component.start, component.step))
    if timed:
        component.busy += _TIMED_EVERY * (seconds(bus.stopwatch) - started)
    return status


@kernel
def commit(bus: Bus) -> None:
    """Accept the step under way."""
    clock = bus.clock[0]
    clock.now, clock.part, clock.taken = clock.end, clock.part + 1, clock.taken + 1
    if clock.part == clock.parts:
        clock.count, clock.part = clock.count + 1, 0
    for signal in bus.signals:
        signal.squares += bus.components[signal.component].every * signal.miss**2
        for index in range(signal.first, signal.end):
            signal.peak = max(signal.peak, abs(bus.samples[NEWEST, index]))
    for component in bus.components:
        if component.due:
            remember(bus, component)
            component.since = clock.count
    record(bus)


@kernel
def record(bus: Bus) -> None:
    clock = bus.clock[0]
    row = bus.result_rows[clock.rows]
    row[0] = clock.now
    for column in range(len(bus.recorded)):
        row[1 + column] = bus.samples[NEWEST, bus.recorded[column]]
    clock.rows += 1
