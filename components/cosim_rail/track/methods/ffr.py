"""Floating frame with component modes (Hamper, 3.2 and 3.3).

Each span is a component in the track's frame, so one set of modes serves a route of any length.
The rail moves as u = N_ends q_ends + sum N_i q_i. Each mode i has both ends held, unit mass and the
frequency w_i. One that is left out still yields by N_i N_i' / w_i^2 per load, unless
`static_correction` is off.
"""

import hashlib
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cosim import SettingError, Settings, Unit
from cosim.cache import cache_folder
from cosim_rail.track import span as spans
from cosim_rail.track.element import Element
from cosim_rail.track.method import track_method
from cosim_rail.track.methods import beam, fsm
from cosim_rail.track.span import RailSpan, join
from cosim_rail.track.structure import RailSection


class Modes(Settings):
    parent: Literal["beam", "fsm"] = "beam"
    modes: int | None = Field(default=None, ge=1)
    """How many to keep between two sleepers. It replaces `cutoff`."""
    cutoff: Annotated[float, Field(gt=0), Unit("Hz")] = 3000.0
    static_correction: bool = True
    """Add the flexibility of the dropped modes."""


def _check(rail: RailSection, elements: int, settings: tuple[Modes, fsm.Segments]) -> None:
    own, _ = settings
    coordinates = 6 * elements if own.parent == "fsm" else 5 * (elements - 1)
    if (own.modes or 0) > coordinates:
        raise SettingError(
            f"a span of {elements} elements has only {coordinates} coordinates. "
            "Ask for fewer modes, or more elements.",
            "modes",
        )


def _reduce(whole: RailSpan, settings: tuple[Modes, fsm.Segments]) -> RailSpan:
    own, _ = settings
    span = whole.lowest_modes(own.modes or int(np.sum(whole.frequencies <= 2 * np.pi * own.cutoff)))
    return span._replace(local_flexibility=span.local_flexibility * own.static_correction)


def _shears_as_rail(settings: tuple[Modes, fsm.Segments]) -> bool:
    own, segments = settings
    return own.parent == "beam" or segments.joints == "bushing"


def _cached_join(element: Element, count: int, cut: int | None) -> RailSpan:
    inputs = [Path(spans.__file__).read_bytes(), f"{count} {cut}".encode()]
    digest = hashlib.sha256(b"".join(inputs + [array.tobytes() for array in element]))
    path = cache_folder() / "modes" / f"{digest.hexdigest()[:24]}.npz"
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        np.load(path) as file,
    ):
        return RailSpan(*(file[name] for name in RailSpan._fields))
    whole = RailSpan(*map(np.ascontiguousarray, join(element, count, cut)))
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(partial := path.with_suffix(f".{os.getpid()}.npz"), **whole._asdict())
        partial.replace(path)
    return whole


@track_method(
    settings=Modes,
    elements=12,
    shears_as_rail=_shears_as_rail,
    check=_check,
    reduce=_reduce,
    join=_cached_join,
    also_takes="fsm",
)
def element(rail: RailSection, length: float, settings: tuple[Modes, fsm.Segments]) -> Element:
    own, segments = settings
    return (
        fsm.element(rail, length, segments) if own.parent == "fsm" else beam.element(rail, length)
    )
