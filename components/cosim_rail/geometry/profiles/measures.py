"""What a workshop measures: a flange's Sd, Sh and qR, and the wear between two outlines.

An outline is an array of points in metres, from the gauge side on, with y towards the field side
and z down, as `WheelProfile.outline()` and `RailProfile.outline()` give it. A wheel's y is 0 at
70 mm from its flange back. Two outlines that are compared must be in one frame, and need not have
the same points. Results are in m and m2, and NaN where the outlines do not show them.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from cosim import Settings, Unit
from cosim.component import Array
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles.shapes import FLANGE_BACK_TO_ORIGIN

_FLANGE_SPACING, _WEAR_SPACING = 5e-5, 2.5e-4
_REACHES_BACK = 5e-4
"""An outline that ends this near to the flange back has reached it."""
_FACE_HEIGHT = 0.008
"""A back that is upright over this height is the wheel's back face, wherever the origin is."""
_DEEPEST = 0.04
"""A normal that meets the other outline further off than this has met another part of it."""


class FlangeGauge(Settings):
    """Where the flange is measured."""

    tape_circle: Annotated[float, Field(ge=0.03, le=0.12), Unit("m")] = FLANGE_BACK_TO_ORIGIN
    """From the flange back to the point of the tread from which heights count."""
    thickness_height: Annotated[float, Field(gt=0, le=0.03), Unit("m")] = 0.01
    """From that point to the level of Sd, and of qR's inner end."""
    below_tip: Annotated[float, Field(gt=0, le=0.01), Unit("m")] = 0.002
    """From the flange's tip to the level of qR's outer end."""
    assume_back: bool = False
    """If the profile stops short of the flange back, take that to be where its origin puts it."""


class FlangeMeasures(NamedTuple):
    Sd: float = math.nan
    """The flange's thickness."""
    Sh: float = math.nan
    """The flange's height."""
    qR: float = math.nan
    """The width of the flange's face. A small one is a steep face."""
    missing: str = ""
    """Why those that are NaN cannot be measured."""


class WornDepth(NamedTuple):
    """At evenly spaced points of the earlier outline."""

    arc: Array
    """The length along it, from its gauge side's end."""
    y: Array
    z: Array
    depth: Array
    """Along its normal: positive where material was lost, NaN beyond the later outline's ends."""


def flange_measures(wheel: Array, gauge: FlangeGauge | None = None) -> FlangeMeasures:
    gauge = gauge or FlangeGauge()
    y, z = resample(wheel, _FLANGE_SPACING)[:2]
    tip = int(z.argmax())
    back = _back_face(y[: tip + 1], z[: tip + 1])
    shown = gauge.assume_back or back is not None
    # An instrument sets its origin by the whole back face, of which a file shows only the edge.
    if back is None or abs(back + FLANGE_BACK_TO_ORIGIN) < _REACHES_BACK:
        back = -FLANGE_BACK_TO_ORIGIN
    short = y.min() - back
    tape = back + gauge.tape_circle
    if not y[tip] < tape <= y.max():
        reason = "the tape circle is not on its tread" if tip else "it shows no flange with a tip"
        return FlangeMeasures(missing=f"no Sd, Sh or qR: {reason}")
    face_y, face_z = y[tip:], z[tip:]
    datum = _first_at(-face_y, face_z, -tape)
    height = float(z[tip] - datum)
    if z[tip] - z[0] < 1e-4 or height < 0.005:
        return FlangeMeasures(missing="no Sd, Sh or qR: it shows no flange with a tip")
    if height <= gauge.thickness_height + gauge.below_tip:
        return FlangeMeasures(
            Sh=height,
            missing=f"no Sd or qR: the flange is too low to be measured "
            f"{1e3 * gauge.thickness_height:g} mm from the tread",
        )
    inner = _first_at(face_z, face_y, datum + gauge.thickness_height)
    width = inner - _first_at(face_z, face_y, z[tip] - gauge.below_tip)
    if short > _REACHES_BACK and not shown:
        return FlangeMeasures(
            Sh=height,
            qR=width,
            missing=f"no Sd: the profile stops {1e3 * short:.1f} mm short of where its origin "
            "puts the flange back. Sh and qR count from the tape circle of that origin",
        )
    return FlangeMeasures(inner - back, height, width)


def _back_face(y: Array, z: Array) -> float | None:
    """The y of the upright part of the flange's back, if there is one."""
    face = y < y.min() + _REACHES_BACK
    return float(np.median(y[face])) if np.ptp(z[face]) > _FACE_HEIGHT else None


def _first_at(falling: Array, values: Array, level: float) -> float:
    """The value where `falling`, which starts above `level`, first reaches it."""
    end = int(np.argmax(falling <= level))
    return float(np.interp(level, falling[[end, end - 1]], values[[end, end - 1]]))


def worn_depth(before: Array, after: Array, kind: str) -> WornDepth:
    """`kind` is "wheel" or "rail", and says on which side the material is."""
    early, _, depth, _ = _compared(before, after, kind)
    arc = np.r_[0, np.cumsum(abs(np.diff(early)))]
    return WornDepth(arc, early.real, early.imag, depth)


def worn_area(before: Array, after: Array, kind: str) -> float:
    """The section lost, less any gained, over the stretch that both outlines cover."""
    early, late, depth, place = _compared(before, after, kind)
    met = np.flatnonzero(np.isfinite(depth))
    if len(met) < 2:
        return math.nan
    first, last = place[met[[0, -1]]]
    places = np.r_[first, np.arange(math.ceil(first), last), last]
    loop = np.r_[early[met[0] : met[-1] + 1], np.interp(places, np.arange(len(late)), late)[::-1]]
    return _inward(kind) * float((loop.conj() * np.roll(loop, -1)).imag.sum()) / 2


def _inward(kind: str) -> int:
    """The sign of z into the material."""
    return {"wheel": -1, "rail": 1}[kind]


def _compared(
    before: Array, after: Array, kind: str
) -> tuple[np.ndarray, np.ndarray, Array, Array]:
    """Both outlines as y + iz. Then how far along each normal of the first the second lies, and
    at which of its points, as an index with a fraction."""
    first, second = (resample(outline, _WEAR_SPACING) for outline in (before, after))
    early, late = first.y + 1j * first.z, second.y + 1j * second.z
    # Ends that lie on one normal must meet in spite of rounding.
    late[[0, -1]] += 0.01 * (late[[0, -1]] - late[[1, -2]])
    back = np.exp(1j * first.angle)
    ahead = np.column_stack([back.real, -back.imag]) @ np.array([late.real, late.imag])
    ahead -= (back * early).real[:, None]
    point, piece = np.nonzero((ahead[:, :-1] <= 0) & (ahead[:, 1:] > 0))
    part = ahead[point, piece] / (ahead[point, piece] - ahead[point, piece + 1])
    met = late[piece] + part * (late[piece + 1] - late[piece])
    away = _inward(kind) * ((met - early[point]) * back[point]).imag
    order = np.argsort(abs(away))
    nearest = order[np.unique(point[order], return_index=True)[1]]
    nearest = nearest[abs(away[nearest]) < _DEEPEST]
    depth, place = np.full((2, len(early)), np.nan)
    depth[point[nearest]], place[point[nearest]] = away[nearest], (piece + part)[nearest]
    return early, late, depth, place
