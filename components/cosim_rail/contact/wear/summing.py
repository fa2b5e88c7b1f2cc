"""Adds one step of one wheelset to the sums.

In a step, a patch's strip loses the volume `sum(wear rate x cell's area) x distance rolled`. A
wheel spreads it around its circumference, and a rail along the bin.
"""

import math
from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel, kernel
from cosim.jit.pointers import Parts, call_at
from cosim_rail.contact.coordinates import SPIN
from cosim_rail.contact.solve.records import ALONG
from cosim_rail.contact.wear.fatigue import burstow_damage, surface_index
from cosim_rail.contact.wear.sliding import find_sliding_cells
from cosim_rail.contact.wear.tables import (
    DAMAGE,
    DEPTH,
    FATIGUE_INDEX,
    FATIGUE_SUM,
    PLACE_Y,
    PLACE_Z,
    WIDTH,
    Sums,
    Tables,
)
from cosim_rail.contact.wear.totals import UNTOUCHED
from cosim_rail.ports import DISTANCE, DISTANCE_RATE

# While patches merge, the unlikely way to divide them must not set a greatest value.
_LEAST_WEIGHT = 0.25
_SHORTEST_MOVE = 1e-7


class Pass(NamedTuple):
    """What one patch does to one section in a step."""

    per_length: float
    """Turns a strip's volume for each metre rolled into an area of the section."""
    passes: float
    fatigue_index: float
    damage: float


@kernel
def add_step(parts: Parts, _: float, step: float) -> int:
    tables, call, patches, links, travel = parts[0]
    wheelset, count, constants = call[0].wheelset, call[0].count, tables.constants[0]
    end, move = travel[wheelset, DISTANCE], step * travel[wheelset, DISTANCE_RATE]
    low = min(end, end - move)
    way, moved = (low, low + max(abs(move), _SHORTEST_MOVE)), abs(move)
    on_wheel, on_rails = _share(way, constants.wheels_from, constants.wheels_to), False
    for side in range(2):
        tables.wheel_distance[2 * wheelset + side] += on_wheel * moved
    for stretch in tables.stretches:
        for n in range(*_bins_met(stretch, way)):
            passes = _share_in_bin(stretch, n, way) * moved / stretch.bin_length
            tables.rail_passes[stretch.first_bin + n] += passes
            on_rails = True
    for index in range(count if on_rails or on_wheel > 0.0 else 0):
        if links[index].normal_force > 0.0 and links[index].growth > 0.0:
            _add_patch(tables, patches[index], links[index], way, moved, on_wheel, step)
    return 0


@inlined_kernel
def _add_patch(
    tables: Tables,
    patch: Record,
    link: Record,
    way: tuple[float, float],
    moved: float,
    on_wheel: float,
    step: float,
) -> None:
    constants, cells, sliding = tables.constants[0], tables.cells[0], tables.sliding[0]
    work = find_sliding_cells(patch, link, constants.shear_modulus, sliding, cells)
    wear_number = abs(link.force_x * patch.creepage_x) + abs(link.force_y * patch.creepage_y)
    size, rolled = math.sqrt(link.growth), patch.weight * patch.speed * step
    cells.wear_number = max(size, 0.5) * wear_number / patch.weight
    call_at(constants.law, (cells, tables.law_data[0]))
    _sum_strips(patch, cells, sliding)
    index = surface_index(patch, link, constants.shear_yield)
    if on_wheel > 0.0:
        tables.wheel_work[patch.wheel] += on_wheel * rolled * work
        # The lever of a force along the rail is the rolling radius.
        per_turn = on_wheel / (2.0 * math.pi * abs(link.rows[ALONG, SPIN]))
        turns = per_turn * abs(link.rolling_speed) * step
        done = Pass(constants.wheel_factor * per_turn * rolled, turns, index, 0.0)
        y = link.wheel_y - tables.wheel_origins[patch.wheel]
        centre = _place_on_wheel(tables.wheels, patch, y)
        _spread(tables.wheels, patch.wheel, centre, size, patch, sliding, done)
    pulls = link.force_x * link.rolling_speed > 0.0
    damage = burstow_damage(cells.wear_number, constants) if pulls else 0.0
    for stretch in tables.stretches:
        for n in range(*_bins_met(stretch, way)):
            per_bin = _share_in_bin(stretch, n, way) / stretch.bin_length
            done = Pass(constants.rail_factor * per_bin * rolled, per_bin * moved, index, damage)
            row = 2 * (stretch.first_bin + n) + link.side
            centre = _place_on_rail(tables.rails, row, link.rail_y, -link.rail_z)
            _spread(tables.rails, row, centre, size, patch, sliding, done)


@kernel
def _share(way: tuple[float, float], start: float, end: float) -> float:
    return max(min(way[1], end) - max(way[0], start), 0.0) / (way[1] - way[0])


@kernel
def _share_in_bin(stretch: Record, n: int, way: tuple[float, float]) -> float:
    start = stretch.at + n * stretch.bin_length
    return _share(way, start, start + stretch.bin_length)


@kernel
def _bins_met(stretch: Record, way: tuple[float, float]) -> tuple[int, int]:
    first = min(max((way[0] - stretch.at) / stretch.bin_length, 0.0), stretch.bins)
    last = min(max((way[1] - stretch.at) / stretch.bin_length, 0.0), stretch.bins)
    return int(first), math.ceil(last)


@kernel
def _sum_strips(patch: Record, cells: Record, sliding: Record) -> None:
    sliding.volume[: patch.count] = 0.0
    for i in range(cells.count):
        if not 0.0 <= cells.wear_rate[i] < 1e30:
            raise ValueError("the wear law gave a wear_rate that is negative or not finite")
        sliding.volume[sliding.strip[i]] += cells.wear_rate[i] * sliding.area[i]


@inlined_kernel
def _place_on_wheel(wheels: Sums, patch: Record, y: float) -> float:
    """The strip, with its fraction, that has this y within the patch."""
    places = wheels.places[PLACE_Y, patch.wheel]
    last = min(math.ceil(patch.outer_edge), wheels.counts[patch.wheel] - 2)
    i = min(max(patch.first_strip - 1, 0), last)
    while i < last and places[i + 1] < y:
        i += 1
    return float(i + min(max((y - places[i]) / max(places[i + 1] - places[i], 1e-12), 0.0), 1.0))


@inlined_kernel
def _place_on_rail(rails: Sums, row: int, y: float, z: float) -> float:
    """The nearest point, with its fraction. On the gauge face, y alone would not tell."""
    ys, zs, count = rails.places[PLACE_Y, row], rails.places[PLACE_Z, row], rails.counts[row]
    i = _nearest(ys, zs, y, z, range(0, count, 12))
    i = _nearest(ys, zs, y, z, range(max(i - 11, 1), min(i + 12, count - 1), 1))
    dy, dz = ys[i + 1] - ys[i - 1], zs[i + 1] - zs[i - 1]
    return float(i + 2.0 * ((y - ys[i]) * dy + (z - zs[i]) * dz) / (dy * dy + dz * dz))


@inlined_kernel
def _nearest(ys: Array, zs: Array, y: float, z: float, among: range) -> int:
    best, least = 1, 1e30
    for i in among:
        square = (ys[i] - y) ** 2 + (zs[i] - z) ** 2
        if square < least:
            best, least = i, square
    return best


@kernel
def _spread(
    sums: Sums, row: int, centre: float, size: float, patch: Record, sliding: Record, done: Pass
) -> None:
    """Share each of the patch's strips among the points that it covers.

    A pass counts fully on the longest strip, and on the others in proportion to their length.
    """
    across, count, per_width = sums.across, sums.counts[row], 1.0 / sums.places[WIDTH, row, 0]
    span, longest = min(size * patch.strip_width * per_width, count), 0.0
    for i in range(patch.count):
        longest = max(longest, patch.half_length[i])
    per_volume = done.per_length * per_width / span
    per_half_length = patch.weight * done.passes / longest
    index = done.fatigue_index if patch.weight >= _LEAST_WEIGHT else UNTOUCHED
    harm = max(done.fatigue_index, 0.0)
    for i in range(patch.count):
        if not patch.load[i] > 0.0:
            continue
        # Point k reaches from k to k + 1 here. What lies beyond the profile goes to its end.
        low = min(max(centre + 0.5 + size * patch.y[i] * per_width - 0.5 * span, 0.0), count - span)
        depth, passes = per_volume * sliding.volume[i], per_half_length * patch.half_length[i]
        for k in range(int(low), min(int(low + span) + 1, count)):
            cover = min(low + span, k + 1.0) - max(low, k)
            across[DEPTH, row, k] += cover * depth
            across[FATIGUE_INDEX, row, k] = max(across[FATIGUE_INDEX, row, k], index)
            if harm > 0.0:
                across[FATIGUE_SUM, row, k] += cover * passes * harm
            if done.damage != 0.0:
                across[DAMAGE, row, k] += cover * passes * done.damage
