"""Random track irregularities from published spectra."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cosim import SettingError, Settings, Unit, warn
from cosim.component import Array
from cosim_rail.geometry.line.measured import RAIL_SHARES
from cosim_rail.quantities import PositiveNumber

Direction = Literal["vertical", "lateral", "cross_level", "gauge"]
Spectrum = Literal["erri_low", "erri_high", "fra_1", "fra_2", "fra_3", "fra_4", "fra_5", "fra_6"]
Wavelength = Annotated[float, Field(ge=0.2, le=200), Unit("m")]

# ERRI B176: vertical and lateral levels in m2 rad/m, and corner wavenumbers in rad/m.
_LEVELS = {"erri_low": (4.032e-7, 2.119e-7), "erri_high": (1.08e-6, 6.125e-7)}
_CORNER, _LONG_CORNER, _ROLL_CORNER = 0.8246, 0.0206, 0.438
_SAMPLES_PER_WAVE = 10
_BLOCK_LENGTH = 400.0
# The spectra themselves span a factor of 10. A scale beyond these is a percentage or a unit.
_USUAL_SCALES = 0.005, 8.0

# FRA: vertical and lateral levels in cm2 rad/m, and the corner of cross-level and gauge in rad/m.
_FRA = {
    "fra_1": (1.2107, 3.3634, 0.6046),
    "fra_2": (1.0181, 1.2107, 0.9308),
    "fra_3": (0.6816, 0.4128, 0.8520),
    "fra_4": (0.5376, 0.3027, 1.1312),
    "fra_5": (0.2095, 0.0762, 0.8209),
    "fra_6": (0.0339, 0.0339, 0.4380),
}
_FRA_FACTOR, _FRA_CORNER = 0.25e-4, 0.8245


class Irregularities(Settings):
    spectrum: Spectrum
    seed: int = Field(0, ge=0, lt=2**63)
    """The same seed gives the same track, whatever the step and the length of line or run."""
    wavelengths: tuple[Wavelength, Wavelength] = (1.0, 100.0)
    """Shortest and longest; 1 m and 100 m by default."""
    directions: list[Direction] | None = None
    """By default all that the spectrum has. ERRI's has no gauge."""
    scale: PositiveNumber = 1.0
    """Factor on the amplitudes."""

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.wavelengths[0] >= self.wavelengths[1]:
            raise SettingError("give the shorter wavelength first.", "wavelengths")
        if self.spectrum in _LEVELS and "gauge" in (self.directions or []):
            raise SettingError(
                "ERRI gives no spectrum for the gauge. Use one of FRA's.", "directions"
            )
        return self

    def check_plausibility(self) -> None:
        if not _USUAL_SCALES[0] <= self.scale <= _USUAL_SCALES[1]:
            warn(
                f"multiplies the amplitudes by {self.scale:g}, where 1 is the published spectrum. "
                'For a percentage, write it as in "80 %".',
                "scale",
            )

    @property
    def spacing(self) -> float:
        return self.wavelengths[0] / _SAMPLES_PER_WAVE

    def samples(self, first: int, count: int) -> Array:
        """Cubic B-spline coefficients for y and z of each rail, at `spacing` times the index."""
        rails = np.zeros((count, 4))
        offered = list(RAIL_SHARES)[: 3 if self.spectrum in _LEVELS else 4]
        for channel, (direction, shares) in enumerate(RAIL_SHARES.items()):
            if direction in (offered if self.directions is None else self.directions):
                rails += np.outer(self._signal(direction, channel, first, count), shares)
        return self.scale * rails

    def _density(self, direction: str, wavenumber: Array) -> Array:
        """One-sided, so that the variance is its integral. Cross-level is a height."""
        squared = np.maximum(wavenumber, 1e-9) ** 2
        if self.spectrum in _FRA:
            vertical, lateral, corner = _FRA[self.spectrum]
            level = _FRA_FACTOR * _FRA_CORNER**2 / (squared + _FRA_CORNER**2)
            if direction in ("cross_level", "gauge"):
                return np.asarray(4 * vertical * level / (squared + corner**2))
            return np.asarray((lateral if direction == "lateral" else vertical) * level / squared)
        level = _LEVELS[self.spectrum][direction == "lateral"] * _CORNER**2 / (squared + _CORNER**2)
        density: Array = level / (squared + _LONG_CORNER**2)
        if direction == "cross_level":
            density *= 4 * squared / (squared + _ROLL_CORNER**2)
        return density

    def _signal(self, direction: str, channel: int, first: int, count: int) -> Array:
        """Blocks of random phase, each seeded by its place, overlapped so the power is even."""
        half = 2 ** math.ceil(math.log2(_BLOCK_LENGTH / 2 / self.spacing))
        increment = math.pi / (half * self.spacing)
        wavenumber = increment * np.arange(half + 1)
        high, low = (2 * math.pi / wavelength for wavelength in self.wavelengths)
        width = np.diff(np.clip(increment * (np.arange(half + 2) - 0.5), low, high))
        spline_gain = np.sinc(wavenumber * self.spacing / (2 * math.pi)) ** 4
        amplitude = np.sqrt(2 * self._density(direction, wavenumber) * width) / spline_gain
        window = np.sin(math.pi * np.arange(2 * half) / (2 * half))
        blocks = range(first // half - 1, (first + count) // half + 1)
        signal = np.zeros((len(blocks) + 1) * half)
        for position, block in enumerate(blocks):
            # The bit generator's raw stream is the same in every numpy release.
            bits = np.random.PCG64([self.seed, channel, block % 2**32]).random_raw(half + 1)
            phase = np.exp(2j * math.pi * (bits / 2.0**64))
            signal[position * half :][: 2 * half] += window * np.fft.irfft(half * amplitude * phase)
        return signal[first - blocks[0] * half :][:count]
