"""The window's internal forces, and its response to a force."""

from cosim.component import Array
from cosim.jit.kernels import inlined_kernel, kernel
from cosim.jit.simd import EIGHT, load, store
from cosim_rail.track import blocks
from cosim_rail.track.model import Model, State, Work


@inlined_kernel
def _subtract_product(target: Array, factor: Array, source: Array) -> None:
    whole = len(factor) // 8 * 8
    for i in range(0, whole, 8):
        store(target, i, load(target, i, EIGHT) - load(factor, i, EIGHT) * load(source, i, EIGHT))
    for i in range(whole, whole + len(factor) % 8):
        target[i] -= factor[i] * source[i]


@kernel
def add_internal_forces(model: Model, state: State, work: Work) -> None:
    """Add the forces of all springs and dampers to `work.force`."""
    layout, window, force = model.layout, model.window, work.force
    for side in range(2):
        rows = layout.rows[side]
        for pair in range(len(layout.end_pairs)):
            i, j = layout.end_pairs[pair, 0], layout.end_pairs[pair, 1]
            _subtract_product(
                force[rows[i], int(i >= layout.node) :],
                window.end_stiffness[side, pair, :-1],
                state.position[rows[j], int(j >= layout.node) :],
            )
    for mode in range(2 * layout.modes):
        row = len(layout.lanes) + mode
        _subtract_product(force[row], window.modal[0, mode], state.position[row])
        _subtract_product(force[row], window.modal[1, mode], state.velocity[row])
    for support in range(len(layout.extension)):
        support_tension(model, state, support, work.strand)
        for row, share in enumerate(layout.extension[support]):
            for column in range(len(work.strand) if share != 0.0 else 0):
                force[row, column] -= share * work.strand[column]


@kernel
def support_tension(model: Model, state: State, support: int, tension: Array) -> None:
    """The force in one support, in every column."""
    springs = model.window.springs
    stiffness, damping, gap = springs[0, support], springs[1, support], springs[2, support]
    for column in range(len(tension)):
        tension[column] = stiffness[column] * gap[column]
    for row, share in enumerate(model.layout.extension[support]):
        position, velocity = state.position[row], state.velocity[row]
        for column in range(len(tension) if share != 0.0 else 0):
            tension[column] += share * (
                stiffness[column] * position[column] + damping[column] * velocity[column]
            )


@kernel
def solve(model: Model, field: Array) -> None:
    """Replace the forces in `field` by their product with the inverse iteration matrix."""
    layout, window = model.layout, model.window
    for side in range(2):
        rows = layout.rows[side]
        for pair in range(len(layout.mode_pairs)):
            mode, end = 2 * layout.node + layout.mode_pairs[pair, 0], layout.mode_pairs[pair, 1]
            ends = field[rows[end], int(end >= layout.node) :]
            _subtract_product(ends, window.ratios[side, pair, :-1], field[rows[mode]])
    blocks.solve(model.factors, field, layout.lanes)
    for mode in range(2 * layout.modes):
        amplitude, flexibility = field[len(layout.lanes) + mode], window.flexibility[mode]
        for column in range(len(amplitude)):
            amplitude[column] *= flexibility[column]
    for side in range(2):
        rows = layout.rows[side]
        for pair in range(len(layout.mode_pairs)):
            mode, end = 2 * layout.node + layout.mode_pairs[pair, 0], layout.mode_pairs[pair, 1]
            ends = field[rows[end], int(end >= layout.node) :]
            _subtract_product(field[rows[mode]], window.ratios[side, pair, :-1], ends)
