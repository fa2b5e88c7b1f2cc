"""Floating frame with component modes (Hamper, 3.2 and 3.3).

Each span is a component in the track's frame, so one set of modes serves a route of any length.
"""

import hashlib
import os
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from cosim.cache import cache_folder
from cosim_rail.track import span as spans
from cosim_rail.track.methods import beam, fsm
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.span import Element, Span, join


def span(settings: TrackSettings, cut: int | None) -> Span:
    options, count = settings.ffr, settings.element_count
    rail, length = settings.rail, settings.span_length / count
    if options.parent == "fsm":
        whole = _cached_join(fsm.element(rail, length, settings.fsm), count, cut)
    else:
        whole = _cached_join(beam.element(rail, length), count, cut)
    modes = options.modes or int(np.sum(whole.frequencies <= 2 * np.pi * options.cutoff))
    size = len(whole.end_stiffness) + modes
    dropped = whole.surface[..., size:] / whole.frequencies[modes:]
    residual = whole.residual + dropped @ dropped.swapaxes(-1, -2)
    return whole._replace(
        mass=whole.mass[:size, :size],
        frequencies=whole.frequencies[:modes],
        surface=whole.surface[..., :size],
        residual=residual * options.static_correction,
        basis=whole.basis[..., :size],
    )


def _cached_join(element: Element, count: int, cut: int | None) -> Span:
    inputs = [Path(spans.__file__).read_bytes(), f"{count} {cut}".encode()]
    digest = hashlib.sha256(b"".join(inputs + [array.tobytes() for array in element]))
    path = cache_folder() / "modes" / f"{digest.hexdigest()[:24]}.npz"
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        np.load(path) as file,
    ):
        return Span(*(file[name] for name in Span._fields))
    whole = Span(*map(np.ascontiguousarray, join(element, count, cut)))
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(partial := path.with_suffix(f".{os.getpid()}.npz"), **whole._asdict())
        partial.replace(path)
    return whole
