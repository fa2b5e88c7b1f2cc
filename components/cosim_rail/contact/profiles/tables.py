"""The kernels' tables of `wheel_profiles` and `rail_profiles`. They are empty without those keys.

`model.surfaces[side]` holds the contact's plain `wheel` and `rail`. Its `rail_centre`,
`gauge_face`, `wheel_origin` and `friction` hold for all wheels, but its strips and rail may not.

- In a kernel, from `solve_wheelset` until the next one, a wheel of that wheelset on the rail under
  it is `current.surfaces_now(model.surfaces[side], model.profiles, work.current, side)`.
  Python must not call that, since a kernel cannot hand it a view.
- In Python, any wheel on the plain rail is
  `wheel_surfaces(model.surfaces[side], model.profiles, wheelset, side)`. `rail_surfaces` puts
  it on the rail at a distance.

Each wheel has its own number and width of strips. All rails lie in the plain rail's frame.
"""

from typing import NamedTuple

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.jit.kernels import Record, record_type
from cosim_rail.contact.laws import prepared_for
from cosim_rail.contact.profile_keys import SIDES
from cosim_rail.contact.profiles.rail_line import PIECE, RailLine
from cosim_rail.contact.search.surfaces import Surfaces, with_wheel
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.profiles.shapes import with_flange_back

# The distance between sections in m, and their most to a ramp. A search's own tables are large.
_FINE, _COARSE = (1e-4, 64), (5e-4, 12)
_MOST_BYTES = 2e9
_BLOCK = record_type("offset rows columns")
# `strips` is a block, and the search's table on the section n is the block `prepared + n`.
_WHEEL = record_type("strips prepared flange_tip", "strip_width rail_start")
_PLACE = record_type("wheelset piece section", "share")
BLENDED = -1
"""In place of a section's number."""


class Profiles(NamedTuple):
    wheels: Record
    """[wheelset, side]. The last row holds for all further wheelsets."""
    blocks: Record
    """Where each 2-D array lies in `pool`. The first is empty."""
    pool: Array
    pieces: Record
    """[side, piece]"""
    rails: Array
    """[side, section], each in the form of `Surfaces.rail`."""


class Current(NamedTuple):
    """The profiles of the wheelset that is being solved."""

    places: Record
    """[side]"""
    blended: Array
    """[side]: its rail, within a ramp."""


class _Pool:
    def __init__(self) -> None:
        self.arrays, self.blocks, self._size = [np.zeros(0)], [(0, 0, 0)], 0

    def add(self, array: Array) -> int:
        self.blocks.append((self._size, array.shape[0], array.shape[1]))
        self.arrays.append(array.ravel())
        self._size += array.size
        if 8 * self._size > _MOST_BYTES:
            raise InputError(
                f"the search's tables for these wheel_profiles and rail_profiles need over "
                f"{_MOST_BYTES / 1e9:g} GB. Use search: strips, which has none."
            )
        return len(self.blocks) - 1


def build_profiles(
    laws: ContactLaws, plain: tuple[Surfaces, Surfaces], flange_backs: bool
) -> Profiles:
    if not (laws.wheel_profiles or laws.rail_profiles):
        blocks, pieces = np.zeros(0, _BLOCK), np.zeros((2, 0), PIECE)
        return Profiles(
            np.zeros((0, 2), _WHEEL), blocks, np.zeros(0), pieces, np.zeros((2, 0, 0, 0))
        )
    search = laws.chosen("search")
    lines = [RailLine(laws, side, *(_COARSE if search[0].tabulate else _FINE)) for side in SIDES]
    rails, pieces = _side_by_side(lines)
    count = max((wheel.wheelset + 1 for wheel in laws.wheel_profiles), default=0) + 1
    wheels, pool = np.zeros((count, 2), _WHEEL), _Pool()
    for side, line in enumerate(lines):
        known: dict[bytes, int] = {}
        for wheelset in range(count):
            outline = laws.wheel_outline(wheelset, SIDES[side])
            if (same := known.setdefault(outline.tobytes(), wheelset)) != wheelset:
                wheels[wheelset, side] = wheels[same, side]
                continue
            outline = with_flange_back(outline) if flange_backs else outline
            own = with_wheel(plain[side], outline, laws.strip_width)
            own = own._replace(rail_start=float(line.grid[0]))
            strips = pool.add(own.strips)
            for rail in rails[side, : len(line.sections)]:
                pool.add(prepared_for(own._replace(rail=rail), *search))
            row = strips, strips + 1, own.flange_tip, own.strip_width, own.rail_start
            wheels[wheelset, side] = row
    return Profiles(
        wheels, np.array(pool.blocks, _BLOCK), np.concatenate(pool.arrays), pieces, rails
    )


def _side_by_side(lines: list[RailLine]) -> tuple[Array, Record]:
    """The sections and pieces of both sides, padded to one size."""
    points = max(len(line.grid) for line in lines)
    rails = np.zeros((2, max(len(line.sections) for line in lines), 2, points))
    pieces = np.zeros((2, max(len(line.pieces) for line in lines)), PIECE)
    pieces["start"] = np.finfo(float).max
    for side, line in enumerate(lines):
        padding = (0, 0), (0, 0), (0, points - len(line.grid))
        rails[side, : len(line.sections)] = np.pad(line.sections, padding, "edge")
        pieces[side, : len(line.pieces)] = line.pieces
    return rails, pieces


def new_current(profiles: Profiles) -> Current:
    return Current(np.zeros(2, _PLACE), np.zeros((2, *profiles.rails.shape[2:])))


def most_strips(plain: tuple[Surfaces, Surfaces], profiles: Profiles) -> int:
    own = profiles.blocks["columns"][profiles.wheels["strips"]]
    return int(own.max(initial=max(side.strips.shape[1] for side in plain)))


def wheel_surfaces(plain: Surfaces, profiles: Profiles, wheelset: int, side: int) -> Surfaces:
    """One wheel on the plain rail, without the search's table."""
    if not len(profiles.wheels):
        return plain
    wheel = profiles.wheels[min(wheelset, len(profiles.wheels) - 1), side]
    offset, rows, columns = profiles.blocks[wheel["strips"]]
    return plain._replace(
        strips=profiles.pool[offset : offset + rows * columns].reshape(rows, columns),
        strip_width=float(wheel["strip_width"]),
        flange_tip=int(wheel["flange_tip"]),
        prepared=np.zeros((0, 0)),
    )


def rail_surfaces(plain: Surfaces, profiles: Profiles, side: int, distance: float) -> Surfaces:
    """The same wheel on the rail at `distance`, without the search's table."""
    if not len(profiles.wheels):
        return plain
    pieces = profiles.pieces[side]
    piece = pieces[np.searchsorted(pieces["start"], distance, "right") - 1]
    low, high = profiles.rails[side, [piece["low"], piece["high"]]]
    share = np.polyval(piece["share"][::-1], distance - piece["start"])
    return plain._replace(
        rail=low + share * (high - low),
        rail_start=float(profiles.wheels[0, side]["rail_start"]),
        prepared=np.zeros((0, 0)),
    )
