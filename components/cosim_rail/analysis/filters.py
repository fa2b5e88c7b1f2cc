"""The filters and statistics of EN 14363 and EN 12299. Time is the first axis; none has a delay."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from cosim.component import Array

Gain = Callable[[Array], Array]
"""The magnitude of a filter at frequencies in Hz."""


def evenly(time: Array, values: Array, step: float) -> Array:
    """At multiples of `step`. Finer stretches are averaged over it, so that nothing aliases."""
    count = int((time[-1] - time[0]) / step + 1e-6) + 1
    grid = time[0] + step * np.arange(count)
    if len(time) <= count + 1:
        return _at(grid, time, values) if len(time) < count else values[:count]
    return sliding_mean(time, values, step, grid)


def sliding_mean(along: Array, values: Array, width: float, centres: Array | None = None) -> Array:
    """Over a window of `width` on the rising axis `along`. It is cut short at the ends."""
    centres = along if centres is None else centres
    shape = (-1,) + (1,) * (values.ndim - 1)
    areas = np.diff(along).reshape(shape) * (values[1:] + values[:-1]) / 2
    total = np.concatenate([0 * values[:1], areas.cumsum(axis=0)])
    first, last = (np.clip(centres + side * width / 2, along[0], along[-1]) for side in (-1, 1))
    return np.asarray(
        (_at(last, along, total) - _at(first, along, total)) / (last - first).reshape(shape)
    )


def _at(x: Array, known: Array, values: Array) -> Array:
    columns = [np.interp(x, known, column) for column in values.reshape(len(values), -1).T]
    return np.transpose(columns).reshape(len(x), *values.shape[1:])


def filtered(values: Array, step: float, gain: Gain) -> Array:
    """The cosine transform mirrors the signal at its ends, so they bring no jump."""
    gains = gain(np.arange(len(values)) / (2 * len(values) * step))
    spectrum = fft.dct(values, axis=0) * gains.reshape((-1,) + (1,) * (values.ndim - 1))
    return np.asarray(fft.idct(spectrum, axis=0))


def low_pass(corner: float, order: int = 4) -> Gain:
    """Butterworth's, like `band_pass`."""
    return lambda f: (1 + (f / corner) ** (2 * order)) ** -0.5


def band_pass(low: float, high: float, order: int = 4) -> Gain:
    return lambda f: (f / low) ** order * low_pass(low, order)(f) * low_pass(high, order)(f)


def horizontal_comfort(f: Array) -> Array:
    """The weighting Wd."""
    return band_pass(0.4, 100, 2)(f) * _transition(f, 2.0)


def vertical_comfort(f: Array) -> Array:
    """The weighting Wb."""
    step = 0.4 * _resonance(f, 2.5, 0.8) / _resonance(f, 4.0, 0.8)
    return np.asarray(band_pass(0.4, 100, 2)(f) * _transition(f, 16.0) * step)


def _transition(f: Array, corner: float) -> Array:
    return np.asarray(np.hypot(1, f / corner) / _resonance(f, corner, 0.63))


def _resonance(f: Array, corner: float, quality: float) -> Array:
    return np.asarray(np.hypot(1 - (f / corner) ** 2, f / (quality * corner)))


def running_rms(values: Array, step: float, seconds: float = 5.0) -> Array:
    """Of each whole interval of `seconds`."""
    size = round(seconds / step)
    blocks = values[: len(values) // size * size].reshape(-1, size, *values.shape[1:])
    return np.asarray(np.sqrt(np.mean(blocks**2, axis=1)))


def spectrum(values: Array, step: float) -> tuple[Array, Array]:
    """Welch's one-sided density, without the mean."""
    from scipy.signal import welch

    frequency, density = welch(
        values, 1 / step, nperseg=min(len(values), max(256, round(4 / step))), axis=0
    )
    return frequency[1:], density[1:]
