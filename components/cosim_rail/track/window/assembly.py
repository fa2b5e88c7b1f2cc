"""Keeps the window around the vehicle, and its matrices in step with what lies in it."""

import math

import numpy as np

from cosim.jit.kernels import Record, kernel
from cosim_rail.track import blocks
from cosim_rail.track.span import RailSpan
from cosim_rail.track.window.model import Catalogue, Layout, Model
from cosim_rail.track.window.state import Condensed, State, Workspace

# How far from the window's middle the vehicle may get, in bays. It is more than half a bay, so that
# one which rocks to and fro leaves the window where it is.
_MOST_OFF_CENTRE = 0.55


@kernel
def centre_window(catalogue: Catalogue, state: State) -> bool:
    """Centre the window on the vehicle, by whole bays. Returns whether its content changed."""
    middle = 0.5 * (state.distance[0] + state.distance[-1]) - catalogue.origin
    off_centre = (
        middle / catalogue.spacing - state.progress[0].first_bay - 0.5 * (len(state.kind) - 1)
    )
    if abs(off_centre) < _MOST_OFF_CENTRE and state.kind[0] >= 0:
        return False
    shift = math.floor(off_centre + 0.5)
    state.progress[0].first_bay += shift
    for field in (state.position, state.velocity, state.acceleration, state.auxiliary):
        _shift_columns(field, shift)
    _shift_columns(state.closed, shift)
    changed, last = False, len(catalogue.kind_of_bay) - 1
    for column in range(len(state.kind)):
        bay = state.progress[0].first_bay + column
        kind = catalogue.kind_of_bay[min(max(bay, 0), last)]
        changed |= kind != state.kind[column]
        state.kind[column] = kind
    return changed


@kernel
def bay_at(catalogue: Catalogue, distance: float) -> int:
    return math.floor((distance - catalogue.origin) / catalogue.spacing)


@kernel
def _shift_columns(field: Record, shift: int) -> None:
    """What enters the window is at rest, and so are its two ends."""
    last = field.shape[1] - 1
    for row in field:
        for index in range(last + 1):
            column = index if shift > 0 else last - index
            inside = 0 < column < last and 0 < column + shift < last
            row[column] = row[column + shift] if inside else 0


@kernel
def update_gaps(model: Model, state: State) -> bool:
    """Open and close the supports that have a gap. Returns whether any changed."""
    extension, changed = model.layout.extension, False
    for column in range(len(state.kind)):
        bay = model.catalogue.bay_kinds[state.kind[column]]
        for support in range(len(extension) if bay.has_gap else 0):
            if bay.gap[support] > 0.0:
                stretch = 0.0
                for row in range(extension.shape[1]):
                    stretch += extension[support, row] * state.position[row, column]
                closed = stretch < -bay.gap[support]
                changed |= closed != state.closed[support, column]
                state.closed[support, column] = closed
    return changed


def condense(model: Model, spans: list[RailSpan], gains: Record, out: Condensed) -> None:
    """Eliminate each span's modes from the iteration matrix. Only mass joins them to the ends."""
    layout, catalogue = model
    ends = 2 * layout.node_size
    for kind, span in enumerate(spans):
        count = len(span.frequencies)
        inverse = 1 / (
            gains["mass"]
            + gains["damping"] * catalogue.modal_damping[kind, :count]
            + gains["stiffness"] * catalogue.modal_stiffness[kind, :count]
        )
        coupling, ratios = gains["mass"] * span.mass[ends:, :ends], np.zeros((layout.modes, ends))
        ratios[:count] = inverse[:, None] * coupling
        own = gains["mass"] * span.mass[:ends, :ends] + gains["stiffness"] * span.end_stiffness
        out.ends[kind] = own - coupling.T @ ratios[:count]
        out.ratios[kind] = ratios[tuple(layout.mode_pairs.T)]
        out.modal_inverse[kind, :count] = inverse


@kernel
def assemble(model: Model, state: State, work: Workspace) -> None:
    """Lay out the window's coefficients and factor its iteration matrix."""
    layout, factors = model.layout, work.factors
    factors.pivots[:] = 0.0
    factors.inverse_ahead[:] = 0.0
    for column in range(len(state.kind) - 1):
        bay = model.catalogue.bay_kinds[state.kind[column]]
        for side in range(2):
            _add_span(model, work, column, side, bay.span_kind[side])
        _add_supports(layout, state, work, column, bay)
    for column in range(len(state.kind)):
        bay, inside = (
            model.catalogue.bay_kinds[state.kind[column]],
            0 < column < len(state.kind) - 1,
        )
        for row in range(len(layout.block_width)):
            if not (inside and _is_free(layout, bay, row)):
                for other in range(len(layout.block_width)):
                    factors.pivots[column, row, other] = factors.pivots[column, other, row] = 0.0
                    factors.inverse_ahead[column, row, other] = 0.0
                    factors.inverse_ahead[column - 1, other, row] = 0.0
    blocks.factor(factors, layout.block_width)


@kernel
def _is_free(layout: Layout, bay: Record, row: int) -> bool:
    if row < 2 * layout.node_size:
        return bool(bay.rail_is_free[row // layout.node_size])
    part = row - 2 * layout.node_size
    return bool(
        bay.foundation_is_free
        and part < len(layout.foundation_mass)
        and layout.foundation_mass[part] > 0.0
    )


@kernel
def _add_span(model: Model, work: Workspace, column: int, side: int, kind: int) -> None:
    """Lay out one span's coefficients, and add its condensed ends to the blocks."""
    layout, catalogue = model
    condensed, coefficients, factors = work.condensed, work.coefficients, work.factors
    for pair in range(len(layout.end_pairs)):
        coefficients.end_stiffness[side, pair, column] = catalogue.end_stiffness[kind, pair]
    for pair in range(len(layout.mode_pairs)):
        coefficients.ratios[side, pair, column] = condensed.ratios[kind, pair]
    for mode in range(layout.modes):
        row = side * layout.modes + mode
        coefficients.modal_stiffness[row, column] = catalogue.modal_stiffness[kind, mode]
        coefficients.modal_damping[row, column] = catalogue.modal_damping[kind, mode]
        coefficients.modal_inverse[row, column] = condensed.modal_inverse[kind, mode]
    node, ends = layout.node_size, condensed.ends[kind]
    for i in range(node):
        for j in range(node):
            row, other = side * node + i, side * node + j
            factors.pivots[column, row, other] += ends[i, j]
            factors.pivots[column + 1, row, other] += ends[node + i, node + j]
            factors.inverse_ahead[column, row, other] = ends[i, node + j]


@kernel
def _add_supports(layout: Layout, state: State, work: Workspace, column: int, bay: Record) -> None:
    """Add the foundation's masses, and e' (gains . (c, k)) e of each support with extension e."""
    gains, coefficients, block = state.gains[0], work.coefficients, work.factors.pivots[column]
    for part in range(len(layout.foundation_mass)):
        block[2 * layout.node_size + part, 2 * layout.node_size + part] += (
            gains.mass * layout.foundation_mass[part]
        )
    for support, extension in enumerate(layout.extension):
        acts = bay.gap[support] == 0.0 or state.closed[support, column] != 0
        coefficients.support_stiffness[support, column] = stiffness = acts * bay.stiffness[support]
        coefficients.support_damping[support, column] = damping = acts * bay.damping[support]
        coefficients.support_gap[support, column] = bay.gap[support]
        weight = gains.damping * damping + gains.stiffness * stiffness
        for i in range(len(extension)):
            for j in range(len(extension) if extension[i] != 0.0 else 0):
                block[i, j] += weight * extension[i] * extension[j]
