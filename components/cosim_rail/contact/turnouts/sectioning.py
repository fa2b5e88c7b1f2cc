"""The profile that a wheel feels of a body whose section changes along the line.

Each line of nodes is searched along the track for where it comes nearest to the wheel's circle.
Those points, lowered by the circle's rise, form the profile. A ramp is thus met ahead of the axle.
"""

from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel, kernel
from cosim_rail.contact.search.surfaces import Surfaces
from cosim_rail.contact.turnouts.layout import REACH
from cosim_rail.contact.turnouts.tables import Turnouts

PLAIN, EMPTY = -1.0, -2.0
_STEEPEST, _WALL_WIDTH = 19.0, 0.004
_JOINING_LENGTH = 1.5


@kernel
def find_bodies(turnouts: Turnouts, side: int, distance: float, radius: float) -> None:
    """Fill the slots of one side."""
    slots, used = turnouts.slots[side], 1
    slots[:, 0], slots[0, 0], slots[0, 3] = EMPTY, PLAIN, 0.0
    for row in turnouts.covered:
        if row[0] == side and row[1] <= distance < row[2]:
            used, slots[0, 0] = 0, EMPTY
    for number in range(len(turnouts.bodies)):
        body = turnouts.bodies[number]
        if body.side == side and body.first <= distance < body.last and used < len(slots):
            count = _trace(turnouts, body, distance, radius)
            slots[used, 1], slots[used, 2] = _tabulate(
                turnouts.nodes[:count], turnouts.tables[side, used]
            )
            # A blade that becomes the running rail hands its load over to that rail's mass.
            own = min((body.last - distance) / _JOINING_LENGTH, 1.0) if body.joins else 1.0
            slots[used, 0], slots[used, 3] = (
                number,
                own * own * (3.0 - 2.0 * own) * (body.mount > 0),
            )
            used += 1


@kernel
def surfaces_of(plain: Surfaces, turnouts: Turnouts, side: int, slot: int) -> Surfaces:
    number, start, spacing = (
        turnouts.slots[side, slot, 0],
        turnouts.slots[side, slot, 1],
        turnouts.slots[side, slot, 2],
    )
    if number == PLAIN:
        return plain
    return Surfaces(
        plain.strips,
        plain.strip_width,
        turnouts.tables[side, slot],
        start,
        spacing,
        plain.rail_centre,
        plain.gauge_face,
        plain.flange_tip,
        plain.wheel_origin,
        plain.friction,
        plain.prepared,
    )


@inlined_kernel
def _horner(c: Array, t: float) -> tuple[float, float, float]:
    value = c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5]))))
    slope = c[1] + t * (2 * c[2] + t * (3 * c[3] + t * (4 * c[4] + t * 5 * c[5])))
    return value, slope, 2 * c[2] + t * (6 * c[3] + t * (12 * c[4] + t * 20 * c[5]))


@kernel
def _trace(turnouts: Turnouts, body: Record, distance: float, radius: float) -> int:
    """Set rows of y, height, slope across, slope along and bend along. Returns their number."""
    knots, nodes, count = turnouts.knots[body.knots : body.knots_end], turnouts.nodes, 1
    least, most = max(knots[0], distance - REACH), min(knots[-1], distance + REACH)
    s, interval = min(max(distance, least), most), 0
    for node in range(turnouts.fibres.shape[1]):
        # Newton's method within a bracket, whose ends are tried before it is halved.
        low, high, y, z, across, bend = least - 1e-9, most + 1e-9, 0.0, 0.0, 0.0, 0.0
        for _ in range(40):
            while interval < len(knots) - 2 and s > knots[interval + 1]:
                interval += 1
            while interval > 0 and s < knots[interval]:
                interval -= 1
            fibre, rate = (
                turnouts.fibres[body.fibres + interval, node],
                1.0 / (knots[interval + 1] - knots[interval]),
            )
            t = (s - knots[interval]) * rate
            (y, dy, ddy), (z, dz, ddz) = _horner(fibre[0], t), _horner(fibre[1], t)
            across = min(
                max(_horner(fibre[3], t)[0] / max(_horner(fibre[2], t)[0], 1e-12), -_STEEPEST),
                _STEEPEST,
            )
            gain, bend = (
                (dz - across * dy) * rate - (s - distance) / radius,
                (ddz - across * ddy) * rate * rate,
            )
            low, high = (s, high) if gain > 0.0 else (low, s)
            onward = min(max(s + gain / (1.0 / radius - min(bend, 0.5 / radius)), least), most)
            if abs(onward - s) < 1e-6 or high - low < 1e-6:
                break
            s = onward if low < onward < high else 0.5 * (low + high)
        if count == 1 or y > nodes[count - 1, 0] + 1e-7:
            row = nodes[count]
            row[0], row[1], row[2] = y, z - 0.5 * (s - distance) ** 2 / radius, across
            row[3], row[4] = (s - distance) / radius, bend
            count += 1
    for wall, beside, sign in ((0, 1, -1.0), (count, count - 1, 1.0)):
        row = nodes[wall]
        row[0], row[1] = (
            nodes[beside, 0] + sign * _WALL_WIDTH,
            nodes[beside, 1] - _STEEPEST * _WALL_WIDTH,
        )
        row[2], row[3], row[4] = -sign * _STEEPEST, nodes[beside, 3], 0.0
    # Neighbouring nodes may come from different sections, so no tangent may leave its two chords.
    for index in range(1, count):
        before = (nodes[index, 1] - nodes[index - 1, 1]) / (nodes[index, 0] - nodes[index - 1, 0])
        after = (nodes[index + 1, 1] - nodes[index, 1]) / (nodes[index + 1, 0] - nodes[index, 0])
        limit = 3.0 * min(abs(before), abs(after)) + 0.02
        nodes[index, 2] = min(
            max(nodes[index, 2], min(before, after), -limit), max(before, after), limit
        )
    return count + 1


@kernel
def _tabulate(nodes: Array, table: Array) -> tuple[float, float]:
    """Cubics through the nodes, at even steps of y. Returns the first y and the step."""
    start, size, first = nodes[0, 0], table.shape[1], 0
    spacing = (nodes[-1, 0] - start) / (size - 1)
    for index in range(len(nodes) - 1):
        a, b = nodes[index], nodes[index + 1]
        width, last = (
            b[0] - a[0],
            min(int((b[0] - start) / spacing) + 1, size) if index < len(nodes) - 2 else size,
        )
        rise, slope = b[1] - a[1], a[2] * width
        cubic = slope + b[2] * width - 2.0 * rise
        square, step, offset = (
            rise - slope - cubic,
            spacing / width,
            (start + first * spacing - a[0]) / width,
        )
        bending = -((1.0 + (rise / width) ** 2) ** -1.5) / width**2
        height, along, lean, bend, curve = a[1], a[3], b[3] - a[3], a[4], b[4] - a[4]
        heights, curvatures, slopes, bends = (
            table[0, first:last],
            table[1, first:last],
            table[2, first:last],
            table[3, first:last],
        )
        for i in range(len(heights)):
            t = offset + i * step
            heights[i] = height + t * (slope + t * (square + t * cubic))
            curvatures[i] = bending * (2.0 * square + 6.0 * t * cubic)
            slopes[i], bends[i] = along + t * lean, bend + t * curve
        first = max(first, last)
    return start, spacing
