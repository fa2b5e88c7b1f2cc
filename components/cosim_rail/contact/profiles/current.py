"""The profiles of the wheelset that is being solved, and of the rails under it."""

from cosim.component import Array
from cosim.jit.kernels import inlined_kernel, kernel
from cosim_rail.contact.laws import Laws, call_search
from cosim_rail.contact.profiles.tables import BLENDED, Current, Profiles
from cosim_rail.contact.search.overlap import normal_share
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import Surfaces


@kernel
def find_profiles(
    profiles: Profiles, current: Current, wheelset: int, side: int, distance: float
) -> None:
    """Choose the wheel, and the rail at `distance`. `profiles` must not be empty."""
    pieces, place = profiles.pieces[side], current.places[side]
    low, high = 0, len(pieces)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if pieces[middle].start <= distance else (low, middle)
    piece = pieces[low]
    place.wheelset, place.piece = min(wheelset, len(profiles.wheels) - 1), low
    place.section, place.share = piece.low, 0.0
    if piece.low == piece.high:
        return
    s, c = distance - piece.start, piece.share
    share = min(max(c[0] + s * (c[1] + s * (c[2] + s * c[3])), 0.0), 1.0)
    place.section, place.share = BLENDED, share
    for row in range(current.blended.shape[1]):
        old, new = profiles.rails[side, piece.low, row], profiles.rails[side, piece.high, row]
        blended = current.blended[side, row]
        for i in range(len(blended)):
            blended[i] = old[i] + share * (new[i] - old[i])


@inlined_kernel
def surfaces_now(plain: Surfaces, profiles: Profiles, current: Current, side: int) -> Surfaces:
    """After `find_profiles`. Within a ramp, `prepared` is that of the section before."""
    if len(profiles.wheels) == 0:
        return plain
    return _on_section(plain, profiles, current, side, current.places[side].section)


@kernel
def _on_section(
    plain: Surfaces, profiles: Profiles, current: Current, side: int, section: int
) -> Surfaces:
    place = current.places[side]
    wheel, rail = profiles.wheels[place.wheelset, side], current.blended[side]
    if section == BLENDED:
        section = profiles.pieces[side, place.piece].low
    else:
        rail = profiles.rails[side, section]
    return Surfaces(
        strips=_block(profiles, wheel.strips)[0],
        strip_width=wheel.strip_width,
        rail=rail,
        rail_start=wheel.rail_start,
        rail_spacing=plain.rail_spacing,
        rail_centre=plain.rail_centre,
        gauge_face=plain.gauge_face,
        flange_tip=wheel.flange_tip,
        wheel_origin=plain.wheel_origin,
        friction=plain.friction,
        prepared=_block(profiles, wheel.prepared + section)[0],
    )


@inlined_kernel
def _block(profiles: Profiles, number: int) -> tuple[Array]:
    """In a tuple, since a kernel cannot return a bare view."""
    block = profiles.blocks[number]
    flat = profiles.pool[block.offset : block.offset + block.rows * block.columns]
    return (flat.reshape((block.rows, block.columns)),)


@inlined_kernel
def needs_both_sections(surfaces: Surfaces, current: Current, side: int) -> bool:
    """A search with a table of its own knows only the sections, and not the rail between them."""
    return bool(current.places[side].section == BLENDED and surfaces.prepared.size > 0)


@kernel
def measure_between(
    plain: Surfaces,
    profiles: Profiles,
    current: Current,
    side: int,
    laws: Laws,
    pose: Pose,
    depths: Array,
) -> None:
    """Set `depths[0]` to the weighted mean of the depths in both sections. `depths[1]` is scratch.

    A search need not measure strips that are clear. So the wheel is pressed into each section by as
    much as the blended rail may be higher, and that is taken off again.
    """
    place = current.places[side]
    piece, share = profiles.pieces[side, place.piece], place.share
    x, y, z = pose.centre
    for row in range(2):
        surfaces = _on_section(plain, profiles, current, side, piece.high if row else piece.low)
        pressed = piece.gap * (1.0 - share if row else share)
        lowered = Pose(pose.mirror, pose.radius, pose.to_track, pose.to_rail, (x, y, z - pressed))
        depth = depths[row, : surfaces.strips.shape[1]]
        call_search(laws, surfaces, lowered, depth)
        for i in range(len(depth)):
            depth[i] -= pressed * normal_share(surfaces, pose, i)
            if row:
                depths[0, i] += share * (depth[i] - depths[0, i])
