"""What the runs of one update say about how fast each point of each profile wears."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.analysis.wear.removal import arc_lengths, places_along
from cosim_rail.contact.wear.totals import UNTOUCHED


class Rates(NamedTuple):
    """[wheelset or stretch, side, point], for a unit of service."""

    area: Array
    """Of the section, that is worn at this point."""
    damage: Array
    surface_index: Array
    """The largest, so it does not grow with the service."""

    def scaled(self, service: float | Array) -> "Rates":
        return Rates(service * self.area, service * self.damage, self.surface_index)


def no_rates(points: Array) -> Rates:
    shape = points.shape[:-1]
    return Rates(np.zeros(shape), np.zeros(shape), np.full(shape, np.nan))


def summed(rates: Sequence[Rates]) -> Rates:
    """The same to the last bit in any order, so that equal wheels stay equal and share one run."""
    area, damage, index = zip(*rates, strict=True)
    return Rates(
        np.sort(area, axis=0).sum(axis=0),
        np.sort(damage, axis=0).sum(axis=0),
        np.fmax.reduce(index),
    )


def on_points(totals: Mapping[str, Array], kind: str, points: Array) -> Rates:
    """A run's totals of each "wheel" or "rail", at `points`, which are in the totals' frame."""
    rates = no_rates(points)
    y, z, width, depth, index = (
        totals[f"{kind}_{name}"] for name in ("y", "z", "width", "depth", "fatigue_index")
    )
    damage = totals.get(f"{kind}_damage", np.full(y.shape, np.nan))
    for one in np.ndindex(points.shape[:2]):
        arc, real = arc_lengths(points[one]), width[one] > 0
        at = places_along(points[one], np.column_stack([y[one][real], z[one][real]]))
        rates.area[one] = _shared(arc, at, (depth[one] * width[one])[real])
        order = np.flatnonzero(real)[np.argsort(at, kind="stable")]
        rates.damage[one] = np.interp(arc, np.sort(at), damage[one][order])
        touched = np.where(index[one] > UNTOUCHED, index[one], np.nan)
        nearest = np.interp(arc, np.sort(at), np.arange(len(at))).round().astype(int)
        rates.surface_index[one] = touched[order[nearest]]
    return rates


def _shared(arc: Array, at: Array, amounts: Array) -> Array:
    """Each amount goes to the points on either side, so that its sum and its centre stay."""
    place = np.interp(at, arc, np.arange(len(arc)))
    before = np.minimum(place.astype(int), len(arc) - 2)
    ahead = amounts * (place - before)
    behind = np.bincount(before, amounts - ahead, len(arc))
    return np.asarray(behind + np.bincount(before + 1, ahead, len(arc)), float)
