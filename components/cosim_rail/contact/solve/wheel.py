"""One wheel at a given pose: search, normal law, and the placing of its patches."""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel, kernel
from cosim_rail.contact.ellipse import fit_ellipse, lookup
from cosim_rail.contact.laws import Laws, call_normal_law, call_search, call_tangential_law
from cosim_rail.contact.profiles.current import measure_between, needs_both_sections, surfaces_now
from cosim_rail.contact.search.overlap import rail_row, strip_point
from cosim_rail.contact.search.patches import find_patches
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import RAIL_BEND, RAIL_SLOPE, Surfaces
from cosim_rail.contact.solve.creepage import LEAST_SPEED, centre_of_load, load_rows
from cosim_rail.contact.solve.model import DEPTH, Model, Work
from cosim_rail.numerics.linear import copy

_TREAD_ANGLE, _FLANGE_ANGLE = math.radians(15), math.radians(35)


@inlined_kernel
def own_surfaces(model: Model, work: Work, side: int) -> Surfaces:
    """One wheel of the wheelset that is being solved, on the running rail under it."""
    return surfaces_now(model.surfaces[side], model.profiles, work.current, side)


@inlined_kernel
def measure_depths(surfaces: Surfaces, model: Model, work: Work, side: int, pose: Pose) -> None:
    """Measure how deep each strip of the wheel lies in the rail."""
    running_rail = len(surfaces.rail) <= RAIL_SLOPE
    if running_rail and needs_both_sections(surfaces, work.current, side):
        depths = work.strips[DEPTH:]
        measure_between(surfaces, model.profiles, work.current, side, model.laws, pose, depths)
    else:
        call_search(model.laws, surfaces, pose, work.strips[DEPTH, : surfaces.strips.shape[1]])


@kernel
def solve_normal(
    surfaces: Surfaces, laws: Laws, work: Work, pose: Pose, wheel: int, distance: float, first: int
) -> int:
    """After `measure_depths`, fill in the wheel's patches from `first` on. Returns their number."""
    patches = work.patches[first:]
    found, kept = find_patches(surfaces, pose, laws.valley, work.strips, patches), 0
    for index in range(found):
        patch, link = patches[kept], work.links[first + kept]
        if kept < index:
            patches[kept] = patches[index]
        slope = _incline(surfaces, pose, patch) if len(surfaces.rail) > RAIL_SLOPE else 0.0
        _apply_normal_law(laws, patch, work.last_loads[wheel])
        centre = patch.y[0]
        fit_ellipse(patch, laws.material[0])
        if patch.normal_force == 0.0:  # it has slipped between two strips
            continue
        y, radius, angle = centre_of_load(surfaces, pose, patch, centre - patch.y[0])
        link.side, link.wheel_y, link.angle = wheel % 2, y, angle
        _, link.rail_y, link.rail_z = load_rows(pose, y, radius, angle, slope, link.rows)
        patch.wheel, patch.friction = wheel, _friction(surfaces.friction, distance, angle)
        kept += 1
    return kept


@kernel
def _incline(surfaces: Surfaces, pose: Pose, patch: Record) -> float:
    """Add the rail's shape along the line to the patch. Returns the rail's mean slope in it."""
    total = weight = 0.0
    for i in range(patch.count):
        row, share = rail_row(surfaces, strip_point(surfaces, pose, patch.first_strip + i)[1])
        slope, bend = (
            lookup(surfaces.rail[RAIL_SLOPE], row + share),
            lookup(surfaces.rail[RAIL_BEND], row + share),
        )
        patch.x[i] += pose.radius * slope
        patch.gap_a[i] *= min(max(1.0 - pose.radius * bend, 0.5), 4.0)
        total, weight = total + slope * patch.depth[i], weight + patch.depth[i]
    return total / weight


@kernel
def _apply_normal_law(laws: Laws, patch: Record, last_loads: Array) -> None:
    # It is empty without a warm start.
    last = last_loads[patch.first_strip : patch.first_strip + patch.count]
    copy(last, patch.load)
    call_normal_law(laws, patch)
    copy(patch.load[: len(last)], last)


@kernel
def _friction(rows: Array, distance: float, angle: float) -> float:
    """Later zones override earlier ones, where they state a value. See `Friction.rows`."""
    tread = flange = 0.0
    for row in rows:
        start, end, ramp, own_tread, own_flange = row
        share = min(max(1.0 - max(start - distance, distance - end) / ramp, 0.0), 1.0)
        tread += share * (own_tread - tread) * (own_tread > 0.0)
        flange += share * (own_flange - flange) * (own_flange > 0.0)
    t = min(max((abs(angle) - _TREAD_ANGLE) / (_FLANGE_ANGLE - _TREAD_ANGLE), 0.0), 1.0)
    return tread + t * t * (3.0 - 2.0 * t) * (flange - tread)


@kernel
def solve_tangential(laws: Laws, patch: Record, rolling_speed: float) -> tuple[float, float]:
    """The tangential law's two forces for the patch's creepage, at the signed `rolling_speed`.

    A law has its leading edge at +x, so it gets the mirror image of a patch that rolls backward.
    Near rest there is no leading edge, and the two answers are blended.
    """
    forward = min(max(0.5 + 0.5 * rolling_speed / LEAST_SPEED, 0.0), 1.0)
    along = across = moment = 0.0
    if forward < 1.0:
        mirror_along(patch)
        call_tangential_law(laws, patch)
        mirror_along(patch)
        along, across, moment = -patch.force_x, patch.force_y, -patch.spin_moment
    if forward > 0.0:
        call_tangential_law(laws, patch)
    else:
        patch.force_x = patch.force_y = patch.spin_moment = 0.0
    patch.force_x = forward * patch.force_x + (1.0 - forward) * along
    patch.force_y = forward * patch.force_y + (1.0 - forward) * across
    patch.spin_moment = forward * patch.spin_moment + (1.0 - forward) * moment
    return patch.force_x, patch.force_y


@kernel
def mirror_along(patch: Record) -> None:
    """Reverse x, and with it the longitudinal creepage, spin and pitch."""
    patch.creepage_x, patch.spin, patch.pitch = -patch.creepage_x, -patch.spin, -patch.pitch
    for i in range(patch.count):
        patch.x[i] = -patch.x[i]
