"""Records at a longer interval than the step, behind an anti-alias filter with no delay."""

import numpy as np

from cosim.component import Array

HALF_WIDTH = 16
"""Of the filter, in recording intervals."""
_CUT_OFF, _KAISER_BETA = 0.42, 7.0


class Thinning:
    """A windowed sinc in time, so the steps may vary.

    It passes up to 0.35 of the recording rate within 0.1 %, and stops all from 0.5 by 60 dB. It
    narrows towards the run's ends, so the first and last rows are exact. Columns that are not
    `smooth` take their latest value.
    """

    def __init__(self, interval: float, stop: float, smooth: Array, start: float = 0.0) -> None:
        self._start = start
        self._interval, self._stop, self._smooth = interval, stop, smooth.astype(bool)
        self.kept = np.zeros((0, len(smooth)))
        """The rows that are still needed. The first column is the time."""
        self.count = 0

    def take(self, rows: Array, final: bool) -> Array:
        """The thinned rows that `rows` complete."""
        self.kept = kept = np.concatenate([self.kept, rows])
        times, thinned, reach = kept[:, 0], [], HALF_WIDTH * self._interval
        if not len(times):
            return kept
        end = times[-1] if final else self._stop
        spans = np.gradient(times) if len(times) > 1 else np.ones(1)
        while (centre := self._start + self.count * self._interval) < end - 1e-6 * self._interval:
            width = min(reach, centre - self._start, end - centre)
            if not final and (len(times) < 3 or centre + width >= times[-2]):
                break
            first, latest, last = times.searchsorted(
                [centre - width, centre + 1e-6 * self._interval, centre + width]
            )
            row = kept[latest - 1].copy()
            if last - first > 2:
                weights = self._weights(times[first:last] - centre, width) * spans[first:last]
                # Not a matrix product, whose rounding depends on how the rows lie in memory.
                mean = np.einsum("i,ij->j", weights / weights.sum(), kept[first:last])
                row[self._smooth] = mean[self._smooth]
            row[0] = centre
            thinned.append(row)
            self.count += 1
        self.kept = kept[max(0, times.searchsorted(centre - reach) - 2) :]
        return np.array([*thinned, *kept[len(kept) - final :]]).reshape(-1, kept.shape[1])

    def _weights(self, offsets: Array, width: float) -> Array:
        window = np.i0(_KAISER_BETA * np.sqrt((1 - (offsets / width) ** 2).clip(0))) - 1
        weights: Array = np.sinc(2 * _CUT_OFF * offsets / self._interval) * window
        return weights
