"""Lays the track that the settings describe: its bays with their features, and its spans."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim_rail.geometry.line.alignment import line_length
from cosim_rail.track import features, supports
from cosim_rail.track.bays import BAY, RIGID, Bays, SleeperTrack
from cosim_rail.track.features import SIDES
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.supports import BALLAST_Y, BALLAST_Z, PAD_ROLL, PAD_X, PAD_Y, PAD_Z

BayRecords = NDArray[Any]

# What is left of the deflection at the window's ends is exp(-11) of its peak.
MARGIN_IN_DECAY_LENGTHS = 11
_BAYS_AT_A_TIME = 5000
_LAYERS = {"pad": PAD_Z, "ballast": BALLAST_Z, "subgrade": supports.SUBGRADE_Z}


def lay_sleeper_track(settings: TrackSettings) -> SleeperTrack:
    bays, spans = lay_bays(settings), [settings.build_span(cut) for cut in _cuts(settings)]
    under = supports.build_supports(settings.given_structure, spans[0].foot)
    return SleeperTrack(
        bays=bays,
        spans=spans,
        supports=under,
        margin=_margin(settings, under, bays.kinds),
        damping_ratio=settings.damping_ratio,
    )


def lay_bays(settings: TrackSettings) -> Bays:
    under, cuts = supports.build_supports(settings.given_structure, np.eye(4)), _cuts(settings)
    first, last = _varying_bays(settings)
    kinds: dict[bytes, int] = {}
    kind_of_bay = [
        kinds.setdefault(bay.tobytes(), len(kinds))
        for start in range(first, last, _BAYS_AT_A_TIME)
        for bay in _bays(
            settings, under, cuts, np.arange(start, min(last, start + _BAYS_AT_A_TIME))
        )
    ]
    return Bays(
        kinds=np.frombuffer(b"".join(kinds), BAY).copy(),
        kind_of_bay=np.array(kind_of_bay, np.int64),
        origin=float(settings.origin + first * settings.span_length),
        spacing=float(settings.span_length),
    )


def _cuts(settings: TrackSettings) -> list[int | None]:
    """For each kind of span, the element before which it is broken."""
    breaks = [f for f in settings.features if isinstance(f, features.BrokenRail)]
    return [None, *sorted({_cut(settings, feature) for feature in breaks})]


def _cut(settings: TrackSettings, feature: features.BrokenRail) -> int:
    count = settings.element_count
    return min(max(round(settings.bay(feature.at) % 1 * count), 1), count - 1)


def _varying_bays(settings: TrackSettings) -> tuple[int, int]:
    places, end = [], line_length(settings.alignment)
    for item in (*settings.flexible, *settings.features):
        ramp = getattr(item, "ramp", 0.0)
        length = getattr(item, "length", 0.0) + getattr(item, "count", 0) * settings.span_length
        places += [max(item.at - ramp, -1e3), min(item.at + length + ramp, end + 1e3)]
    bays = [settings.bay(place) for place in places] or [0.0]
    return math.floor(min(bays)) - 2, math.ceil(max(bays)) + 3


def _bays(
    settings: TrackSettings, under: supports.Supports, cuts: list[Any], index: NDArray[np.int64]
) -> BayRecords:
    bays = np.zeros(len(index), BAY)
    bays["stiffness"], bays["damping"] = under.stiffness, under.damping
    bays["span_kind"] = RIGID if settings.flexible else 0
    bays["rail_is_free"] = bays["foundation_is_free"] = not settings.flexible
    for stretch in settings.flexible:
        start, stop = (round(settings.bay(stretch.at + along)) for along in (0, stretch.length))
        for side in SIDES[stretch.side]:
            bays["span_kind"][(start <= index) & (index < stop), side] = 0
            bays["rail_is_free"][(start < index) & (index < stop), side] = 1
        bays["foundation_is_free"][(start < index) & (index < stop)] = 1
    for feature in sorted(settings.features, key=lambda f: not isinstance(f, features.Zone)):
        if isinstance(feature, features.Zone):
            _apply_zone(feature, index * settings.span_length, bays)
        elif isinstance(feature, features.BrokenRail):
            where = np.ix_(index == settings.bay(feature.at) // 1, SIDES[feature.side])
            broken = cuts.index(_cut(settings, feature))
            bays["span_kind"][where] = np.where(bays["span_kind"][where] == RIGID, RIGID, broken)
        else:
            start = round(settings.bay(feature.at))
            _damage_sleepers(feature, (start <= index) & (index < start + feature.count), bays)
    return bays


def _apply_zone(zone: features.Zone, distance: NDArray[Any], bays: BayRecords) -> None:
    outside = np.maximum(zone.at - distance, distance - zone.at - zone.length) - 1e-9
    share = np.clip(1 - outside / max(zone.ramp, 1e-12), 0, 1)[:, None]
    for layer, row in _LAYERS.items():
        for field, value in getattr(zone, layer) or ():
            if value is not None:
                values = bays[field][:, row : row + 2]
                values += share * (value - values)


def _damage_sleepers(
    feature: features.MissingSleepers | features.HangingSleepers | features.FailedFasteners,
    chosen: NDArray[np.bool_],
    bays: BayRecords,
) -> None:
    rows, remaining = list(range(PAD_X, BALLAST_Z)), 0.0
    if isinstance(feature, features.HangingSleepers):
        bays["gap"][np.ix_(chosen, BALLAST_Z + np.array(SIDES[feature.side]))] = feature.gap
        bays["has_gap"][chosen], rows = 1, [BALLAST_Y] if feature.side == "both" else []
    elif isinstance(feature, features.FailedFasteners):
        rows = [row + side for row in (PAD_X, PAD_Y, PAD_ROLL) for side in SIDES[feature.side]]
        remaining = feature.remaining
    for field in ("stiffness", "damping"):
        bays[field][np.ix_(chosen, np.array(rows, int))] *= remaining


def _softening(under: supports.Supports, kinds: BayRecords) -> NDArray[np.float64]:
    """Each kind of bay's vertical decay length over the plain track's; 1 without a pad."""
    rows = [row for row in _LAYERS.values() if under.stiffness[row]]
    stiffness = kinds["stiffness"][:, rows]
    flexibility = (1 / np.where(stiffness > 0, stiffness, under.stiffness[rows])).sum(axis=1)
    return (flexibility / (1 / under.stiffness[rows]).sum()) ** 0.25 if rows else np.ones(1)


def _margin(settings: TrackSettings, under: supports.Supports, kinds: BayRecords) -> float:
    vertical, lateral = supports.decay_lengths(settings.given_structure)
    decay = max(vertical * _softening(under, kinds).max(), lateral)
    loose = max((getattr(feature, "count", 0) for feature in settings.features), default=0)
    spacing = settings.span_length
    return float(max(MARGIN_IN_DECAY_LENGTHS * decay, 2 * spacing) + min(loose, 50) * spacing)
