"""Random track irregularities from published spectra."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cosim import SettingError, Settings, Unit
from cosim.component import Array
from cosim_rail.geometry.alignment import CANT_BASE
from cosim_rail.quantities import PositiveNumber

Direction = Literal["vertical", "lateral", "cross_level"]
Wavelength = Annotated[float, Field(ge=0.2, le=200), Unit("m")]

# ERRI B176: vertical and lateral levels in m2 rad/m, and corner wavenumbers in rad/m.
_LEVELS = {"erri_low": (4.032e-7, 2.119e-7), "erri_high": (1.08e-6, 6.125e-7)}
_CORNER, _LONG_CORNER, _ROLL_CORNER = 0.8246, 0.0206, 0.438
_SAMPLES_PER_WAVE = 10
_BLOCK_LENGTH = 400.0

# What each direction adds to y and z of the left rail, then of the right.
_RAIL_SHARES: dict[Direction, tuple[float, ...]] = {
    "vertical": (0, 1, 0, 1),
    "lateral": (1, 0, 1, 0),
    "cross_level": (0, CANT_BASE / 2, 0, -CANT_BASE / 2),
}


class Irregularities(Settings):
    spectrum: Literal["erri_low", "erri_high"]
    seed: int = Field(0, ge=0, lt=2**63)
    """The same seed gives the same track, whatever the step and the length of line or run."""
    wavelengths: tuple[Wavelength, Wavelength] = (1.0, 100.0)
    """Shortest and longest; 1 m and 100 m by default."""
    directions: list[Direction] = Field(["vertical", "lateral", "cross_level"])
    """All by default."""
    scale: PositiveNumber = 1.0
    """Factor on the amplitudes."""

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.wavelengths[0] >= self.wavelengths[1]:
            raise SettingError("give the shorter wavelength first.", "wavelengths")
        return self

    @property
    def spacing(self) -> float:
        return self.wavelengths[0] / _SAMPLES_PER_WAVE

    def samples(self, first: int, count: int) -> Array:
        """Cubic B-spline coefficients for y and z of each rail, at `spacing` times the index."""
        rails = np.zeros((count, 4))
        for channel, (direction, shares) in enumerate(_RAIL_SHARES.items()):
            if direction in self.directions:
                rails += np.outer(self._signal(direction, channel, first, count), shares)
        return self.scale * rails

    def _density(self, direction: Direction, wavenumber: Array) -> Array:
        """One-sided, so that the variance is its integral. Cross-level is a roll angle."""
        squared, level = wavenumber**2, _LEVELS[self.spectrum][direction == "lateral"]
        density: Array = level * _CORNER**2 / ((squared + _LONG_CORNER**2) * (squared + _CORNER**2))
        if direction == "cross_level":
            density *= squared / ((CANT_BASE / 2) ** 2 * (squared + _ROLL_CORNER**2))
        return density

    def _signal(self, direction: Direction, channel: int, first: int, count: int) -> Array:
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
