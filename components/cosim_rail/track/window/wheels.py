"""Where the wheels meet the rails: load shapes, motion under the wheel, and mobility.

With N the surface under a wheel and D its local flexibility, the load F gives the span's
coordinates q the forces N' F, and the rail's top moves by N q + D F. F is the force (N) and roll
moment (N m) on the rail, with y to the left and z up.
"""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.numerics.linear import inner
from cosim_rail.ports import RailPort
from cosim_rail.track.window.assembly import bay_at
from cosim_rail.track.window.model import Catalogue, Layout, Model
from cosim_rail.track.window.state import SLOPE, VALUE, State, Workspace

# The slope jumps at each sample of the tables. A wheel that is right on one takes the slope that it
# has just rolled over, whichever way it runs. This is well above the rounding of a distance, in m.
_JUST_BEHIND = 1e-8


@kernel
def locate(catalogue: Catalogue, state: State, travel: Array) -> bool:
    """Interpolate the shapes under each wheel. Returns whether all wheels are in the window."""
    elements, intervals = catalogue.surface.shape[1], catalogue.surface.shape[2] - 1
    rate = elements * intervals / catalogue.spacing
    for wheelset, distance in enumerate(state.distance):
        behind = _JUST_BEHIND if travel[wheelset, 1] >= 0.0 else -_JUST_BEHIND
        bay = bay_at(catalogue, distance - behind)
        column = bay - state.progress[0].first_bay
        if not 0 < column < len(state.kind) - 1:
            return False
        state.column[wheelset] = column
        for side in range(2):
            material = distance - state.lag[wheelset, side]
            along = (material - catalogue.origin - bay * catalogue.spacing) * rate
            interval = min(max(int(along - behind * rate), 0), elements * intervals - 1)
            element, sample = interval // intervals, interval % intervals
            kind = catalogue.bay_kinds[state.kind[column]].span_kind[side]
            surface, flexibility = (
                catalogue.surface[kind, element],
                catalogue.local_flexibility[kind, element],
            )
            _interpolate(surface, sample, along - interval, rate, state.surface[wheelset, side])
            _interpolate(
                flexibility, sample, along - interval, rate, state.local_flexibility[wheelset, side]
            )
    return True


@kernel
def _interpolate(table: Array, sample: int, share: float, rate: float, out: Array) -> None:
    for axis in range(3):
        for j in range(table.shape[2]):
            rise = table[sample + 1, axis, j] - table[sample, axis, j]
            out[VALUE, axis, j] = table[sample, axis, j] + share * rise
            out[SLOPE, axis, j] = rate * rise


@kernel
def column_of(layout: Layout, column: int, coordinate: int) -> int:
    """The column that holds a coordinate of the span that starts in `column`."""
    return column + (layout.node_size <= coordinate < 2 * layout.node_size)


@kernel
def add_loads(layout: Layout, state: State, load: Array, factor: float, force: Array) -> None:
    for wheelset, column in enumerate(state.column):
        for side in range(2):
            surface = state.surface[wheelset, side, VALUE]
            for j, row in enumerate(layout.rows[side]):
                total = 0.0
                for axis in range(3):
                    total += surface[axis, j] * load[wheelset, 3 * side + axis]
                force[row, column_of(layout, column, j)] += factor * total


@kernel
def pick(layout: Layout, field: Array, column: int, side: int, surface: Array) -> float:
    """The value of `field` that `surface` picks from one span."""
    total = 0.0
    for j, row in enumerate(layout.rows[side]):
        total += surface[j] * field[row, column_of(layout, column, j)]
    return total


@kernel
def deflection(layout: Layout, state: State, wheelset: int, side: int, axis: int) -> float:
    """N q + D F for y (axis 0), z (1) or roll (2) under one wheel."""
    surface, flexibility = (
        state.surface[wheelset, side, VALUE, axis],
        state.local_flexibility[wheelset, side, VALUE, axis],
    )
    local = inner(flexibility, state.load[wheelset, 3 * side :])
    return pick(layout, state.position, state.column[wheelset], side, surface) + local


@kernel
def publish_motion(model: Model, state: State, port: RailPort) -> None:
    """Add the elastic motion to the port.

    The local flexibility is a dent that travels with the wheel. Half of its change along the
    rail is slope and the other half material velocity, which cancels the kinks between elements.
    What is left of a kink is spread over one sample's length, so that the force does not jump.

    The halves follow from reciprocity. The flexibility G(x, s) at x to a load at s is symmetric,
    and D(s) = G(s, s). So dG/dx, the slope, and dG/ds, the material's motion per distance rolled,
    are each dD/ds / 2, as means of their values on the two sides of the load.
    """
    layout = model.layout
    for wheelset, column in enumerate(state.column):
        for side in range(2):
            surface, flexibility = (
                state.surface[wheelset, side],
                state.local_flexibility[wheelset, side],
            )
            node, past = _nearest_node(model, state, wheelset, side)
            for axis in range(3):
                at = 3 * side + axis
                if abs(past) < 0.5:
                    slope_behind, dent_behind = _slopes_beside(model, state, wheelset, at, node, -1)
                    slope_ahead, dent_ahead = _slopes_beside(model, state, wheelset, at, node, 0)
                    slope = slope_behind + (0.5 + past) * (slope_ahead - slope_behind)
                    dent = dent_behind + (0.5 + past) * (dent_ahead - dent_behind)
                else:
                    slope = (
                        pick(layout, state.position, column, side, surface[SLOPE, axis])
                        if axis < 2
                        else 0.0
                    )
                    dent = 0.5 * inner(flexibility[SLOPE, axis], state.load[wheelset, 3 * side :])
                velocity = pick(layout, state.velocity, column, side, surface[VALUE, axis])
                port.position[wheelset, at] += deflection(layout, state, wheelset, side, axis)
                port.velocity[wheelset, at] = velocity + dent * port.travel[wheelset, 1]
                port.held[wheelset, at] = state.load[wheelset, at]
                if axis < 2:
                    port.slope[wheelset, side, axis] += slope + dent


@kernel
def _nearest_node(model: Model, state: State, wheelset: int, side: int) -> tuple[int, float]:
    """Counted in elements from the window's start, and by how many samples the wheel is past it."""
    catalogue, column = model.catalogue, state.column[wheelset]
    if not 1 < column < len(state.kind) - 3:
        return 0, 1.0
    material = state.distance[wheelset] - state.lag[wheelset, side]
    bays = (material - catalogue.origin) / catalogue.spacing - state.progress[0].first_bay
    along = bays * catalogue.surface.shape[1]
    return round(along), (along - round(along)) * (catalogue.surface.shape[2] - 1)


@kernel
def _slopes_beside(
    model: Model, state: State, wheelset: int, at: int, node: int, offset: int
) -> tuple[float, float]:
    """Of the rail and of half the dent, just behind `node` (offset -1) or just ahead of it (0)."""
    layout, catalogue, (side, axis) = model.layout, model.catalogue, divmod(at, 3)
    elements, intervals = catalogue.surface.shape[1], catalogue.surface.shape[2] - 1
    (column, element), first = divmod(node + offset, elements), offset % intervals
    kind, rate = (
        catalogue.bay_kinds[state.kind[column]].span_kind[side],
        elements * intervals / catalogue.spacing,
    )
    surface, flexibility = (
        catalogue.surface[kind, element],
        catalogue.local_flexibility[kind, element],
    )
    slope = dent = 0.0
    for index, sign in ((first + 1, 1.0), (first, -1.0)):
        slope += sign * pick(layout, state.position, column, side, surface[index, axis])
        dent += sign * inner(flexibility[index, axis], state.load[wheelset, 3 * side :])
    return rate * slope, 0.5 * rate * dent


@kernel
def publish_response(layout: Layout, state: State, work: Workspace, port: RailPort) -> None:
    """For the six loads of each wheelset, from the stored blocks of the inverse:

    compliance = gains.stiffness N S^-1 N' + D,   mobility = gains.damping N S^-1 N' + D / step.
    """
    gains, modal_inverse = state.gains[0], work.coefficients.modal_inverse
    rate = 1.0 / gains.step if gains.step > 0.0 else 0.0
    for wheelset, column in enumerate(state.column):
        _respond_at_ends(layout, state, work, wheelset)
        for i in range(6):
            for j in range(i + 1):
                side, surface = i // 3, state.surface[wheelset, i // 3, VALUE]
                response, local = inner(work.end_forces[i], work.end_response[j]), 0.0
                if j // 3 == side:
                    local = state.local_flexibility[wheelset, side, VALUE, i % 3, j % 3]
                    for mode in range(layout.modes):
                        both = (
                            surface[i % 3, 2 * layout.node_size + mode]
                            * surface[j % 3, 2 * layout.node_size + mode]
                        )
                        response += both * modal_inverse[side * layout.modes + mode, column]
                compliance, mobility = (
                    gains.stiffness * response + local,
                    gains.damping * response + rate * local,
                )
                port.compliance[wheelset, i, j] = port.compliance[wheelset, j, i] = compliance
                port.mobility[wheelset, i, j] = port.mobility[wheelset, j, i] = mobility


@kernel
def _respond_at_ends(layout: Layout, state: State, work: Workspace, wheelset: int) -> None:
    """Each unit load moved to the rails' nodes behind and ahead, and the nodes' response to it."""
    factors, column = work.factors, state.column[wheelset]
    node, rails = layout.node_size, 2 * layout.node_size
    work.end_forces[:] = 0.0
    work.end_response[:] = 0.0
    for load in range(6):
        side, surface = load // 3, state.surface[wheelset, load // 3, VALUE, load % 3]
        forces, response = work.end_forces[load], work.end_response[load]
        for end in range(rails):
            forces[side * node + end + node * (end >= node)] = surface[end]
        for pair in range(len(layout.mode_pairs)):
            mode, end = layout.mode_pairs[pair, 0], layout.mode_pairs[pair, 1]
            carried = work.coefficients.ratios[side, pair, column] * surface[rails + mode]
            forces[side * node + end + node * (end >= node)] -= carried
        for i in range(side * node, (side + 1) * node):
            behind, ahead = forces[i], forces[rails + i]
            for j in range(rails if behind != 0.0 or ahead != 0.0 else 0):
                response[j] += behind * factors.inverse[column, i, j]
                response[j] += ahead * factors.inverse_ahead[column, j, i]
                response[rails + j] += behind * factors.inverse_ahead[column, i, j]
                response[rails + j] += ahead * factors.inverse[column + 1, i, j]
