"""Warns where the macro step is too long to resolve the rails' shape at the planned speed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cosim import warn
from cosim.component import STEP, Array
from cosim_rail import ports
from cosim_rail.geometry.line.defects import Defect
from cosim_rail.geometry.resolution import IMPACT_STEP, STEPS_PER_WAVE, round_step
from cosim_rail.track.settings import TrackSettings

# Seconds that the first peak of the impact lasts.
_IMPACT_TIME = 1e-3
# A kink that changes the wheel's vertical speed by less than this, in m/s, adds under 5 kN.
_GENTLE_KINK = 0.03
# Waves that move the wheel more slowly than this, in m/s, add under 1 kN.
_GENTLE_WAVES = 0.002
# The shortest waves of an irregular track are a small part of it, so they may be off by more.
_STEPS_PER_SHORTEST_WAVE = 10
# A recording's shortest waves are its noise. Those with this share of the slope's variance pass.
_NOISE_SHARE = 0.1
_PADDED_FROM = 50_000


class _Need(NamedTuple):
    step: float
    start: float
    end: float
    what: str
    key: tuple[str | int, ...]


def warn_if_step_is_too_long(settings: TrackSettings, announced: Mapping[str, Any]) -> None:
    """Of many defects, the one that needs the shortest step is named."""
    speed, reach = announced.get(ports.SPEED), announced.get(ports.REACH, math.inf)
    if not speed or STEP not in announced:
        return
    fine_steps = announced.get(ports.FINE_STEPS, [])
    for needs in (_of_defects(settings.defects, speed), _of_irregularities(settings, speed)):
        unmet = [
            need
            for need in needs
            if need.start < reach
            and announced[STEP] > 1.001 * need.step
            and not _is_refined(need, reach, fine_steps)
        ]
        if unmet:
            need = min(unmet)
            warn(_message(need, speed, announced[STEP], len(unmet) - 1), *need.key)


def _message(need: _Need, speed: float, step: float, others: int) -> str:
    wanted = round_step(need.step)
    text = (
        f"a step of {1e3 * step:g} ms is too long for {need.what} at {speed:.3g} m/s, so the "
        f"forces will be wrong. Set time.step to {wanted}"
    )
    if math.isfinite(need.end):
        start, end = math.floor(need.start), math.ceil(need.end)
        text += (
            f", or give the contact fine_steps: [{{at: {start} m, length: {end - start} m, "
            f"step: {wanted}}}]"
        )
    return f"{text}." + f" It is too long for {others} more." * bool(others)


def _is_refined(need: _Need, reach: float, fine_steps: Sequence[Sequence[float]]) -> bool:
    covered = need.start
    for start, length, step in sorted(map(tuple, fine_steps)):
        if start <= covered + 1e-9 and step <= 1.001 * need.step:
            covered = max(covered, start + length)
    return covered >= min(need.end, reach) - 1e-9


def _of_defects(defects: list[Defect], speed: float) -> Iterator[_Need]:
    for index, defect in enumerate(defects):
        rate, key = speed * defect.steepest_slope, ("defects", index)
        step = (defect.wavelength or defect.length) / (STEPS_PER_WAVE * speed)
        start, end = defect.at, defect.at + defect.length
        if defect.type == "dip" and 2 * rate > _GENTLE_KINK and step >= IMPACT_STEP:
            kink, beside = (start + end) / 2, speed * _IMPACT_TIME
            yield _Need(IMPACT_STEP, kink - beside, kink + beside, "this dip's kink", key)
        elif rate > _GENTLE_WAVES:
            yield _Need(step, start, end, f"this {defect.type}", key)


def _of_irregularities(settings: TrackSettings, speed: float) -> Iterator[_Need]:
    def need(wavelength: float, start: float, end: float, key: str) -> _Need:
        step = wavelength / (_STEPS_PER_SHORTEST_WAVE * speed)
        return _Need(step, start, end, f"waves of {wavelength:.2g} m", (key,))

    if settings.irregularities:
        yield need(settings.irregularities.wavelengths[0], 0.0, math.inf, "irregularities")
    if recording := settings.measured:
        slopes, end = np.diff(recording.rails.values, axis=0) / recording.spacing, recording.end
        if end > 0 and speed * slopes.std(axis=0).max() > _GENTLE_WAVES:
            wavelength = _short_wavelength(slopes, recording.spacing)
            yield need(wavelength, max(recording.start, 0.0), end, "measured")


def _short_wavelength(slopes: Array, spacing: float) -> float:
    tapered = (slopes - slopes.mean(axis=0)) * np.hanning(len(slopes) + 2)[1:-1, None]
    # A length with a large prime factor takes many times as long. The taper hides the padding.
    size = len(slopes) if len(slopes) < _PADDED_FROM else -(-len(slopes) // 2**14) * 2**14
    power = np.cumsum(sum(np.square(np.abs(np.fft.rfft(rail, size))) for rail in tapered.T))
    waves = int(np.searchsorted(power, (1 - _NOISE_SHARE) * power[-1]))
    return size * spacing / max(waves, 1)
