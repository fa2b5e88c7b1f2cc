"""Writes recordings, and reads them as a scenario does."""

from pathlib import Path

import numpy as np

from cosim.scenario.loader import load_scenario
from cosim.warning import listening
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.geometry.line.measured import Measured
from runs import railway

STRAIGHT = [{"type": "straight", "length": 200}]


def write(columns, name="m.csv", digits=6):
    texts = [
        [cell if isinstance(cell, str) else f"{cell:.{digits}f}" for cell in column]
        for column in columns.values()
    ]
    rows = [columns, *zip(*texts, strict=True)]
    Path(name).write_text("".join(",".join(row) + "\n" for row in rows))
    return name


def read(source, line=STRAIGHT, gauge=None, **keys):
    """The recording, and its warnings in one text."""
    name, found = write(source) if isinstance(source, dict) else source, []
    with listening(lambda doubt: found.append(doubt.message)):
        recording = Measured.model_validate({"file": name} | keys)
        recording.check_plausibility()
        recording = recording.on_line([Section.model_validate(s) for s in line], gauge)
    return recording, "\n".join(found)


def scenario(measured, line=STRAIGHT, stop=5.0, **groups):
    """The coach at 30 m/s."""
    return railway(line, 30, stop, method="rigid", track={"measured": measured}, **groups)


def load(measured, *args, **keys):
    loaded = load_scenario(scenario(measured, *args, **keys), {})
    return loaded.members["track"].settings.measured, "\n".join(loaded.warnings)


def waves(seed, band=(3, 25), rms=1e-3, count=300):
    """A function of distance: sines in that band, with the spectrum of ERRI B176."""
    random = np.random.default_rng(seed)
    number = random.uniform(2 * np.pi / band[1], 2 * np.pi / band[0], count)
    size = 1 / np.sqrt((number**2 + 0.0206**2) * (number**2 + 0.8246**2))
    size *= rms / np.sqrt(size @ size / 2)
    phase = random.uniform(0, 2 * np.pi, count)
    return lambda distance: np.sin(np.outer(distance, number) + phase) @ size


def straight_edge(point, distance, behind, ahead):
    """How far the rail's `point` lies to the left of, or above, the line between two others."""
    first, middle, last = point(distance - behind), point(distance), point(distance + ahead)
    return ((middle - first) * np.conj(last - first)).imag / np.abs(last - first)


def readings(shape, distance, behind, ahead, resolution=0.0):
    exact = 1e3 * straight_edge(lambda s: s + 1j * shape(s), distance, behind, ahead)
    return np.round(exact / resolution) * resolution if resolution else exact
