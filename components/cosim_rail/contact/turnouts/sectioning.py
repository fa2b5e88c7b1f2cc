"""The profile that a wheel feels of a body whose section changes along the line.

Each line of nodes is searched along the track for where it comes nearest to the wheel's circle.
Those points, lowered by the circle's rise, form the profile. A ramp is thus met ahead of the axle.
"""

from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel, kernel
from cosim_rail.contact.search.surfaces import (
    RAIL_BEND,
    RAIL_CURVATURE,
    RAIL_HEIGHT,
    RAIL_SLOPE,
    Surfaces,
)
from cosim_rail.contact.turnouts.layout import REACH
from cosim_rail.contact.turnouts.tables import NO_BODY, PLAIN_RAIL, Nearby, Turnouts

_STEEPEST, _WALL_WIDTH = 19.0, 0.004
_JOINING_LENGTH = 1.5


@kernel
def find_bodies(
    turnouts: Turnouts, nearby: Nearby, side: int, distance: float, radius: float
) -> None:
    """Fill in the bodies under one wheel."""
    under, used = nearby.bodies[side], 1
    for near in under:
        near.number, near.own_share = NO_BODY, 0.0
    under[0].number = PLAIN_RAIL
    for stretch in turnouts.covered:
        if stretch.side == side and stretch.first <= distance < stretch.last:
            used, under[0].number = 0, NO_BODY
    for number, body in enumerate(turnouts.bodies):
        if body.side == side and body.first <= distance < body.last and used < len(under):
            near, count = under[used], _trace(turnouts, body, distance, radius, nearby.nodes)
            near.start, near.spacing = _tabulate(nearby.nodes[:count], nearby.tables[side, used])
            # A blade that becomes the running rail hands its load over to that rail's mass.
            own = min((body.last - distance) / _JOINING_LENGTH, 1.0) if body.joins else 1.0
            near.number, near.mount = number, body.mount
            near.own_share = own * own * (3.0 - 2.0 * own) * (body.mount > 0)
            used += 1


@kernel
def surfaces_of(plain: Surfaces, nearby: Nearby, side: int, body: int) -> Surfaces:
    near = nearby.bodies[side, body]
    if near.number == PLAIN_RAIL:
        return plain
    return Surfaces(
        strips=plain.strips,
        strip_width=plain.strip_width,
        rail=nearby.tables[side, body],
        rail_start=near.start,
        rail_spacing=near.spacing,
        rail_centre=plain.rail_centre,
        gauge_face=plain.gauge_face,
        flange_tip=plain.flange_tip,
        wheel_origin=plain.wheel_origin,
        friction=plain.friction,
        prepared=plain.prepared,
    )


@inlined_kernel
def _horner(c: Array, t: float) -> tuple[float, float, float]:
    value = c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5]))))
    slope = c[1] + t * (2 * c[2] + t * (3 * c[3] + t * (4 * c[4] + t * 5 * c[5])))
    return value, slope, 2 * c[2] + t * (6 * c[3] + t * (12 * c[4] + t * 20 * c[5]))


@kernel
def _trace(turnouts: Turnouts, body: Record, distance: float, radius: float, nodes: Record) -> int:
    """Set the nodes, with a wall at each end. Returns their number.

    A line of nodes `z(s)` is nearest to the wheel where `dz/ds = (s - distance) / radius`.
    """
    knots, count = turnouts.knots[body.knots : body.knots_end], 1
    least, most = max(knots[0], distance - REACH), min(knots[-1], distance + REACH)
    s, interval = min(max(distance, least), most), 0
    for line in range(turnouts.fibres.shape[1]):
        # Newton's method within a bracket, whose ends are tried before it is halved.
        low, high, y, z, across, bend = least - 1e-9, most + 1e-9, 0.0, 0.0, 0.0, 0.0
        for _ in range(40):
            while interval < len(knots) - 2 and s > knots[interval + 1]:
                interval += 1
            while interval > 0 and s < knots[interval]:
                interval -= 1
            fibre, rate = (
                turnouts.fibres[body.fibres + interval, line],
                1.0 / (knots[interval + 1] - knots[interval]),
            )
            t = (s - knots[interval]) * rate
            place_y, place_z, tangent_y, tangent_z = fibre[0], fibre[1], fibre[2], fibre[3]
            (y, dy, ddy), (z, dz, ddz) = _horner(place_y, t), _horner(place_z, t)
            across = _horner(tangent_z, t)[0] / max(_horner(tangent_y, t)[0], 1e-12)
            across = min(max(across, -_STEEPEST), _STEEPEST)
            gain, bend = (
                (dz - across * dy) * rate - (s - distance) / radius,
                (ddz - across * ddy) * rate * rate,
            )
            low, high = (s, high) if gain > 0.0 else (low, s)
            onward = min(max(s + gain / (1.0 / radius - min(bend, 0.5 / radius)), least), most)
            if abs(onward - s) < 1e-6 or high - low < 1e-6:
                break
            s = onward if low < onward < high else 0.5 * (low + high)
        if count == 1 or y > nodes[count - 1].y + 1e-7:
            node = nodes[count]
            node.y, node.z, node.across = y, z - 0.5 * (s - distance) ** 2 / radius, across
            node.along, node.bend = (s - distance) / radius, bend
            count += 1
    for wall, beside, sign in ((0, 1, -1.0), (count, count - 1, 1.0)):
        node = nodes[wall]
        node.y, node.z = (
            nodes[beside].y + sign * _WALL_WIDTH,
            nodes[beside].z - _STEEPEST * _WALL_WIDTH,
        )
        node.across, node.along, node.bend = -sign * _STEEPEST, nodes[beside].along, 0.0
    # Neighbouring nodes may come from different sections, so no tangent may leave its two chords.
    for index in range(1, count):
        before = (nodes[index].z - nodes[index - 1].z) / (nodes[index].y - nodes[index - 1].y)
        after = (nodes[index + 1].z - nodes[index].z) / (nodes[index + 1].y - nodes[index].y)
        limit = 3.0 * min(abs(before), abs(after)) + 0.02
        nodes[index].across = min(
            max(nodes[index].across, min(before, after), -limit), max(before, after), limit
        )
    return count + 1


@kernel
def _tabulate(nodes: Record, table: Array) -> tuple[float, float]:
    """Cubics through the nodes, at even steps of y. Returns the first y and the step."""
    start, size, first = nodes[0].y, table.shape[1], 0
    spacing = (nodes[-1].y - start) / (size - 1)
    for index in range(len(nodes) - 1):
        a, b = nodes[index], nodes[index + 1]
        width, last = (
            b.y - a.y,
            min(int((b.y - start) / spacing) + 1, size) if index < len(nodes) - 2 else size,
        )
        rise, slope = b.z - a.z, a.across * width
        cubic = slope + b.across * width - 2.0 * rise
        square, step, offset = (
            rise - slope - cubic,
            spacing / width,
            (start + first * spacing - a.y) / width,
        )
        bending = -((1.0 + (rise / width) ** 2) ** -1.5) / width**2
        height, along, lean, bend, curve = a.z, a.along, b.along - a.along, a.bend, b.bend - a.bend
        heights, curvatures, slopes, bends = (
            table[RAIL_HEIGHT, first:last],
            table[RAIL_CURVATURE, first:last],
            table[RAIL_SLOPE, first:last],
            table[RAIL_BEND, first:last],
        )
        for i in range(len(heights)):
            t = offset + i * step
            heights[i] = height + t * (slope + t * (square + t * cubic))
            curvatures[i] = bending * (2.0 * square + 6.0 * t * cubic)
            slopes[i], bends[i] = along + t * lean, bend + t * curve
        first = max(first, last)
    return start, spacing
