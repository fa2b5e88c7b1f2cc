"""Corrects a step of the linearised rail to the full ANCF forces, by modified Newton iteration."""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.pointers import Parts
from cosim_rail.numerics.linear import inner
from cosim_rail.track.ancf import element
from cosim_rail.track.equations import solve
from cosim_rail.track.line import RIGID, Line
from cosim_rail.track.model import Model, State, Work
from cosim_rail.track.stepping import accelerate
from cosim_rail.track.structure import RailSection
from cosim_rail.track.wheels import column_of, deflection

_MAX_ITERATIONS = 60
_TOLERANCE = 1e-9  # metres


class Rails(NamedTuple):
    elasticity: Array
    stiffness: Array
    length: float
    top: float
    basis: Array
    """[kind of span, coordinate of the span, coordinates of all its elements]"""
    applied: Array
    """The forces beyond the linear ones that the step already holds."""
    span: Array
    scratch: Array


def build_rails(rail: RailSection, line: Line, model: Model, work: Work) -> Rails:
    count, size = len(line.spans[0].basis), model.layout.rows.shape[1]
    basis = np.zeros((len(line.spans), size, 27 * count))
    for table, span in zip(basis, line.spans, strict=True):
        table[: span.basis.shape[-1]] = span.basis.reshape(27 * count, -1).T
    matrices, length = element.rail_elasticity(rail), line.spacing / count
    return Rails(
        *(matrices, element.linearised(matrices, length), length),
        rail.height - rail.centroid_height,
        basis,
        np.zeros_like(work.force),
        np.zeros((2, 27 * count)),
        np.zeros(element.SCRATCH),
    )


@kernel
def refine(parts: Parts, time: float, step: float) -> int:
    """Returns 0 if the iteration converged."""
    model, state, work, rails = parts[0]
    gains, lanes = model.condensed.gains, len(model.layout.lanes)
    rails.applied[:] = 0.0
    for _ in range(_MAX_ITERATIONS):
        work.force[:] = 0.0
        for column in range(len(state.kind) - 1):
            for side in range(2):
                _add_excess(model, state, rails, column, side, work.force)
        for row in range(len(work.force)):
            for column in range(len(state.kind)):
                excess = work.force[row, column]
                work.force[row, column] -= rails.applied[row, column]
                rails.applied[row, column] = excess
        solve(model, work.force)
        accelerate(state, gains, work.force, 1.0)
        squares = 0.0
        for row in range(lanes):
            squares += inner(work.force[row], work.force[row])
        if gains[2] ** 2 * squares < _TOLERANCE**2:
            _follow_material(model, state, work, rails)
            return 0
    return 1


@kernel
def _expand(model: Model, state: State, rails: Rails, column: int, side: int) -> int:
    """Put the displacements of a span's elements into `rails.span[0]`, and return its kind."""
    kind: int = model.catalogue.kinds[state.kind[column]].span[side]
    displacement = rails.span[0]
    displacement[:] = 0.0
    for j in range(0 if kind == RIGID else rails.basis.shape[1]):
        shape = rails.basis[kind, j]
        amount = state.position[model.layout.rows[side, j], column_of(model.layout, column, j)]
        for i in range(len(shape)):
            displacement[i] += amount * shape[i]
    return kind


@kernel
def _add_excess(
    model: Model, state: State, rails: Rails, column: int, side: int, force: Array
) -> None:
    kind = _expand(model, state, rails, column, side)
    if kind == RIGID:
        return
    for first in range(0, rails.span.shape[1], 27):
        displacement, excess = rails.span[0, first : first + 27], rails.span[1, first : first + 27]
        element.elastic_forces(rails.elasticity, rails.length, displacement, excess, rails.scratch)
        for i in range(27):
            excess[i] -= inner(rails.stiffness[i], displacement)
    for j, row in enumerate(model.layout.rows[side]):
        force[row, column_of(model.layout, column, j)] -= inner(rails.basis[kind, j], rails.span[1])


@kernel
def _follow_material(model: Model, state: State, work: Work, rails: Rails) -> None:
    """Find which material lies under each wheel, for the next step."""
    catalogue, count = model.catalogue, rails.span.shape[1] // 27
    for wheelset, distance in enumerate(state.distance):
        bay = state.first[0] + work.column[wheelset]
        along = distance - catalogue.origin - bay * catalogue.spacing
        index = min(max(int(along / rails.length), 0), count - 1)
        x = along - (index + 0.5) * rails.length
        for side in range(2):
            _expand(model, state, rails, work.column[wheelset], side)
            y = deflection(model.layout, state, work, wheelset, side, 0)
            z = deflection(model.layout, state, work, wheelset, side, 1) + rails.top
            xi = element.material_point(rails.length, rails.span[0, 27 * index :], (x, y, z))[0]
            work.lag[wheelset, side] = x - 0.5 * xi * rails.length
