"""Records at a longer interval than the step, behind an anti-alias filter with no delay."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array

HALF_WIDTH = 16
"""Of the filter, in recording intervals."""
_CUT_OFF, _KAISER_BETA = 0.42, 7.0
_STENCIL = 4
"""The steps that a value between steps comes from."""
_FEWEST_TO_FILTER = 6
_MOST_AMPLIFICATION = 4.0


class Thinning:
    """A windowed sinc in time, so the steps may vary and the rows may lie between them.

    It passes up to 0.35 of the recording rate within 0.1 %, and stops all from 0.5 by 60 dB. It
    narrows towards the run's ends, where it still passes any cubic as it is, so the first and last
    rows are exact. Columns that are not `smooth` take their latest value.
    """

    def __init__(
        self,
        interval: float,
        stop: float,
        smooth: Array,
        start: float = 0.0,
        step: float = math.inf,
    ) -> None:
        self._start = start
        self._interval, self._stop, self._smooth = interval, stop, smooth.astype(bool)
        self._rounding = 1e-6 * min(interval, step) + 4 * math.ulp(max(abs(start), abs(stop)))
        self.kept = np.zeros((0, len(smooth)))
        """The rows that are still needed. The first column is the time."""
        self.count = 0

    def take(self, rows: Array, final: bool) -> Array:
        """The thinned rows that `rows` complete. They do not depend on how `rows` are split up."""
        self.kept = kept = np.concatenate([self.kept, rows])
        times, thinned, reach = kept[:, 0].copy(), [], HALF_WIDTH * self._interval
        if not len(times):
            return kept
        end = times[-1] if final else self._stop
        while (centre := self._start + self.count * self._interval) < end - self._rounding:
            width = min(reach, centre - self._start, end - centre)
            if not final and (len(times) <= _STENCIL or centre + width >= times[-_STENCIL]):
                break
            latest = int(times.searchsorted(centre + self._rounding)) - 1
            row = kept[latest].copy()
            if found := self._weights(times, latest, centre, width):
                first, weights = found
                # Not a matrix product, whose rounding depends on how the rows lie in memory.
                mean = np.einsum("i,ij->j", weights, kept[first : first + len(weights)])
                row[self._smooth] = mean[self._smooth]
            row[0] = centre
            thinned.append(row)
            self.count += 1
        self.kept = kept[max(0, times.searchsorted(centre - reach) - _STENCIL) :]
        return np.array([*thinned, *kept[len(kept) - final :]]).reshape(-1, kept.shape[1])

    def _weights(
        self, times: Array, latest: int, centre: float, width: float
    ) -> tuple[int, Array] | None:
        """The first step that counts, and the weights from there. None if `latest` is the row."""
        interval, inner = self._interval, width - self._rounding
        first, last = times.searchsorted([centre - inner, centre + inner]).tolist()
        if last - first < _FEWEST_TO_FILTER or times[latest + 1] - times[latest] > 2 * interval:
            if centre - times[latest] <= self._rounding:
                return None
            steps, shares = _interpolation(times, np.array([centre]))
            return int(steps[0, 0]), shares[0]
        around = times[max(0, first - 1) : last + 1]
        gaps = around[1:] - around[:-1]
        if gaps.max() - gaps.min() <= self._rounding and gaps[0] <= interval + self._rounding:
            # Rounded, so that rows which lie alike among the steps share their weights.
            shape = (times[first] - centre, times[last - 1] - centre, width)
            return first, _even_weights(
                *(round(float(part / interval), 10) for part in shape), last - first
            )
        # Uneven steps: Gauss quadrature of the filter times the curve through the steps.
        nodes, shares = _gauss(2 + math.ceil(gaps.max() / interval))
        points = (around[:-1, None] + gaps[:, None] * (1 + nodes) / 2).ravel()
        spans = (gaps[:, None] * shares).ravel() / (2 * interval)
        weights = _filter((points - centre) / interval, spans, width / interval)
        steps, shares = _interpolation(times, points)
        first = int(steps[0, 0])
        totals = np.bincount((steps - first).ravel(), (weights[:, None] * shares).ravel())
        return first, totals.astype(float)


_gauss = lru_cache(np.polynomial.legendre.leggauss)


@lru_cache(maxsize=32)
def _even_weights(first: float, last: float, width: float, count: int) -> Array:
    offsets, span = np.linspace(first, last, count, retstep=True)
    return _filter(offsets, np.full(count, span), width)


def _filter(offsets: Array, spans: Array, width: float) -> Array:
    """Weights of samples at `offsets`, each standing for its span. All in recording intervals."""
    place = offsets / width
    window = (np.i0(_KAISER_BETA * np.sqrt((1 - place**2).clip(0))) - 1) * spans
    weights: Array = np.sinc(2 * _CUT_OFF * offsets) * window
    weights /= weights.sum()
    # Cut short or sampled off centre, the sinc shifts and flattens slow signals. Adding the window
    # times a polynomial cancels the moments that do so.
    powers = np.vander(place, 2 if width > HALF_WIDTH - 1e-6 else 4, increasing=True)
    excess = np.einsum("i,ij->j", weights, powers)
    excess[0] -= 1
    amounts = np.linalg.solve(np.einsum("i,ij,ik->jk", window, powers, powers), excess)
    weights -= window * np.einsum("ij,j->i", powers, amounts)
    return weights


def _interpolation(times: Array, points: Array) -> tuple[NDArray[np.intp], Array]:
    """For each point, the steps around it and their shares in the cubic through them."""
    size = min(_STENCIL, len(times))
    before = (times.searchsorted(points) - 1).clip(0, len(times) - 2)
    steps = (before - 1).clip(0, len(times) - size)[:, None] + np.arange(size)
    nodes, shares = times[steps], np.ones(steps.shape)
    for own in range(size):
        for other in set(range(size)) - {own}:
            shares[:, own] *= (points - nodes[:, other]) / (nodes[:, own] - nodes[:, other])
    # Beside a far shorter step, a cubic would blow up any kink, so a straight line stands in.
    part = ((points - times[before]) / (times[before + 1] - times[before]))[:, None]
    line = (steps == before[:, None]) * (1 - part) + (steps == before[:, None] + 1) * part
    calm = np.abs(shares).sum(axis=1, keepdims=True) <= _MOST_AMPLIFICATION
    return steps, np.where(calm, shares, line)
