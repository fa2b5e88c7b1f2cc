"""The window's internal forces, and its response to a force."""

from cosim.component import Array
from cosim.jit.kernels import inlined_kernel, kernel
from cosim.jit.simd import EIGHT, load, store
from cosim_rail.track import blocks
from cosim_rail.track.window.model import Layout
from cosim_rail.track.window.state import State, Workspace


@inlined_kernel
def _subtract_product(target: Array, factor: Array, source: Array) -> None:
    whole = len(factor) // 8 * 8
    for i in range(0, whole, 8):
        store(target, i, load(target, i, EIGHT) - load(factor, i, EIGHT) * load(source, i, EIGHT))
    for i in range(whole, whole + len(factor) % 8):
        target[i] -= factor[i] * source[i]


@kernel
def add_internal_forces(layout: Layout, state: State, work: Workspace) -> None:
    """Add the forces of all springs and dampers to `work.force`."""
    coefficients, force = work.coefficients, work.force
    for side in range(2):
        rows = layout.rows[side]
        for pair in range(len(layout.end_pairs)):
            i, j = layout.end_pairs[pair, 0], layout.end_pairs[pair, 1]
            _subtract_product(
                force[rows[i], int(i >= layout.node_size) :],
                coefficients.end_stiffness[side, pair, :-1],
                state.position[rows[j], int(j >= layout.node_size) :],
            )
    for mode in range(2 * layout.modes):
        row = len(layout.block_width) + mode
        _subtract_product(force[row], coefficients.modal_stiffness[mode], state.position[row])
        _subtract_product(force[row], coefficients.modal_damping[mode], state.velocity[row])
    for support in range(len(layout.extension)):
        _find_tension(layout, state, work, support)
        for row, share in enumerate(layout.extension[support]):
            for column in range(len(work.tension) if share != 0.0 else 0):
                force[row, column] -= share * work.tension[column]


@kernel
def _find_tension(layout: Layout, state: State, work: Workspace, support: int) -> None:
    """k (extension + gap) + c d extension / dt of one support in every column, in N or N m."""
    coefficients, tension = work.coefficients, work.tension
    stiffness, gap = coefficients.support_stiffness[support], coefficients.support_gap[support]
    damping = coefficients.support_damping[support]
    for column in range(len(tension)):
        tension[column] = stiffness[column] * gap[column]
    for row, share in enumerate(layout.extension[support]):
        position, velocity = state.position[row], state.velocity[row]
        for column in range(len(tension) if share != 0.0 else 0):
            tension[column] += share * (
                stiffness[column] * position[column] + damping[column] * velocity[column]
            )


@kernel
def solve(layout: Layout, work: Workspace) -> None:
    """Replace `work.force` by its product with the inverse iteration matrix.

    The modes' forces move to the spans' ends, the ends are solved, and the modes follow from them.
    """
    coefficients, field = work.coefficients, work.force
    for side in range(2):
        rows = layout.rows[side]
        for pair in range(len(layout.mode_pairs)):
            mode, end = (
                2 * layout.node_size + layout.mode_pairs[pair, 0],
                layout.mode_pairs[pair, 1],
            )
            ends = field[rows[end], int(end >= layout.node_size) :]
            _subtract_product(ends, coefficients.ratios[side, pair, :-1], field[rows[mode]])
    blocks.solve(work.factors, field, layout.block_width)
    for mode in range(2 * layout.modes):
        amplitude, inverse = field[len(layout.block_width) + mode], coefficients.modal_inverse[mode]
        for column in range(len(amplitude)):
            amplitude[column] *= inverse[column]
    for side in range(2):
        rows = layout.rows[side]
        for pair in range(len(layout.mode_pairs)):
            mode, end = (
                2 * layout.node_size + layout.mode_pairs[pair, 0],
                layout.mode_pairs[pair, 1],
            )
            ends = field[rows[end], int(end >= layout.node_size) :]
            _subtract_product(field[rows[mode]], coefficients.ratios[side, pair, :-1], ends)
