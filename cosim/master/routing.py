"""Moves values from outputs to inputs, along polynomials in time."""

import math

import numpy as np

from cosim.jit.kernels import Record, kernel
from cosim.master.board import Board

SMALLEST_PEAK = 1e-6
"""A signal that has stayed below this, in SI, is judged as if it had reached it."""


@kernel
def polynomial(
    board: Board, index: int, seat: Record, first: int, late: int, degree: int, time: float
) -> tuple[float, float, float]:
    """Value and two derivatives at `time`, through the samples from row `first` back."""
    samples, value = board.samples, board.samples[first, index]
    degree = min(degree, seat.known - late - first)
    if degree < 1:
        return value, 0.0, 0.0
    t0, t1 = seat.times[first + late], seat.times[first + late + 1]
    slope, bend = (value - samples[first + 1, index]) / (t0 - t1), 0.0
    if degree > 1:
        t2 = seat.times[first + late + 2]
        earlier = (samples[first + 1, index] - samples[first + 2, index]) / (t1 - t2)
        bend = (slope - earlier) / (t0 - t2)
    value += (time - t0) * (slope + bend * (time - t1))
    return value, slope + bend * (2 * time - t0 - t1), 2 * bend


@kernel
def gather(board: Board, seat: Record, stepping: bool) -> None:
    """Set a component's inputs to the best estimate for the end of the step."""
    count, clock = seat.wires[1] - seat.wires[0], board.clock[0]
    wires, inputs = board.wires[seat.wires[0] :], board.inputs[seat.inputs[0] :]
    samples, extrapolating = board.samples, stepping and clock.degree > 0
    for i in range(count):
        wire = wires[i]
        if extrapolating and wire.degree:
            source = board.seats[wire.seat]
            value, rate, bend = polynomial(
                board, wire.source, source, 1 - source.fresh, wire.late, wire.degree, clock.end
            )
            inputs[count + i] = wire.gain * rate
            if wire.degree > 1:
                inputs[2 * count + i] = wire.gain * bend
        else:
            value = samples[np.uint64(wire.early * stepping), np.uint64(wire.source)]
        inputs[i] = wire.gain * value + wire.offset
    for row in range(seat.mappings[0], seat.mappings[1]):
        mapping = board.mappings[row]
        wire = wires[mapping.wire]
        if samples[wire.early * stepping, wire.source] == mapping.value:
            inputs[mapping.wire] = mapping.replacement


@kernel
def accept(board: Board, seat: Record) -> bool:
    """Publish a component's outputs. False if one that is in use is not finite."""
    outputs = board.outputs[seat.outputs[0] : seat.outputs[1]]
    newest, finite = board.samples[0, seat.outputs[0] : seat.outputs[1]], True
    for i in range(len(outputs)):
        newest[i] = outputs[i]
        finite &= math.isfinite(outputs[i])
    seat.fresh = 1
    if not finite:
        for i in range(len(outputs)):
            if board.used[seat.outputs[0] + i] and not math.isfinite(outputs[i]):
                return False
    return True


@kernel
def estimate(board: Board) -> float:
    """The coupling error: how far the outputs have missed their extrapolation."""
    clock, error = board.clock[0], 0.0
    for signal in board.signals:
        seat, size, signal.miss = board.seats[signal.seat], SMALLEST_PEAK, 0.0
        if seat.due:
            for index in range(signal.first, signal.last):
                time = seat.times[signal.late]
                expected = polynomial(board, index, seat, 1, signal.late, clock.degree, time)[0]
                signal.miss = max(signal.miss, abs(board.samples[0, index] - expected))
                size = max(size, abs(board.samples[0, index]))
            error = max(error, signal.miss / max(size, signal.peak))
    board.samples[0, -2] = error
    return error


@kernel
def remember(board: Board, seat: Record) -> None:
    """Make a component's newest outputs part of its history."""
    for row in range(len(board.samples) - 1, 0, -1):
        older = board.samples[row, seat.outputs[0] : seat.outputs[1]]
        newer = board.samples[row - 1, seat.outputs[0] : seat.outputs[1]]
        for i in range(len(older)):
            older[i] = newer[i]
    for row in range(len(seat.times) - 1, 0, -1):
        seat.times[row] = seat.times[row - 1]
    seat.known = min(seat.known + 1, len(seat.times) - 1)
