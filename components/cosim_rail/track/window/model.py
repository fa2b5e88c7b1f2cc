"""The track as the window's kernels see it. No step changes any of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim.jit.kernels import Record
from cosim_rail.track import supports
from cosim_rail.track.bays import Indices, SleeperTrack


class Layout(NamedTuple):
    block_width: tuple[int, ...]
    """One entry per padded coordinate of a cross-section. Its length is compiled in."""
    node_size: int
    modes: int
    """Of one span."""
    rows: Indices
    """[side, coordinate of a span]: its row in a field."""
    end_pairs: Indices
    """The pairs of end coordinates that a span's stiffness joins."""
    mode_pairs: Indices
    """The pairs of mode and end coordinate that a span's mass joins."""
    extension: Array
    """[support, coordinate of a cross-section]"""
    foundation_mass: Array


class Catalogue(NamedTuple):
    """The track's kinds of span and bay. The last span is the rigid one."""

    end_stiffness: Array
    """[kind of span, pair of end coordinates]"""
    modal_stiffness: Array
    """[kind of span, mode], per unit of modal mass, as is the damping."""
    modal_damping: Array
    surface: Array
    """[kind of span, element, sample, y z roll, coordinate of the span]"""
    local_flexibility: Array
    """[kind of span, element, sample, y z roll, y z roll]"""
    bay_kinds: Record
    kind_of_bay: Indices
    origin: float
    spacing: float


class Model(NamedTuple):
    layout: Layout
    catalogue: Catalogue


def build_model(track: SleeperTrack) -> Model:
    layout = _layout(track)
    return Model(layout, _catalogue(track, layout))


def _pairs(pattern: NDArray[np.bool_]) -> Indices:
    return np.ascontiguousarray(np.argwhere(pattern), np.int64)


def _layout(track: SleeperTrack) -> Layout:
    node, modes = track.spans[0].node_size, max(len(span.frequencies) for span in track.spans)
    width = -(-(2 * node + supports.FOUNDATION_COORDINATES) // 4) * 4
    rows = [
        [*np.tile(side * node + np.arange(node), 2), *(width + side * modes + np.arange(modes))]
        for side in range(2)
    ]
    coupled = np.zeros((modes, 2 * node), bool)
    for span in track.spans:
        coupled[: len(span.frequencies)] |= span.mass[2 * node :, : 2 * node] != 0
    return Layout(
        block_width=tuple(range(width)),
        node_size=node,
        modes=modes,
        rows=np.array(rows, np.int64),
        end_pairs=_pairs(np.any([span.end_stiffness != 0 for span in track.spans], axis=0)),
        mode_pairs=_pairs(coupled),
        extension=track.supports.extension,
        foundation_mass=track.supports.mass,
    )


def _catalogue(track: SleeperTrack, layout: Layout) -> Catalogue:
    kinds, samples = len(track.spans) + 1, track.spans[0].surface.shape[:2]
    catalogue = Catalogue(
        end_stiffness=np.zeros((kinds, len(layout.end_pairs))),
        modal_stiffness=np.zeros((kinds, layout.modes)),
        modal_damping=np.zeros((kinds, layout.modes)),
        surface=np.zeros((kinds, *samples, 3, layout.rows.shape[1])),
        local_flexibility=np.zeros((kinds, *samples, 3, 3)),
        bay_kinds=track.bays.kinds,
        kind_of_bay=track.bays.kind_of_bay,
        origin=track.bays.origin,
        spacing=track.bays.spacing,
    )
    for kind, span in enumerate(track.spans):
        count = len(span.frequencies)
        catalogue.end_stiffness[kind] = span.end_stiffness[tuple(layout.end_pairs.T)]
        catalogue.modal_stiffness[kind, :count] = span.frequencies**2
        catalogue.modal_damping[kind, :count] = 2 * track.damping_ratio * span.frequencies
        catalogue.surface[kind, ..., : span.surface.shape[-1]] = span.surface
        catalogue.local_flexibility[kind] = span.local_flexibility
    return catalogue
