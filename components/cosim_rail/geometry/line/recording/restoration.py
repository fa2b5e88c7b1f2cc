"""True geometry from chord readings.

A chord that reaches `a` behind and `b` ahead reads

    v(s) = z(s) - (b z(s - a) + a z(s + b)) / (a + b).

A wave of number k is thus multiplied by H = 1 - (b exp(-ika) + a exp(ikb)) / (a + b), which is zero
wherever both arms hold whole waves. The inverse is Wiener's, conj(H) / (|H|^2 + N / S), for a track
with the spectrum S and readings with the white noise N.

Near a zero that inverse is large, and would ring at any reading that no track could give. So the
readings in gaps and beyond the ends are first set to their most likely values.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array

Pair = tuple[float, float]

EDGE = 1.2
"""Outside the band, the gain falls to zero within this factor in wavelength."""
# In rad/m. Real track's spectrum falls with the square of k below this, and the fourth power above.
_KNEE = 0.8
# As shares of the readings' deviation.
_LEAST_NOISE, _MOST_NOISE = 1e-4, 0.1
# The readings' spectrum is smoothed over this many rad/m, and kept above this share of the usual.
_RESOLUTION, _LEAST_EXCESS = 0.02, 1e-6
_SAMPLES_PER_WAVE = 24
_PAD, _BLOCK, _ITERATIONS = 1024, 256, 30


class Restored(NamedTuple):
    geometry: Array
    lost: list[Pair]
    """Ranges of wavelength in the band of which less than half is restored."""


def gain(arms: Pair, number: Array) -> NDArray[np.complex128]:
    behind, ahead = arms
    ends = ahead * np.exp(-1j * number * behind) + behind * np.exp(1j * number * ahead)
    return np.asarray(1 - ends / (behind + ahead))


def restore(
    readings: Array, unknown: NDArray[np.intp], spacing: float, arms: Pair, band: Pair, noise: float
) -> Restored:
    """`noise` is the least deviation of a reading's error. `unknown` lists the guessed ones."""
    stride = int(min(band[0], *arms) / (_SAMPLES_PER_WAVE * spacing))
    if 1 < stride < len(readings) // 4:
        return _restore_thinned(readings, unknown, stride, spacing, arms, band, noise)
    from scipy import fft
    from scipy.ndimage import uniform_filter1d

    if np.ptp(readings) < 1e-12:
        return Restored(np.zeros_like(readings), [])
    size = fft.next_fast_len(len(readings) + _PAD, real=True)
    number = 2 * np.pi * fft.rfftfreq(size, spacing)
    transfer = gain(arms, number)
    power = np.abs(transfer) ** 2
    padded = np.zeros(size)
    padded[: len(readings)] = readings - readings.mean()
    taper = np.hanning(len(readings) + 2)[1:-1]
    found = np.abs(fft.rfft(padded[: len(readings)] * taper, size)) ** 2 / (taper @ taper)
    track, noise = _spectra(found, number, power, band, noise)
    expected = power * track + noise**2
    # The readings' own spectrum predicts them better than the usual one, which keeps the zeros.
    width = 2 * int(max(_RESOLUTION / number[1], 3 * size / len(readings)) / 2) + 1
    excess = uniform_filter1d(found, width) / uniform_filter1d(expected, width)
    own = power * track * excess.clip(_LEAST_EXCESS) + noise**2 * excess.clip(1)
    # No irregularity explains a steady reading, but an offset or a curve does.
    own += padded.var() * 1e3 * np.exp(-((number * max(band[1], sum(arms))) ** 2))
    _fill(padded, len(readings), unknown, 1 / own)
    inverse = transfer.conj() * track / expected
    geometry = fft.irfft(fft.rfft(padded) * inverse * _window(number, band), size)
    return Restored(geometry[: len(readings)], _lost(arms, band, number, noise**2 / track))


def _restore_thinned(
    readings: Array,
    unknown: NDArray[np.intp],
    stride: int,
    spacing: float,
    arms: Pair,
    band: Pair,
    noise: float,
) -> Restored:
    """Means over `stride` samples, so that the padding spans the chord at any spacing."""
    from scipy.interpolate import CubicSpline

    count = len(readings) // stride
    means = readings[: count * stride].reshape(count, stride).mean(axis=1)
    guessed = np.unique(unknown[unknown < count * stride] // stride)
    coarse = restore(means, guessed, stride * spacing, arms, band, noise / np.sqrt(stride))
    spline = CubicSpline(stride * np.arange(count) + (stride - 1) / 2, coarse.geometry)
    return Restored(spline(np.arange(len(readings))), coarse.lost)


def _spectra(
    found: Array, number: Array, power: Array, band: Pair, rounding: float
) -> tuple[Array, float]:
    """The track's spectrum, scaled to that `found` in the band, and the noise's deviation."""
    shape = 1 / ((number**2 + (np.pi / band[1]) ** 2) * (number**2 + _KNEE**2))
    weight = _window(number, band)
    level = float(weight @ found) / max(float(weight @ (power * shape)), 1e-300)
    signal = np.sqrt(level * (power * shape).mean())
    # No track is even at the shortest waves, so what is found there bounds the noise from above.
    # So does what is found where the chord is blind.
    shortest = np.median(found[-len(found) // 8 :]) / np.log(2)
    blind = found[(power < 1e-4) & (number > np.pi / sum(band) + 2 * np.pi / band[1])]
    floor = min(shortest, np.median(blind) / np.log(2)) if len(blind) else shortest
    noise = max(rounding, min(np.sqrt(floor), _MOST_NOISE * signal), _LEAST_NOISE * signal, 1e-12)
    return max(level, 1e-30) * shape, float(noise)


def _fill(padded: Array, count: int, unknown: NDArray[np.intp], precision: Array) -> None:
    """Minimise the sum of precision |V|^2 over the unknown readings, by conjugate gradients."""
    from scipy import fft, linalg
    from scipy.sparse.linalg import LinearOperator, cg

    size = len(padded)
    kernel = fft.irfft(precision, size)

    def weighed(values: Array) -> Array:
        return np.asarray(fft.irfft(fft.rfft(values) * precision, size))

    # Rounding the length up for the FFT can add far more padding than the ends have a hold on.
    pad = np.arange(count, size)
    pad = np.union1d(pad[: _PAD // 2], pad[-_PAD // 2 :])
    free = np.concatenate([pad, unknown])
    cuts = np.arange(len(pad), len(free), _BLOCK) if len(unknown) > _BLOCK else np.zeros(0, int)
    factors = [
        linalg.cho_factor(
            kernel[np.abs(block[:, None] - block)] + 1e-12 * kernel[0] * np.eye(len(block))
        )
        for block in np.split(free, cuts)
    ]

    def by_blocks(residual: Array) -> Array:
        parts = zip(factors, np.split(residual, cuts), strict=True)
        return np.concatenate([linalg.cho_solve(f, part, check_finite=False) for f, part in parts])

    def product(change: Array) -> Array:
        values = np.zeros(size)
        values[free] = change
        return np.asarray(weighed(values)[free])

    residual, shape = -weighed(padded)[free], (len(free), len(free))
    if len(factors) == 1:
        padded[free] += by_blocks(residual)
    else:
        system, guess = (LinearOperator(shape, f, dtype=float) for f in (product, by_blocks))
        padded[free] += cg(system, residual, M=guess, rtol=1e-6, maxiter=_ITERATIONS)[0]


def _window(number: Array, band: Pair) -> Array:
    wavelength = 2 * np.pi / np.maximum(number, 1e-9)
    outside = np.log(np.maximum(band[0] / wavelength, wavelength / band[1])) / np.log(EDGE)
    return np.asarray(0.5 + 0.5 * np.cos(np.pi * outside.clip(0, 1)))


def _lost(arms: Pair, band: Pair, number: Array, noise_ratio: Array) -> list[Pair]:
    wavelength = np.geomspace(*band, 20_000)
    fine = 2 * np.pi / wavelength
    is_lost = np.abs(gain(arms, fine)) ** 2 < np.maximum(np.interp(fine, number, noise_ratio), 1e-6)
    edges = np.flatnonzero(np.diff(is_lost, prepend=False, append=False)).reshape(-1, 2)
    return [(float(wavelength[first]), float(wavelength[last - 1])) for first, last in edges]
