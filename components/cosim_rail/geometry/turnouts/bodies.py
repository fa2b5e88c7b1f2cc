"""Splits cross-sections into bodies, such as wing rail and nose, and follows each one."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cosim.component import Array

_GROOVE_DEPTH = 0.01
_HEAD_DEPTH = 0.005
_SHARED = 0.3
"""The share of the narrower head by which two must overlap to be one body."""


class Body(NamedTuple):
    """Outlines with y towards the field side and z down. It ends with the last."""

    name: str
    distances: list[float]
    outlines: list[Array]
    joined: tuple[bool, bool] = (False, False)
    """Whether another body takes over at its start, and at its end."""
    separate: bool = False
    """It moves on a mass of its own."""


def split(outline: Array) -> list[Array]:
    """The humps between grooves, from the gauge side on."""
    z = outline[:, 1]
    depth = z - np.maximum(np.minimum.accumulate(z), np.minimum.accumulate(z[::-1])[::-1])
    if depth.max() < _GROOVE_DEPTH:
        return [outline]
    return split(outline[: depth.argmax() + 1]) + split(outline[depth.argmax() :])


def follow(sections: list[tuple[float, Array]]) -> list[Body]:
    """A body ends where no head lies ahead of it, and breaks where it forks or merges."""
    finished: list[Body] = []
    running: list[Body] = []
    for distance, outline in sections:
        pieces = split(outline)
        shared = np.array(
            [[_overlap(b.outlines[-1], p) > _SHARED for p in pieces] for b in running]
        ).reshape(-1, len(pieces))
        ahead = {n: Body("", [distance], [piece]) for n, piece in enumerate(pieces)}
        for body, row in zip(running, shared, strict=True):
            onward = np.flatnonzero(row).tolist()
            if len(onward) > 1:
                parts = _cut(body.outlines[-1], [pieces[n] for n in onward])
                for n, part in zip(onward, parts, strict=True):
                    ahead[n] = Body(
                        "", [body.distances[-1], distance], [part, pieces[n]], (True, False)
                    )
            elif onward:
                behind = [
                    b for b, other in zip(running, shared[:, onward[0]], strict=True) if other
                ]
                parts = _cut(pieces[onward[0]], [b.outlines[-1] for b in behind])
                body.outlines.append(parts[[b is body for b in behind].index(True)])
                body.distances.append(distance)
                if len(behind) == 1:
                    ahead[onward[0]] = body
                    continue
                ahead[onward[0]] = ahead[onward[0]]._replace(joined=(True, False))
            finished.append(body._replace(joined=(body.joined[0], bool(onward))))
        running = list(ahead.values())
    bodies = [body for body in finished + running if len(body.distances) > 1]
    bodies.sort(key=lambda body: body.distances[0])
    return [body._replace(name=f"body {n}") for n, body in enumerate(bodies, start=1)]


def _head(outline: Array) -> tuple[float, float]:
    y = outline[outline[:, 1] < outline[:, 1].min() + _HEAD_DEPTH, 0]
    return y.min(), y.max()


def _overlap(one: Array, other: Array) -> float:
    starts, ends = zip(_head(one), _head(other), strict=True)
    return float((min(ends) - max(starts)) / max(min(np.subtract(ends, starts)), 1e-4))


def _cut(outline: Array, neighbours: list[Array]) -> list[Array]:
    """`outline` in parts that lie ahead of or behind each of the neighbours."""
    edges = [(_head(a)[1] + _head(b)[0]) / 2 for a, b in pairwise(neighbours)]
    rows = [
        0,
        *np.searchsorted(np.maximum.accumulate(outline[:, 0]), edges).clip(3, len(outline) - 4),
        len(outline),
    ]
    return [outline[max(0, first - 2) : last + 2] for first, last in pairwise(rows)]
