"""The profiles as the sums see them, the compiled law, and the arrays that hold the sums."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cosim.component import Array, State
from cosim.jit.kernels import Record, record_type
from cosim_rail.contact.laws import blaming, compile_method, untyped
from cosim_rail.contact.search.surfaces import RAIL_HEIGHT, STRIP_HEIGHT, STRIP_Y, Surfaces
from cosim_rail.contact.settings import Material
from cosim_rail.contact.wear.interface import CELLS
from cosim_rail.contact.wear.settings import Burstow, Wear
from cosim_rail.contact.wear.sliding import SLIDING
from cosim_rail.contact.wear.slips import try_wear_law
from cosim_rail.contact.wear.totals import UNTOUCHED, totals_of

DEPTH, FATIGUE_INDEX, FATIGUE_SUM, DAMAGE = range(4)
"""The first axis of `Sums.across`."""
PLACE_Y, PLACE_Z, WIDTH = range(3)
"""The first axis of `Sums.places`."""

_RAIL_SPACING = 5e-4
_DEEPEST_ON_RAIL = 0.04  # no flange reaches further down
_STRETCH = record_type("first_bin bins", "at bin_length")
_CONSTANTS = record_type(
    "law",
    "shear_modulus shear_yield wheel_factor rail_factor wheels_from wheels_to "
    + " ".join(Burstow.model_fields),
)


class Sums(NamedTuple):
    """Of wheels or of rails. A row is twice the wheelset's or the bin's number, plus the side."""

    places: Array
    """[coordinate, row, point], evenly spaced along the profile."""
    counts: Record
    """[row], of its own points."""
    across: Array
    """[quantity, row, point]"""


class Tables(NamedTuple):
    constants: Record
    law_data: Record
    stretches: Record
    wheel_origins: Array
    """[wheel], from the wheelset's centre to the tape circle."""
    wheels: Sums
    wheel_distance: Array
    wheel_work: Array
    rails: Sums
    rail_passes: Array
    cells: Record
    sliding: Record


def build_tables(
    settings: Wear,
    material: Material,
    wheels: Sequence[Surfaces],
    rail_at: Callable[[int, float], Surfaces],
) -> tuple[Tables, State]:
    """`rail_at` takes a side and a distance. The state's arrays are views of the tables."""
    law, law_settings = settings.chosen("law")
    compiled = compile_method(law, law_settings, np.zeros(1, CELLS)[0])
    if not law.is_shipped:
        with blaming(law):
            try_wear_law(compiled)
    span = settings.wheels
    ends = (span.at, span.at + span.length) if span else (-1e30, 1e30)
    factors = settings.wheel_factor, settings.rail_factor
    curve = (value for _, value in settings.burstow)
    constants = compiled.address, material.shear_modulus, material.shear_yield, *factors, *ends
    stretches, bins = [], list[tuple[float, float]]()
    for stretch in settings.rails:
        length = stretch.length / stretch.bins
        stretches.append((len(bins), stretch.bins, stretch.at, length))
        bins += [(stretch.at + n * length, length) for n in range(stretch.bins)]
    rails = [_rail_places(rail_at(side, at + size / 2)) for at, size in bins for side in range(2)]
    tables = Tables(
        constants=np.array([(*constants, *curve)], _CONSTANTS),
        law_data=untyped(compiled.data),
        stretches=np.array(stretches, _STRETCH),
        wheel_origins=np.array([wheel.wheel_origin for wheel in wheels]),
        wheels=_new_sums([_wheel_places(wheel) for wheel in wheels], FATIGUE_SUM + 1),
        wheel_distance=np.zeros(len(wheels)),
        wheel_work=np.zeros(len(wheels)),
        rails=_new_sums(rails, DAMAGE + 1),
        rail_passes=np.zeros(len(bins)),
        cells=np.zeros(1, CELLS),
        sliding=np.zeros(1, SLIDING),
    )
    starts, lengths = np.array(bins).reshape(-1, 2).T.copy()
    arrays = {
        **_named("wheel", tables.wheels),
        "wheel_distance": tables.wheel_distance.reshape(-1, 2),
        "wheel_work": tables.wheel_work.reshape(-1, 2),
        **_named("rail", tables.rails),
        "rail_at": starts,
        "rail_length": lengths,
        "rail_passes": tables.rail_passes,
    }
    return tables, {total.name: arrays[total.name] for total in totals_of(settings)}


def _wheel_places(surfaces: Surfaces) -> Array:
    y, z = surfaces.strips[[STRIP_Y, STRIP_HEIGHT]]
    return np.array([y - surfaces.wheel_origin, z, np.full_like(y, surfaces.strip_width)])


def _rail_places(surfaces: Surfaces) -> Array:
    z = -surfaces.rail[RAIL_HEIGHT]
    y = surfaces.rail_start + surfaces.rail_spacing * np.arange(len(z))
    arc = np.concatenate([[0.0], np.cumsum(np.hypot(np.diff(y), np.diff(z)))])
    first, last = arc[np.flatnonzero(z < z.min() + _DEEPEST_ON_RAIL)[[0, -1]]]
    at = first + _RAIL_SPACING * np.arange(math.ceil((last - first) / _RAIL_SPACING))
    return np.array([np.interp(at, arc, y), np.interp(at, arc, z), np.full_like(at, _RAIL_SPACING)])


def _new_sums(profiles: Sequence[Array], quantities: int) -> Sums:
    counts = np.array([profile.shape[1] for profile in profiles], np.int64)
    places = np.zeros((3, len(profiles), counts.max(initial=1)))
    for row, profile in enumerate(profiles):
        places[:WIDTH, row] = profile[:WIDTH, -1:]
        places[:, row, : counts[row]] = profile
    across = np.zeros((quantities, *places.shape[1:]))
    across[FATIGUE_INDEX] = UNTOUCHED
    return Sums(places, counts, across)


def _named(body: str, sums: Sums) -> State:
    names = "y", "z", "width", "depth", "fatigue_index", "fatigue_sum", "damage"
    return {
        f"{body}_{name}": rows.reshape(len(rows) // 2, 2, rows.shape[1])
        for name, rows in zip(names, [*sums.places, *sums.across], strict=False)
    }
