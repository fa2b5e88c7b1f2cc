"""Corrects a step of the linearised rail to the full ANCF forces, by modified Newton iteration.

The excess g(x) = f(x) - K x of the elastic forces over the linear ones acts as a load. Each pass
adds S^-1 (g(x_before) - g(x)) to the acceleration, with the linear step's own matrix S.
"""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.pointers import CompiledStep, Parts
from cosim_rail.numerics.linear import inner
from cosim_rail.track.bays import RIGID, SleeperTrack
from cosim_rail.track.integration import accelerate
from cosim_rail.track.methods.ancf import element
from cosim_rail.track.structure import RailSection
from cosim_rail.track.window.equations import solve
from cosim_rail.track.window.model import Model
from cosim_rail.track.window.state import State, Workspace
from cosim_rail.track.window.wheels import column_of, deflection

_MAX_ITERATIONS = 60
_TOLERANCE = 1e-9  # metres


class Rails(NamedTuple):
    elasticity: Array
    stiffness: Array
    length: float
    top: float
    basis: Array
    """[kind of span, coordinate of the span, coordinates of all its elements]"""


class Scratch(NamedTuple):
    applied: Array
    """The forces beyond the linear ones that the step already holds."""
    displacement: Array
    """Of all the elements of one span, as is their excess of force."""
    excess: Array
    element: Array


def build_refinement(
    track: SleeperTrack, model: Model, state: State, work: Workspace, *, rail: RailSection
) -> CompiledStep:
    count, size = len(track.spans[0].basis), model.layout.rows.shape[1]
    basis = np.zeros((len(track.spans), size, 27 * count))
    for table, span in zip(basis, track.spans, strict=True):
        table[: span.basis.shape[-1]] = span.basis.reshape(27 * count, -1).T
    matrices, length = element.rail_elasticity(rail), track.bays.spacing / count
    rails = Rails(
        elasticity=matrices,
        stiffness=element.linearised(matrices, length),
        length=length,
        top=rail.height - rail.centroid_height,
        basis=basis,
    )
    scratch = Scratch(
        applied=np.zeros_like(work.force),
        displacement=np.zeros(27 * count),
        excess=np.zeros(27 * count),
        element=np.zeros(element.SCRATCH),
    )
    return CompiledStep(refine, model, state, work, rails, scratch)


@kernel
def refine(parts: Parts, time: float, step: float) -> int:
    """Returns 0 if the iteration converged."""
    model, state, work, rails, scratch = parts[0]
    gains, section_rows = state.gains[0], len(model.layout.block_width)
    scratch.applied[:] = 0.0
    for _ in range(_MAX_ITERATIONS):
        work.force[:] = 0.0
        for column in range(len(state.kind) - 1):
            for side in range(2):
                _add_excess(model, state, rails, scratch, column, side, work.force)
        for row in range(len(work.force)):
            for column in range(len(state.kind)):
                excess = work.force[row, column]
                work.force[row, column] -= scratch.applied[row, column]
                scratch.applied[row, column] = excess
        solve(model.layout, work)
        accelerate(state, gains, work.force, 1.0)
        squares = 0.0
        for row in range(section_rows):
            squares += inner(work.force[row], work.force[row])
        if gains.stiffness**2 * squares < _TOLERANCE**2:
            _follow_material(model, state, rails, scratch)
            return 0
    return 1


@kernel
def _expand(
    model: Model, state: State, rails: Rails, scratch: Scratch, column: int, side: int
) -> int:
    """Fill `scratch.displacement` for one span, and return the span's kind."""
    kind: int = model.catalogue.bay_kinds[state.kind[column]].span_kind[side]
    displacement = scratch.displacement
    displacement[:] = 0.0
    for j in range(0 if kind == RIGID else rails.basis.shape[1]):
        shape = rails.basis[kind, j]
        amount = state.position[model.layout.rows[side, j], column_of(model.layout, column, j)]
        for i in range(len(shape)):
            displacement[i] += amount * shape[i]
    return kind


@kernel
def _add_excess(
    model: Model, state: State, rails: Rails, scratch: Scratch, column: int, side: int, force: Array
) -> None:
    kind = _expand(model, state, rails, scratch, column, side)
    if kind == RIGID:
        return
    for first in range(0, len(scratch.displacement), 27):
        displacement, excess = (
            scratch.displacement[first : first + 27],
            scratch.excess[first : first + 27],
        )
        element.elastic_forces(
            rails.elasticity, rails.length, displacement, excess, scratch.element
        )
        for i in range(27):
            excess[i] -= inner(rails.stiffness[i], displacement)
    for j, row in enumerate(model.layout.rows[side]):
        force[row, column_of(model.layout, column, j)] -= inner(
            rails.basis[kind, j], scratch.excess
        )


@kernel
def _follow_material(model: Model, state: State, rails: Rails, scratch: Scratch) -> None:
    """Find which material lies under each wheel, for the next step."""
    catalogue, count = model.catalogue, len(scratch.displacement) // 27
    for wheelset, distance in enumerate(state.distance):
        bay = state.progress[0].first_bay + state.column[wheelset]
        along = distance - catalogue.origin - bay * catalogue.spacing
        index = min(max(int(along / rails.length), 0), count - 1)
        x = along - (index + 0.5) * rails.length
        for side in range(2):
            _expand(model, state, rails, scratch, state.column[wheelset], side)
            y = deflection(model.layout, state, wheelset, side, 0)
            z = deflection(model.layout, state, wheelset, side, 1) + rails.top
            xi = element.material_point(
                rails.length, scratch.displacement[27 * index :], (x, y, z)
            )[0]
            state.lag[wheelset, side] = x - 0.5 * xi * rails.length
