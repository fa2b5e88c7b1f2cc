"""Keeps the window around the vehicle, and its matrices in step with what lies in it."""

import math

from cosim.jit.kernels import Record, kernel
from cosim_rail.track import blocks
from cosim_rail.track.model import Catalogue, Layout, Model, State

# How far from the window's middle the vehicle may get, in bays. It is more than half a bay, so that
# one which rocks to and fro leaves the window where it is.
_MOST_OFF_CENTRE = 0.55


@kernel
def follow_vehicle(catalogue: Catalogue, state: State) -> bool:
    """Centre the window on the vehicle, by whole bays. Returns whether its content changed."""
    if not catalogue.corunning:
        middle = 0.5 * (state.distance[0] + state.distance[-1]) - catalogue.origin
        off_centre = middle / catalogue.spacing - state.first[0] - 0.5 * (len(state.kind) - 1)
        if abs(off_centre) < _MOST_OFF_CENTRE and state.kind[0] >= 0:
            return False
        shift = math.floor(off_centre + 0.5)
        state.first[0] += shift
        for field in (state.position, state.velocity, state.acceleration, state.auxiliary):
            _shift_columns(field, shift)
        _shift_columns(state.closed, shift)
    changed, last = False, len(catalogue.kind_of_bay) - 1
    for column in range(len(state.kind)):
        bay = state.first[0] + column
        if catalogue.corunning:
            distance = state.distance[min(max(column, 1), len(state.distance)) - 1]
            bay = bay_at(catalogue, distance + 0.5 * catalogue.spacing)  # of the nearest sleeper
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
        bay = model.catalogue.kinds[state.kind[column]]
        for support in range(len(extension) if bay.has_gap else 0):
            if bay.gap[support] > 0.0:
                stretch = 0.0
                for row in range(extension.shape[1]):
                    stretch += extension[support, row] * state.position[row, column]
                closed = stretch < -bay.gap[support]
                changed |= closed != state.closed[support, column]
                state.closed[support, column] = closed
    return changed


@kernel
def assemble(model: Model, state: State) -> None:
    """Lay out the window's coefficients and factor its iteration matrix."""
    layout, factors = model.layout, model.factors
    factors.pivots[:] = 0.0
    factors.inverse_ahead[:] = 0.0
    for column in range(len(state.kind) - 1):
        bay = model.catalogue.kinds[state.kind[column]]
        for side in range(2):
            _add_span(model, column, side, bay.span[side])
        _add_supports(model, state, column, bay)
    for column in range(len(state.kind)):
        bay, inside = model.catalogue.kinds[state.kind[column]], 0 < column < len(state.kind) - 1
        for row in range(len(layout.lanes)):
            if not (inside and is_free(layout, bay, row)):
                for other in range(len(layout.lanes)):
                    factors.pivots[column, row, other] = factors.pivots[column, other, row] = 0.0
                    factors.inverse_ahead[column, row, other] = 0.0
                    factors.inverse_ahead[column - 1, other, row] = 0.0
    blocks.factor(factors, layout.lanes)


@kernel
def is_free(layout: Layout, bay: Record, row: int) -> bool:
    if row < 2 * layout.node:
        return bool(bay.free[row // layout.node])
    bed = row - 2 * layout.node
    return bool(bay.free[2] and bed < len(layout.bed_mass) and layout.bed_mass[bed] > 0.0)


@kernel
def _add_span(model: Model, column: int, side: int, span: int) -> None:
    layout, catalogue, condensed, window, factors = model
    for pair in range(len(layout.end_pairs)):
        window.end_stiffness[side, pair, column] = catalogue.end_stiffness[span, pair]
    for pair in range(len(layout.mode_pairs)):
        window.ratios[side, pair, column] = condensed.ratios[span, pair]
    for mode in range(layout.modes):
        row = side * layout.modes + mode
        window.modal[0, row, column] = catalogue.modal[span, 0, mode]
        window.modal[1, row, column] = catalogue.modal[span, 1, mode]
        window.flexibility[row, column] = condensed.flexibility[span, mode]
    node, ends = layout.node, condensed.ends[span]
    for i in range(node):
        for j in range(node):
            row, other = side * node + i, side * node + j
            factors.pivots[column, row, other] += ends[i, j]
            factors.pivots[column + 1, row, other] += ends[node + i, node + j]
            factors.inverse_ahead[column, row, other] = ends[i, node + j]


@kernel
def _add_supports(model: Model, state: State, column: int, bay: Record) -> None:
    layout, gains, block = model.layout, model.condensed.gains, model.factors.pivots[column]
    for bed in range(len(layout.bed_mass)):
        block[2 * layout.node + bed, 2 * layout.node + bed] += gains[0] * layout.bed_mass[bed]
    springs = model.window.springs
    for support, extension in enumerate(layout.extension):
        acts = bay.gap[support] == 0.0 or state.closed[support, column] != 0
        springs[0, support, column] = stiffness = acts * bay.stiffness[support]
        springs[1, support, column] = damping = acts * bay.damping[support]
        springs[2, support, column] = bay.gap[support]
        weight = gains[1] * damping + gains[2] * stiffness
        for i in range(len(extension)):
            for j in range(len(extension) if extension[i] != 0.0 else 0):
                block[i, j] += weight * extension[i] * extension[j]
