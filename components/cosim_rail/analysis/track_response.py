"""Modes and receptance of a piece of unloaded track that is held at both ends."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import splu

from cosim import InputError
from cosim.component import Array
from cosim_rail.track.bays import RIGID
from cosim_rail.track.corunning.lumping import lump
from cosim_rail.track.laying import lay_bays, lay_sleeper_track
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.supports import FOUNDATION_COORDINATES

MAX_MODAL_COORDINATES = 6000
_RECEPTANCE_BAYS = 200
_MOTIONS = ("lateral", "vertical", "torsion")


class LumpedPiece:
    """Sparse mass, damping and stiffness of the co-running track at the distance `at`."""

    def __init__(self, settings: TrackSettings, at: float) -> None:
        track = lump(settings.given_structure, lay_bays(settings))
        kind = track.kind_of_bay.take(round((at - track.origin) / track.spacing), mode="clip")
        free = np.flatnonzero(track.mass.diagonal())
        self._tops = np.equal.outer(track.top, free).astype(float).reshape(2, 3, -1)
        self.mass, self.damping, self.stiffness = (
            sparse.csc_array(matrix[np.ix_(free, free)])
            for matrix in (track.mass, track.damping[kind], track.stiffness[kind])
        )

    def surface(self, at: float, side: int) -> tuple[Array, Array]:
        return self._tops[side], np.zeros((3, 3))

    def tops(self, modes: Array) -> list[Array]:
        return [(top @ modes)[None, None] for top in self._tops]


class SleeperPiece:
    """Sparse mass, damping and stiffness of `bays` around the distance `at`."""

    def __init__(self, settings: TrackSettings, at: float, bays: int) -> None:
        self._track = track = lay_sleeper_track(settings)
        self._first = math.floor((at - track.bays.origin) / track.bays.spacing) - bays // 2
        self._blocks: list[tuple[Any, Array]] = []
        self._spans: dict[tuple[int, int], tuple[int, Any]] = {}
        node = track.spans[0].node_size
        section = 2 * node + FOUNDATION_COORDINATES
        free = np.zeros((bays + 1, section), bool)
        size = free.size
        for index, bay in enumerate(track.bays.stretch(self._first, bays)):
            own = index * section + np.arange(section)
            if index:
                free[index, : 2 * node] = np.repeat(bay["rail_is_free"], node)
                free[index, 2 * node :] = bay["foundation_is_free"] * track.supports.mass > 0
            self._add_supports(own, bay)
            for side in np.flatnonzero(bay["span_kind"] != RIGID).tolist():
                modes = size + np.arange(len(track.spans[bay["span_kind"][side]].frequencies))
                behind = own[side * node : (side + 1) * node]
                self._add_span(index, side, bay, np.r_[behind, behind + section, modes])
                size += len(modes)
        self._size, self._free = size, np.r_[np.flatnonzero(free), free.size : size]
        if not len(self._free):
            raise InputError(f"the track cannot move near {at:g} m. Choose a place with --at.")
        rows = np.concatenate([np.repeat(where, len(where)) for where, _ in self._blocks])
        columns = np.concatenate([np.tile(where, len(where)) for where, _ in self._blocks])
        values = np.hstack([block.reshape(3, -1) for _, block in self._blocks])
        used = values.any(axis=0)
        self.mass, self.damping, self.stiffness = (
            sparse.csc_array((part, (rows[used], columns[used])), (size, size))[self._free][
                :, self._free
            ]
            for part in values[:, used]
        )

    def surface(self, at: float, side: int) -> tuple[Array, Array]:
        """y, z and roll of the rail's top per coordinate, and the flexibility that those miss."""
        track, shape = self._track, np.zeros((3, self._size))
        bay, along = divmod((at - track.bays.origin) / track.bays.spacing + 1e-9, 1)
        key = int(bay) - self._first, side
        if key not in self._spans:
            return shape[:, self._free], np.zeros((3, 3))
        kind, where = self._spans[key]
        span = track.spans[kind]
        element, share = divmod(along * len(span.surface), 1)
        sample = int(element), round(share * (span.surface.shape[1] - 1))
        shape[:, where] = span.surface[sample]
        return shape[:, self._free], span.local_flexibility[sample]

    def tops(self, modes: Array) -> list[Array]:
        """For each span, the motion of its top as [element, sample, y z roll, mode]."""
        full = np.zeros((self._size, modes.shape[1]))
        full[self._free] = modes
        return [self._track.spans[kind].surface @ full[at] for kind, at in self._spans.values()]

    def _add_supports(self, where: Any, bay: Any) -> None:
        extension, touching = self._track.supports.extension, bay["gap"] == 0
        mass = np.zeros(len(where))
        mass[-FOUNDATION_COORDINATES:] = self._track.supports.mass
        springs = [extension.T * (touching * bay[f]) @ extension for f in ("damping", "stiffness")]
        self._blocks.append((where, np.array([np.diag(mass), *springs])))

    def _add_span(self, index: int, side: int, bay: Any, where: Any) -> None:
        span = self._track.spans[bay["span_kind"][side]]
        ends, block = len(span.end_stiffness), np.zeros((3, len(where), len(where)))
        block[0], block[2, :ends, :ends] = span.mass, span.end_stiffness
        block[0, ends:, ends:] = np.eye(len(span.frequencies))  # without the rounding errors
        block[1, ends:, ends:] = np.diag(2 * self._track.damping_ratio * span.frequencies)
        block[2, ends:, ends:] = np.diag(span.frequencies**2)
        self._blocks.append((where, block))
        self._spans[index, side] = bay["span_kind"][side], where


# Of a typical rail, in metres; they only serve to name modes.
_CENTROID_DEPTH, _GYRATION = 0.09, 0.07


def _piece(settings: TrackSettings, at: float, bays: int) -> LumpedPiece | SleeperPiece:
    if settings.method == "rigid":
        raise InputError("a rigid track does not move. Set its method to beam.")
    if settings.method == "corunning":
        return LumpedPiece(settings, at)
    return SleeperPiece(settings, at, bays)


def _motions(tops: list[Array]) -> list[str]:
    """Names each mode of unit mass by what its rails do most."""
    squares = np.zeros((3, tops[0].shape[-1]))
    for top in tops:
        y, z, roll = np.moveaxis(top, 2, 0)
        centre = y + _CENTROID_DEPTH * roll
        squares += np.square([centre, z, _GYRATION * roll]).mean(axis=(1, 2))
    visible = squares.sum(axis=0) > 1e-6 * np.median(squares.sum(axis=0))
    names = zip(squares.argmax(axis=0), visible, strict=True)
    return [_MOTIONS[axis] if seen else "axial or bed" for axis, seen in names]


def default_place(settings: TrackSettings) -> float:
    """The middle of the first flexible stretch, or else mid-span well clear of any feature."""
    if settings.flexible:
        return settings.flexible[0].at + settings.flexible[0].length / 2
    return -(2 * _RECEPTANCE_BAYS + 0.5) * (settings.span_length if settings.structure else 1)


def modes(settings: TrackSettings, at: float, length: float, count: int) -> dict[str, Any]:
    """The lowest undamped modes, with the damping ratio that each would have on its own."""
    piece = _piece(
        settings, at, math.ceil(length / settings.span_length) + 2 if settings.structure else 1
    )
    size = piece.mass.shape[0]
    if size > MAX_MODAL_COORDINATES:
        raise InputError(
            f"this piece of track has {size} coordinates; the limit is {MAX_MODAL_COORDINATES}. "
            "Use a shorter --length, or fewer elements."
        )
    # Inverted, since some coordinates have no mass.
    wanted = max(0, size - count), size - 1
    flexibilities, shapes = eigh(
        piece.mass.toarray(), piece.stiffness.toarray(), subset_by_index=wanted
    )
    kept = np.flatnonzero(flexibilities > 1e-12 * flexibilities[-1])[::-1]
    rates = flexibilities[kept] ** -0.5
    shapes = shapes[:, kept] * rates
    return {
        "frequency": rates / (2 * np.pi),
        "damping_ratio": np.einsum("im,im->m", shapes, piece.damping @ shapes) / (2 * rates),
        "motion": _motions(piece.tops(shapes)),
    }


def receptance(settings: TrackSettings, at: float, frequencies: Array) -> dict[str, Any]:
    """Motion of the rail's top per force there, on the left rail unless only the right can move."""
    piece = _piece(settings, at, _RECEPTANCE_BAYS)
    shape, local = max((piece.surface(at, side) for side in (0, 1)), key=lambda s: s[0].any())
    values = np.zeros((len(frequencies), 2), complex)
    for row, rate in zip(values, 2 * np.pi * frequencies, strict=True):
        factors = splu(piece.stiffness + 1j * rate * piece.damping - rate**2 * piece.mass)
        row[:] = (shape[:2] @ factors.solve(shape[:2].T + 0j) + local[:2, :2]).diagonal()
    columns = {"frequency": frequencies}
    for name, column in (("vertical", values[:, 1]), ("lateral", values[:, 0])):
        columns |= {name: np.abs(column), f"{name}_phase": np.angle(column)}
    return columns


def peaks(frequencies: Array, magnitudes: Array) -> Array:
    middle = magnitudes[1:-1]
    found: Array = frequencies[1:-1][(middle > magnitudes[:-2]) & (middle > magnitudes[2:])]
    return found
