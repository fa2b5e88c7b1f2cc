"""The master's loop. Time is counted in whole steps and parts of a step.

The kernels call compiled components directly. For any other they return to Python with a task,
`2 * seat + BEGIN` or `2 * seat + WAIT`, and go on from there when called again.
"""

import math

from cosim.jit.kernels import Record, kernel
from cosim.jit.pointers import Parts, call_step
from cosim.jit.stopwatch import seconds
from cosim.master.board import ACCEPT, BEGIN, Board
from cosim.master.routing import accept, estimate, gather, remember

DONE, NOT_FINITE = -1, -2
# Reading the clock costs as much as a small model's step. A prime avoids the models' rhythms.
_TIMED_EVERY = 13


@kernel
def open_step(board: Board) -> None:
    """Work out the next step, and which components take it."""
    clock = board.clock[0]
    last = clock.count + 1 == clock.steps
    length = clock.last_step if last else clock.step
    if clock.part == 0:
        parts = 1.0
        for index in board.step_limits:
            if board.samples[0, index] > 0.0:
                parts = max(parts, length / board.samples[0, index] - 1e-6)
        clock.parts = math.ceil(min(parts, 1e6)) << clock.level
    step, closes = length / clock.parts, clock.part + 1 == clock.parts
    clock.end = clock.start + clock.count * clock.step + (clock.part + 1) * step
    if closes:
        clock.end = clock.stop if last else clock.start + (clock.count + 1) * clock.step
    for seat in board.seats:
        seat.due = seat.every == 1 or (closes and (last or (clock.count + 1) % seat.every == 0))
        seat.step = step if seat.every == 1 else (clock.count - seat.since) * clock.step + length
        seat.start, seat.times[0], seat.fresh = seat.times[1], clock.end, 0
    board.samples[0, -1] = 0.0


@kernel
def sweep(board: Board, program: Record, stepping: bool) -> int:
    """Call each component once, in the order of `program`."""
    clock = board.clock[0]
    while clock.next < len(program):
        operation, index = program[clock.next, 0], program[clock.next, 1]
        clock.next += 1
        seat, status = board.seats[index], 0
        if stepping and not seat.due:
            continue
        if operation == ACCEPT:
            if not accept(board, seat):
                return NOT_FINITE
            continue
        if operation == BEGIN:
            gather(board, seat, stepping)
        entry = seat.entries[operation]
        if stepping and entry[0]:
            timed = clock.taken % _TIMED_EVERY == 1
            started = seconds(board.stopwatch) if timed else 0.0
            status = call_step(entry[0], (entry[1], seat.start, seat.step))
            if timed:
                seat.busy += _TIMED_EVERY * (seconds(board.stopwatch) - started)
            if status == 0:
                continue
        board.request[0], board.request[1], board.request[2] = seat.start, seat.step, status
        return int(2 * index + operation)
    clock.next = 0
    board.samples[0, -1] += stepping
    return DONE


@kernel
def record(board: Board) -> None:
    clock = board.clock[0]
    row = board.tape[clock.rows]
    row[0] = clock.now
    for column in range(len(board.taped)):
        row[1 + column] = board.samples[0, board.taped[column]]
    clock.rows += 1


@kernel
def commit(board: Board) -> None:
    """Accept the step under way."""
    clock = board.clock[0]
    clock.now, clock.part, clock.taken = clock.end, clock.part + 1, clock.taken + 1
    if clock.part == clock.parts:
        clock.count, clock.part = clock.count + 1, 0
    for signal in board.signals:
        signal.squares += board.seats[signal.seat].every * signal.miss**2
        for index in range(signal.first, signal.last):
            signal.peak = max(signal.peak, abs(board.samples[0, index]))
    for seat in board.seats:
        if seat.due:
            remember(board, seat)
            seat.since = clock.count
    record(board)


@kernel
def march(parts: Parts, _: float, __: float) -> int:
    """Take up to `clock.budget` steps, with one sweep each."""
    (board,) = parts[0]
    clock = board.clock[0]
    while clock.resumed or (
        clock.budget > 0 and clock.count < clock.steps and clock.rows < len(board.tape)
    ):
        if not clock.resumed:
            open_step(board)
        task = sweep(board, board.program, True)
        clock.resumed = task != DONE
        if clock.resumed:
            return task
        estimate(board)
        commit(board)
        clock.budget -= 1
    return DONE


@kernel
def one_sweep(parts: Parts, stepping: float, _: float) -> int:
    board, program = parts[0]
    return sweep(board, program, stepping > 0.0)
