"""A quantity along the line: a cubic between each two knots, which may jump at a knot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosim.component import Array

NEAREST_KNOTS = 1e-6
"""In metres. Knots that are closer are one."""
_GAUSS = np.polynomial.legendre.leggauss(4)


class Course(NamedTuple):
    knots: Array
    values: Array
    """[piece, start or end]"""
    rates: Array
    """The same, per metre."""

    def cut(self, knots: Array) -> "Course":
        """The same course on `knots`, which include its own. Its end values hold beyond it."""
        middles = (knots[:-1] + knots[1:]) / 2
        piece = (np.searchsorted(self.knots, middles) - 1).clip(0, len(self.values) - 1)
        values, rates = self._within(piece[:, None], _pairs(knots))
        rates[(middles < self.knots[0]) | (middles > self.knots[-1])] = 0.0
        return Course(knots, values, rates)

    def at(self, places: ArrayLike) -> Array:
        piece = (np.searchsorted(self.knots, places, "right") - 1).clip(0, len(self.values) - 1)
        return self._within(piece, np.asarray(places))[0]

    def plus(self, other: "Course") -> "Course":
        first, second = on_shared_knots([self, other], self.knots[0], self.knots[-1])
        return Course(first.knots, first.values + second.values, first.rates + second.rates)

    def times(self, factors: ArrayLike) -> "Course":
        """By one factor, or one for each piece."""
        column = np.reshape(factors, (-1, 1))
        return Course(self.knots, self.values * column, self.rates * column)

    def derivative(self) -> "Course":
        first, last = self.bows().T
        bending = np.column_stack([-4 * first - 2 * last, 2 * first + 4 * last])
        return Course(self.knots, self.rates, bending / np.diff(self.knots)[:, None])

    def integrals(self) -> Array:
        """Over each piece."""
        lengths = np.diff(self.knots)
        means = self.values.mean(axis=1) - np.diff(self.rates)[:, 0] * lengths / 12
        return np.asarray(means * lengths)

    def bows(self) -> Array:
        """How far the rates at each piece's ends are from those of a straight line."""
        return np.asarray(self.rates - np.diff(self.values) / np.diff(self.knots)[:, None])

    def is_bowed(self) -> Array:
        """For each piece, whether it differs from a straight line by more than rounding."""
        return np.asarray(np.abs(self.bows()).max(axis=1) * np.diff(self.knots) > 1e-11)

    def _within(self, piece: NDArray[np.intp], places: Array) -> tuple[Array, Array]:
        length, bows = np.diff(self.knots)[piece], self.bows()
        u = ((places - self.knots[piece]) / length).clip(0, 1)
        start, rise = self.values[piece, 0], np.diff(self.values)[piece, 0]
        first, last = bows[piece, 0], bows[piece, 1]
        return (
            start + u * rise + length * u * (1 - u) * (first * (1 - u) - last * u),
            rise / length + first * (1 - u) * (1 - 3 * u) + last * u * (3 * u - 2),
        )


def linear(knots: ArrayLike, values: ArrayLike) -> Course:
    """`values` are those at the start and the end of each piece."""
    places, ends = np.asarray(knots, float), np.reshape(values, (-1, 2)).astype(float)
    return Course(places, ends, np.repeat(np.diff(ends) / np.diff(places)[:, None], 2, axis=1))


def through(knots: Array, values: Array, rates: Array) -> Course:
    """With one value and one rate at each knot."""
    return Course(knots, _pairs(values), _pairs(rates))


def joined(courses: Sequence[Course]) -> Course:
    """Each starts where the one before it ends."""
    return Course(
        np.concatenate([*(course.knots[:-1] for course in courses), courses[-1].knots[-1:]]),
        np.concatenate([course.values for course in courses]),
        np.concatenate([course.rates for course in courses]),
    )


def on_shared_knots(
    courses: Sequence[Course], start: float, end: float, more: ArrayLike = ()
) -> list[Course]:
    every = np.concatenate([[start, end], more, *(course.knots for course in courses)])
    knots = np.unique(every.clip(start, end).round(6))
    return [course.cut(knots) for course in courses]


def chord_and_turn(curvature: Course) -> tuple[complex, float]:
    """Where a curvature leads from the origin, heading along x: as x + iy, and as an angle."""
    knots = curvature.knots
    steps = 1 + int(np.abs(curvature.values).max() * (knots[-1] - knots[0]) / 0.3)
    if len(knots) == 2:
        knots = np.linspace(knots[0], knots[1], steps + 1)
    fine = curvature.cut(knots)
    lengths, turns = np.diff(knots)[:, None], np.cumsum(fine.integrals())
    u, (first, last) = (_GAUSS[0] + 1) / 2, np.hsplit(fine.bows(), 2)
    bow = first * (u**2 / 2 - 2 * u**3 / 3 + u**4 / 4) - last * (u**3 / 3 - u**4 / 4)
    mean = fine.values[:, :1] * u + np.diff(fine.values) * u**2 / 2 + lengths * bow
    headings = np.append(0.0, turns[:-1])[:, None] + lengths * mean
    return complex((np.exp(1j * headings) * lengths * _GAUSS[1] / 2).sum()), float(turns[-1])


def _pairs(values: Array) -> Array:
    return np.column_stack([values[:-1], values[1:]])
