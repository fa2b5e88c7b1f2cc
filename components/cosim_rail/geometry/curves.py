"""A smooth plane curve through points, evaluated by arc length."""

from typing import NamedTuple

import numpy as np

from cosim.component import Array


class Samples(NamedTuple):
    """Evenly spaced points of a profile, with y towards the field side and z down."""

    y: Array
    z: Array
    angle: Array
    """Contact angle: positive where the surface rises towards the field side."""
    curvature: Array
    """Rate of `angle` along the curve: positive on a convex wheel, negative on a convex rail."""
    spacing: float


def resample(points: Array, spacing: float) -> Samples:
    """Samples at about `spacing`, from cubic pieces with the tangents of three-point parabolas."""
    chords = np.hypot(*np.diff(points, axis=0).T)
    arc = np.concatenate([[0.0], np.cumsum(chords)])
    tangents = np.gradient(points, arc, axis=0, edge_order=2)
    at, actual = np.linspace(0, arc[-1], max(4, round(arc[-1] / spacing) + 1), retstep=True)
    piece = np.clip(np.searchsorted(arc, at) - 1, 0, len(chords) - 1)
    length = chords[piece, None]
    t = (at - arc[piece])[:, None] / length
    rise, first = points[piece + 1] - points[piece], tangents[piece] * length
    cubic = first + tangents[piece + 1] * length - 2 * rise
    square = rise - first - cubic
    y, z = (points[piece] + t * (first + t * (square + t * cubic))).T
    dy, dz = (first + t * (2 * square + 3 * t * cubic)).T
    angle = np.unwrap(np.arctan2(-dz, dy))
    return Samples(y, z, angle, np.gradient(angle, actual), float(actual))


def smoothed(points: Array, wavelength: float) -> Array:
    """Evenly spaced points in which waves of this length along the curve are halved.

    It is a least-squares fit with a penalty on the third derivative, so arcs keep their shape.
    """
    from scipy.sparse import diags_array, eye_array
    from scipy.sparse.linalg import spsolve

    samples = resample(points, max(wavelength / 40, 1e-4))
    count, weight = len(samples.y), (wavelength / (2 * np.pi * samples.spacing)) ** 6
    third = diags_array([-1.0, 3.0, -3.0, 1.0], offsets=range(4), shape=(count - 3, count))
    matrix = (eye_array(count) + weight * third.T @ third).tocsc()
    return np.asarray(spsolve(matrix, np.column_stack([samples.y, samples.z])))


def roughness(points: Array) -> float:
    """The median distance of a point from the cubic through its four neighbours."""
    if len(points) < 20:
        return 0.0
    windows = np.lib.stride_tricks.sliding_window_view(points @ [1, 1j], 5)
    chord = windows[:, 4] - windows[:, 0]
    local = (windows - windows[:, 2:3]) * np.conj(chord / np.maximum(abs(chord), 1e-12))[:, None]
    along, off = (np.delete(part, 2, axis=1) for part in (local.real, local.imag))
    fit = np.linalg.pinv((along / np.ptp(along, axis=1)[:, None])[..., None] ** np.arange(4))
    return float(np.median(np.abs((fit[:, 0] * off).sum(axis=1))))


def first_crossing(points: Array, start: int = 0) -> tuple[int, int] | None:
    """The first two segments from `start` on that cross or touch, by their first points."""
    corners = points @ [1, 1j]
    steps = np.diff(corners)
    for i in range(start, len(steps) - 2):
        offsets, others = corners[i + 2 : -1] - corners[i], steps[i + 2 :]
        across = (np.conj(steps[i]) * others).imag
        across[np.abs(across) < 1e-9 * abs(steps[i] * others)] = np.nan
        here, there = ((np.conj(offsets) * step).imag / across for step in (others, steps[i]))
        for j in np.flatnonzero((np.abs(here - 0.5) <= 0.5) & (np.abs(there - 0.5) <= 0.5))[::-1]:
            return i, i + 2 + int(j)
    return None
