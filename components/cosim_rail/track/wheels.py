"""Where the wheels meet the rails: load shapes, motion under the wheel, and mobility."""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.numerics.linear import inner
from cosim_rail.ports import RailPort
from cosim_rail.track.model import Layout, Model, State, Work
from cosim_rail.track.window import bay_at

# The slope jumps at each sample of the tables. A wheel that is right on one takes the slope that it
# has just rolled over, whichever way it runs. This is well above the rounding of a distance, in m.
_JUST_BEHIND = 1e-8


@kernel
def locate(model: Model, state: State, work: Work, travel: Array) -> bool:
    """Interpolate the shapes under each wheel. Returns whether all wheels are in the window."""
    catalogue = model.catalogue
    elements, intervals = catalogue.surface.shape[1], catalogue.surface.shape[2] - 1
    rate = elements * intervals / catalogue.spacing
    for wheelset, distance in enumerate(state.distance):
        behind = _JUST_BEHIND if travel[wheelset, 1] >= 0.0 else -_JUST_BEHIND
        bay = bay_at(catalogue, distance - behind)
        column = wheelset + 1 if catalogue.corunning else bay - state.first[0]
        if not 0 < column < len(state.kind) - 1:
            return False
        work.column[wheelset] = column
        for side in range(2):
            material = distance - work.lag[wheelset, side]
            along = (material - catalogue.origin - bay * catalogue.spacing) * rate
            interval = min(max(int(along - behind * rate), 0), elements * intervals - 1)
            element, sample = interval // intervals, interval % intervals
            span = catalogue.kinds[state.kind[column]].span[side]
            surface, residual = catalogue.surface[span, element], catalogue.residual[span, element]
            _interpolate(surface, sample, along - interval, rate, work.shape[wheelset, side])
            _interpolate(residual, sample, along - interval, rate, work.residual[wheelset, side])
    return True


@kernel
def _interpolate(table: Array, sample: int, share: float, rate: float, out: Array) -> None:
    for axis in range(3):
        for j in range(table.shape[2]):
            rise = table[sample + 1, axis, j] - table[sample, axis, j]
            out[0, axis, j], out[1, axis, j] = table[sample, axis, j] + share * rise, rate * rise


@kernel
def column_of(layout: Layout, column: int, coordinate: int) -> int:
    return column + (layout.node <= coordinate < 2 * layout.node)


@kernel
def add_loads(layout: Layout, work: Work, load: Array, factor: float) -> None:
    for wheelset, column in enumerate(work.column):
        for side in range(2):
            shape = work.shape[wheelset, side, 0]
            for j, row in enumerate(layout.rows[side]):
                total = 0.0
                for axis in range(3):
                    total += shape[axis, j] * load[wheelset, 3 * side + axis]
                work.force[row, column_of(layout, column, j)] += factor * total


@kernel
def sample(layout: Layout, field: Array, column: int, side: int, shape: Array) -> float:
    """The value of `field` that `shape` picks from one span."""
    total = 0.0
    for j, row in enumerate(layout.rows[side]):
        total += shape[j] * field[row, column_of(layout, column, j)]
    return total


@kernel
def deflection(
    layout: Layout, state: State, work: Work, wheelset: int, side: int, axis: int
) -> float:
    shape, residual = work.shape[wheelset, side, 0, axis], work.residual[wheelset, side, 0, axis]
    local = inner(residual, state.load[wheelset, 3 * side :])
    return sample(layout, state.position, work.column[wheelset], side, shape) + local


@kernel
def publish_motion(model: Model, state: State, work: Work, port: RailPort) -> None:
    """Add the elastic motion to the port.

    The residual flexibility is a dent that travels with the wheel. Half of its change along the
    rail is slope and the other half material velocity, which cancels the kinks between elements.
    What is left of a kink is spread over one sample's length, so that the force does not jump.
    """
    layout = model.layout
    for wheelset, column in enumerate(work.column):
        for side in range(2):
            shape, residual = work.shape[wheelset, side], work.residual[wheelset, side]
            node, past = _nearest_node(model, state, work, wheelset, side)
            for axis in range(3):
                at = 3 * side + axis
                if abs(past) < 0.5:
                    behind = _slopes_beside(model, state, wheelset, at, node, -1)
                    ahead = _slopes_beside(model, state, wheelset, at, node, 0)
                    slope = behind[0] + (0.5 + past) * (ahead[0] - behind[0])
                    dent = behind[1] + (0.5 + past) * (ahead[1] - behind[1])
                else:
                    slope = (
                        sample(layout, state.position, column, side, shape[1, axis])
                        if axis < 2
                        else 0.0
                    )
                    dent = 0.5 * inner(residual[1, axis], state.load[wheelset, 3 * side :])
                velocity = sample(layout, state.velocity, column, side, shape[0, axis])
                port.position[wheelset, at] += deflection(layout, state, work, wheelset, side, axis)
                port.velocity[wheelset, at] = velocity + dent * port.travel[wheelset, 1]
                port.held[wheelset, at] = state.load[wheelset, at]
                if axis < 2:
                    port.slope[wheelset, side, axis] += slope + dent


@kernel
def _nearest_node(
    model: Model, state: State, work: Work, wheelset: int, side: int
) -> tuple[int, float]:
    """Counted in elements from the window's start, and by how many samples the wheel is past it."""
    catalogue, column = model.catalogue, work.column[wheelset]
    if catalogue.corunning or not 1 < column < len(state.kind) - 3:
        return 0, 1.0
    material = state.distance[wheelset] - work.lag[wheelset, side]
    bays = (material - catalogue.origin) / catalogue.spacing - state.first[0]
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
    span, rate = (
        catalogue.kinds[state.kind[column]].span[side],
        elements * intervals / catalogue.spacing,
    )
    surface, residual = catalogue.surface[span, element], catalogue.residual[span, element]
    slope = dent = 0.0
    for index, sign in ((first + 1, 1.0), (first, -1.0)):
        slope += sign * sample(layout, state.position, column, side, surface[index, axis])
        dent += sign * inner(residual[index, axis], state.load[wheelset, 3 * side :])
    return rate * slope, 0.5 * rate * dent


@kernel
def publish_response(model: Model, work: Work, port: RailPort) -> None:
    """`B' S^-1 B` for the six loads of each wheelset, from the stored blocks of the inverse."""
    layout, gains = model.layout, model.condensed.gains
    rate = 1.0 / gains[3] if gains[3] > 0.0 else 0.0
    for wheelset, column in enumerate(work.column):
        _respond_at_ends(model, work, wheelset)
        for i in range(6):
            for j in range(i + 1):
                side, shape = i // 3, work.shape[wheelset, i // 3, 0]
                response, local = inner(work.reduced[0, i], work.reduced[1, j]), 0.0
                if j // 3 == side:
                    local = work.residual[wheelset, side, 0, i % 3, j % 3]
                    for mode in range(layout.modes):
                        both = (
                            shape[i % 3, 2 * layout.node + mode]
                            * shape[j % 3, 2 * layout.node + mode]
                        )
                        response += (
                            both * model.window.flexibility[side * layout.modes + mode, column]
                        )
                compliance, mobility = (
                    gains[2] * response + local,
                    gains[1] * response + rate * local,
                )
                port.compliance[wheelset, i, j] = port.compliance[wheelset, j, i] = compliance
                port.mobility[wheelset, i, j] = port.mobility[wheelset, j, i] = mobility


@kernel
def _respond_at_ends(model: Model, work: Work, wheelset: int) -> None:
    """Each unit load moved to the rails' nodes behind and ahead, and the nodes' response to it."""
    layout, factors, column = model.layout, model.factors, work.column[wheelset]
    node, rails = layout.node, 2 * layout.node
    work.reduced[:] = 0.0
    for load in range(6):
        side, shape = load // 3, work.shape[wheelset, load // 3, 0, load % 3]
        forces, response = work.reduced[0, load], work.reduced[1, load]
        for end in range(rails):
            forces[side * node + end + node * (end >= node)] = shape[end]
        for pair in range(len(layout.mode_pairs)):
            mode, end = layout.mode_pairs[pair, 0], layout.mode_pairs[pair, 1]
            carried = model.window.ratios[side, pair, column] * shape[rails + mode]
            forces[side * node + end + node * (end >= node)] -= carried
        for i in range(side * node, (side + 1) * node):
            behind, ahead = forces[i], forces[rails + i]
            for j in range(rails if behind != 0.0 or ahead != 0.0 else 0):
                response[j] += behind * factors.inverse[column, i, j]
                response[j] += ahead * factors.inverse_ahead[column, j, i]
                response[rails + j] += behind * factors.inverse_ahead[column, i, j]
                response[rails + j] += ahead * factors.inverse[column + 1, i, j]
