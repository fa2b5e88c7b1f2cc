"""A body's surface as a mesh of ANCF plates (Hamper's thesis, chapter 4).

A node holds y and z, with z up, and their derivatives across the profile (u) and along the line
(s). Neighbouring plates share them, so cubic plates are C1 and quintic ones C2. Lofting is straight
along the line.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.curves import Samples, resample
from cosim_rail.geometry.turnouts.bodies import Body

Kind = Literal["lofted", "cubic", "quintic"]
_ORDERS = {"lofted": (1, 2), "cubic": (2, 2), "quintic": (3, 3)}
"""The derivatives that a node has along the line and across it, counting the zeroth."""
_SIDE_DEPTH, _WALL, _EDGE_RADIUS = 0.045, math.radians(86.5), 0.0015
# Sections are matched at these slopes, with this many plates between them.
_LANDMARKS, _PLATES = np.radians([-60, -15, 15, 60]), (16, 16, 56, 20, 8)
_SLIDE = 0.25
NODES = sum(_PLATES) + 1


class Plates(NamedTuple):
    distances: Array
    nodes: Array
    """[section, node, derivative along s, derivative across u, y or z]. u counts the nodes."""

    def element(self, section: int, node: int) -> Array:
        """The coordinates of one plate, for a unit square, as [along s, across u, y or z]."""
        corners, length = (
            self.nodes[section : section + 2, node : node + 2],
            np.diff(self.distances)[section],
        )
        corners = corners * (length ** np.arange(corners.shape[2]))[:, None, None]
        return np.reshape(corners.transpose(0, 2, 1, 3, 4), (2 * corners.shape[2], -1, 2))

    def evaluate(
        self, section: int, node: int, along: float, across: float, orders: tuple[int, int] = (0, 0)
    ) -> Array:
        """y and z, or a derivative of them, at local coordinates from 0 to 1."""
        plate = self.element(section, node)
        first, second = (
            np.polynomial.polynomial.polyval(
                x, np.polynomial.polynomial.polyder(hermite(size // 2), order)
            )
            for x, size, order in zip((along, across), plate.shape, orders, strict=False)
        )
        return np.asarray(
            np.einsum("i,j,ijk->k", first, second, plate)
            / np.diff(self.distances)[section] ** orders[0]
        )

    def fibres(self) -> Array:
        """[interval, node, (y, z, dy/du, dz/du), power]: each line of nodes as polynomials."""
        order, lengths = self.nodes.shape[2], np.diff(self.distances)
        scaled = (lengths[:, None] ** np.arange(order))[:, None, :, None, None]
        ends = np.concatenate([self.nodes[:-1] * scaled, self.nodes[1:] * scaled], axis=2)
        powers = np.einsum("pe,inedk->indkp", hermite(order), ends[:, :, :, :2])
        return np.pad(
            powers.reshape(len(lengths), NODES, 4, -1), [(0, 0)] * 3 + [(0, 6 - 2 * order)]
        )


def hermite(order: int) -> Array:
    """From `order` derivatives at 0 and then at 1 to the coefficients of the powers."""
    powers = range(2 * order)
    rows = [
        [math.perm(p, d) * end ** max(p - d, 0) for p in powers]
        for end in (0, 1)
        for d in range(order)
    ]
    return np.linalg.inv(rows).astype(float)


def _bezier_map(size: int) -> Array:
    blossoms = [
        [math.comb(i, p) / math.comb(size - 1, p) for p in range(size)] for i in range(size)
    ]
    return np.asarray(blossoms @ hermite(size // 2))


def to_bezier(plate: Array) -> Array:
    """The control points of the same patch."""
    return np.asarray(np.einsum("ai,bj,ijk->abk", *map(_bezier_map, plate.shape[:2]), plate))


def from_bezier(control: Array) -> Array:
    inverses = [np.linalg.inv(_bezier_map(size)) for size in control.shape[:2]]
    return np.asarray(np.einsum("ai,bj,ijk->abk", *inverses, control))


def build_plates(body: Body, kind: Kind) -> Plates:
    distances, curves = np.array(body.distances), [_closed(outline) for outline in body.outlines]
    marks = np.array([_landmarks(curve) for curve in curves])
    # A landmark jumps where a notch begins. Nodes that jumped with it would cut through the head.
    slide = _SLIDE * np.abs(distances[:, None] - distances)
    marks[:, 3] = marks[:, 2] + (marks[:, 3] - marks[:, 2] + slide).min(axis=1)
    values = np.array([_nodes(*section) for section in zip(curves, marks, strict=True)])
    along, across = _ORDERS[kind]
    return Plates(
        distances,
        np.stack([values, *_derivatives(distances, values)], axis=2)[:, :, :along, :across],
    )


def _derivatives(distances: Array, values: Array) -> tuple[Array, Array]:
    """Those of the local parabola, limited so that a kink or a long gap causes no overshoot."""
    lengths = np.diff(distances)[:, None, None, None]
    secants = np.diff(values, axis=0) / lengths
    before, after = np.concatenate([secants[:1], secants]), np.concatenate([secants, secants[-1:]])
    # A smooth crest is kept, as long as the sections around it are evenly spaced.
    padded = np.concatenate([lengths[:1], lengths, lengths[-1:]])
    even = (padded[1:] < 2.5 * padded[:-1]) & (padded[:-1] < 2.5 * padded[1:])
    limit = 3 * np.minimum(np.abs(before), np.abs(after)) * ((before * after > 0) | even)
    slopes = np.gradient(values, distances, axis=0).clip(-limit, limit)
    starts = (6 * secants - 4 * slopes[:-1] - 2 * slopes[1:]) / lengths
    ends = (2 * slopes[:-1] + 4 * slopes[1:] - 6 * secants) / lengths
    behind, ahead = np.concatenate([0 * ends[:1], ends]), np.concatenate([starts, 0 * starts[:1]])
    agree = behind * ahead > 0
    return slopes, 2 * behind * ahead * agree / np.where(agree, behind + ahead, 1.0)


def _closed(outline: Array) -> Samples:
    top = int(outline[:, 1].argmin())
    inner, outer = _side(outline[top::-1] * [-1, 1]), _side(outline[top:])
    return resample(np.vstack([inner[:0:-1] * [-1, 1], outer]), 5e-5)


def _landmarks(curve: Samples) -> list[float]:
    """The lengths along the curve of its ends, and of the points that face each landmark's way."""
    arc = curve.spacing * np.arange(len(curve.y))
    marks = [0.0]
    for angle in _LANDMARKS:
        reach = math.sin(angle) * curve.y - math.cos(angle) * curve.z
        if angle == _LANDMARKS[2]:  # the head's own edge, and not that of a ledge beyond it
            reach[
                np.logical_or.accumulate(
                    (reach < np.maximum.accumulate(reach) - 5e-5) & (arc > marks[-1])
                )
            ] = -1
        marks.append(max(arc[reach.argmax()], marks[-1] + 2e-4))
    return [*marks, max(arc[-1], marks[-1] + 2e-4)]


def _nodes(curve: Samples, marks: Array) -> Array:
    """[node, derivative across, y or z] of one section."""
    from scipy.interpolate import PchipInterpolator

    arc = curve.spacing * np.arange(len(curve.y))
    mapping = PchipInterpolator(np.cumsum([0, *_PLATES]), marks)
    at, speed, change = (mapping(np.arange(NODES), order) for order in range(3))
    y, z, angle, curvature = (np.interp(at, arc, values) for values in curve[:4])
    tangent, speed = np.exp(1j * angle), np.maximum(speed, 1e-9)
    found = np.column_stack(
        [y - 1j * z, speed * tangent, (change + 1j * curvature * speed**2) * tangent]
    )
    return np.stack([found.real, found.imag], axis=-1)


def _side(points: Array) -> Array:
    """From the top outward and down, to a wall of one depth, so that all sections compare."""
    steps, floor = np.diff(points, axis=0), points[0, 1] + _SIDE_DEPTH
    angles = np.arctan2(steps[:, 1], steps[:, 0])
    count = int(
        np.flatnonzero(np.append((angles > _WALL) | (points[1:, 1] > floor - 0.003), True))[0]
    )
    turn = np.linspace(max(angles[count - 1], 0.0) if count else 0.0, _WALL, 12)
    corner = _EDGE_RADIUS * np.column_stack(
        [np.sin(turn) - np.sin(turn[0]), np.cos(turn[0]) - np.cos(turn)]
    )
    corner = points[count] + corner[:: 1 if turn[0] < 1.2 else len(turn)]
    drop = np.linspace(0, 1, 60)[1:] ** 2 * (floor - corner[-1, 1])
    return np.vstack(
        [points[:count], corner, corner[-1] + np.outer(drop, [1 / math.tan(_WALL), 1])]
    )
