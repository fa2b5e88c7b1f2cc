"""Moves values from outputs to inputs, along polynomials in time."""

import math

import numpy as np

from cosim.jit.kernels import Record, kernel
from cosim.master.bus import ERROR, NEWEST, PREVIOUS, Bus

SMALLEST_PEAK = 1e-6
"""A signal that has stayed below this, in SI, is judged as if it had reached it."""


@kernel
def polynomial(
    bus: Bus, index: int, component: Record, first: int, late: int, degree: int, time: float
) -> tuple[float, float, float]:
    """Value and two derivatives at `time`, through the samples from row `first` back."""
    samples, value = bus.samples, bus.samples[first, index]
    degree = min(degree, component.known - late - first)
    if degree < 1:
        return value, 0.0, 0.0
    t0, t1 = component.times[first + late], component.times[first + late + 1]
    slope, bend = (value - samples[first + 1, index]) / (t0 - t1), 0.0
    if degree > 1:
        t2 = component.times[first + late + 2]
        earlier = (samples[first + 1, index] - samples[first + 2, index]) / (t1 - t2)
        bend = (slope - earlier) / (t0 - t2)
    value += (time - t0) * (slope + bend * (time - t1))
    return value, slope + bend * (2 * time - t0 - t1), 2 * bend


@kernel
def gather(bus: Bus, component: Record, stepping: bool) -> None:
    """Set a component's inputs to the best estimate for the end of the step."""
    count, clock = component.wires.end - component.wires.first, bus.clock[0]
    wires, inputs = bus.wires[component.wires.first :], bus.inputs[component.inputs.first :]
    samples, extrapolating = bus.samples, stepping and clock.degree > 0
    for i in range(count):
        wire = wires[i]
        if extrapolating and wire.degree:
            source = bus.components[wire.component]
            first = NEWEST if source.fresh else PREVIOUS
            value, rate, bend = polynomial(
                bus, wire.source, source, first, wire.late, wire.degree, clock.end
            )
            inputs[count + i] = wire.gain * rate
            if wire.degree > 1:
                inputs[2 * count + i] = wire.gain * bend
        else:
            value = samples[np.uint64(wire.early * stepping), np.uint64(wire.source)]
        inputs[i] = wire.gain * value + wire.offset
    for row in range(component.mappings.first, component.mappings.end):
        mapping = bus.mappings[row]
        wire = wires[mapping.wire]
        if samples[wire.early * stepping, wire.source] == mapping.value:
            inputs[mapping.wire] = mapping.replacement


@kernel
def accept(bus: Bus, component: Record) -> bool:
    """Publish a component's outputs. False if one that is in use is not finite."""
    outputs = bus.outputs[component.outputs.first : component.outputs.end]
    newest, finite = bus.samples[NEWEST, component.outputs.first : component.outputs.end], True
    for i in range(len(outputs)):
        newest[i] = outputs[i]
        finite &= math.isfinite(outputs[i])
    component.fresh = 1
    if not finite:
        for i in range(len(outputs)):
            if bus.used[component.outputs.first + i] and not math.isfinite(outputs[i]):
                return False
    return True


@kernel
def estimate(bus: Bus) -> float:
    """The coupling error: how far the outputs have missed their extrapolation."""
    clock, error = bus.clock[0], 0.0
    for signal in bus.signals:
        component, size, signal.miss = bus.components[signal.component], SMALLEST_PEAK, 0.0
        if component.due:
            for index in range(signal.first, signal.end):
                time = component.times[signal.late]
                expected, _, _ = polynomial(
                    bus, index, component, PREVIOUS, signal.late, clock.degree, time
                )
                signal.miss = max(signal.miss, abs(bus.samples[NEWEST, index] - expected))
                size = max(size, abs(bus.samples[NEWEST, index]))
            error = max(error, signal.miss / max(size, signal.peak))
    bus.samples[NEWEST, ERROR] = error
    return error


@kernel
def remember(bus: Bus, component: Record) -> None:
    """Make a component's newest outputs part of its history."""
    for row in range(len(bus.samples) - 1, 0, -1):
        older = bus.samples[row, component.outputs.first : component.outputs.end]
        newer = bus.samples[row - 1, component.outputs.first : component.outputs.end]
        for i in range(len(older)):
            older[i] = newer[i]
    for row in range(len(component.times) - 1, 0, -1):
        component.times[row] = component.times[row - 1]
    component.known = min(component.known + 1, len(component.times) - 1)
