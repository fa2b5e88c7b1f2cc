"""Faster convergence of a fixed point x = H(x): Aitken's relaxation, or IQN-ILS.

IQN-ILS is the least-squares quasi-Newton method of Degroote, Bathe and Vierendeels (2009). It keeps
the secants of earlier steps, newest first, and drops those that add no direction.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array, State
from cosim.jit.kernels import Record, bind, kernel
from cosim.master.routing import SMALLEST_PEAK

_SECANTS = 30
_FIRST_RELAXATION = 0.5
_DEPENDENT = 1e-6
_NOW, _BEFORE = 0, 1
_RESIDUAL, _ANSWER = 0, 1
_PROGRESS = np.dtype(
    [("iteration", "i8"), ("secants", "i8"), ("worst", "i8"), ("relaxation", "f8")]
)


class Unknowns(NamedTuple):
    places: NDArray[np.int64]
    """Into the values that are iterated on."""
    signal: NDArray[np.int64]
    """Unknowns of one signal share a scale. -1 marks one that jumps, and is never relaxed."""
    scale: Array
    guess: Array
    residual: Array
    answer: Array
    """Of this iteration and the one before, in the rows `_NOW` and `_BEFORE`, as is `residual`."""
    secants: Array
    """Each has the changes of the `_RESIDUAL` and of the `_ANSWER`."""
    basis: Array
    progress: Record


@kernel
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _add(target: Array, factor: float, source: Array) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def measure(u: Unknowns, values: Array) -> float:
    """The largest scaled difference between the guess and the answer in `values`."""
    for i in range(len(u.places)):
        u.residual[_BEFORE, i], u.answer[_BEFORE, i] = u.residual[_NOW, i], u.answer[_NOW, i]
        u.answer[_NOW, i] = values[u.places[i]]
        u.residual[_NOW, i] = (u.answer[_NOW, i] - u.guess[i]) * (u.signal[i] >= 0)
        if u.progress[0].iteration == 0 and u.signal[i] >= 0:
            u.scale[u.signal[i]] = max(
                u.scale[u.signal[i]], abs(u.answer[_NOW, i]), abs(u.guess[i])
            )
    worst = 0.0
    for i in range(len(u.places)):
        miss = abs(u.answer[_NOW, i] - u.guess[i]) / u.scale[u.signal[i]]
        if miss > worst:
            worst, u.progress[0].worst = miss, u.places[i]
    return worst


@kernel
def aitken(u: Unknowns, values: Array) -> None:
    progress, along, squared = u.progress[0], 0.0, 0.0
    if progress.iteration:
        for i in range(len(u.places)):
            change = (u.residual[_NOW, i] - u.residual[_BEFORE, i]) / u.scale[u.signal[i]]
            along += change * u.residual[_BEFORE, i] / u.scale[u.signal[i]]
            squared += change**2
    if squared > 0.0 and along != 0.0:
        progress.relaxation *= -along / squared
    elif not 0.0 < progress.relaxation <= 1.0:
        progress.relaxation = _FIRST_RELAXATION
    for i in range(len(u.places)):
        u.guess[i] = u.answer[_NOW, i] - (1.0 - progress.relaxation) * u.residual[_NOW, i]
        values[u.places[i]] = u.guess[i]
    progress.iteration += 1


@kernel
def iqn_ils(u: Unknowns, values: Array) -> None:
    progress, size, kept = u.progress[0], len(u.places), 0
    if progress.iteration:
        row = u.secants[progress.secants % _SECANTS]
        for i in range(size):
            row[_RESIDUAL, i] = u.residual[_NOW, i] - u.residual[_BEFORE, i]
            row[_ANSWER, i] = (u.answer[_NOW, i] - u.answer[_BEFORE, i]) * (u.signal[i] >= 0)
        progress.secants += 1
    for age in range(min(progress.secants, _SECANTS)):
        row, column = u.secants[(progress.secants - 1 - age) % _SECANTS], u.basis[kept]
        for i in range(size):
            column[_RESIDUAL, i] = row[_RESIDUAL, i] / u.scale[u.signal[i]]
            column[_ANSWER, i] = row[_ANSWER, i]
        before = _dot(column[_RESIDUAL], column[_RESIDUAL])
        for other in u.basis[:kept]:
            overlap = _dot(other[_RESIDUAL], column[_RESIDUAL])
            _add(column[_RESIDUAL], -overlap, other[_RESIDUAL])
            _add(column[_ANSWER], -overlap, other[_ANSWER])
        after = _dot(column[_RESIDUAL], column[_RESIDUAL])
        if after > _DEPENDENT**2 * before:
            for i in range(size):
                column[_RESIDUAL, i] /= math.sqrt(after)
                column[_ANSWER, i] /= math.sqrt(after)
            kept += 1
    for i in range(size):
        u.guess[i] = (
            u.answer[_NOW, i] - (kept == 0) * (1.0 - _FIRST_RELAXATION) * u.residual[_NOW, i]
        )
    for column in u.basis[:kept]:
        share = 0.0
        for i in range(size):
            share += column[_RESIDUAL, i] * u.residual[_NOW, i] / u.scale[u.signal[i]]
        _add(u.guess, -share, column[_ANSWER])
    for i in range(size):
        values[u.places[i]] = u.guess[i]
    progress.iteration += 1


@kernel
def restart(u: Unknowns, values: Array) -> None:
    u.progress[0].iteration = 0
    for i in range(len(u.places)):
        u.guess[i] = values[u.places[i]]


class FixedPoint:
    """Iterates on `values`: call `restart`, then `measure` and `improve` after each evaluation."""

    def __init__(
        self, method: str, values: Array, groups: list[tuple[NDArray[np.int64], bool]]
    ) -> None:
        """`groups` has the indices of each signal, and whether it is smooth."""
        index = np.concatenate([indices for indices, _ in groups])
        signal = [np.full(len(i), n if smooth else -1) for n, (i, smooth) in enumerate(groups)]
        self._unknowns = unknowns = Unknowns(
            places=index,
            signal=np.concatenate(signal),
            scale=np.full(len(groups) + 1, SMALLEST_PEAK),
            guess=np.zeros(len(index)),
            residual=np.zeros((2, len(index))),
            answer=np.zeros((2, len(index))),
            secants=np.zeros((_SECANTS, 2, len(index))),
            basis=np.zeros((_SECANTS, 2, len(index))),
            progress=np.zeros(1, _PROGRESS),
        )
        self.restart = bind(restart, unknowns, values)
        self.measure = bind(measure, unknowns, values)
        self.improve = bind(aitken if method == "aitken" else iqn_ils, unknowns, values)

    @property
    def worst(self) -> int:
        """The index of the value that was furthest from agreement."""
        return int(self._unknowns.progress["worst"][0])

    def forget(self) -> None:
        """Drop the secants, which hold for one step length only."""
        self._unknowns.progress["secants"] = 0

    def arrays(self) -> State:
        """All that carries over from step to step."""
        return {name: getattr(self._unknowns, name) for name in ("scale", "secants", "progress")}
