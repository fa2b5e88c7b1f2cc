"""Lays a worn outline on an earlier one, by the parts that do not wear.

Two measurements have no common origin: an instrument takes its own from the tread or the rail's
top, which wear. The fit is least squares of the distances along the normals.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cosim import InputError
from cosim.component import Array
from cosim_rail.geometry.curves import Samples, resample

Ranges = list[tuple[float, float]]

_SPACING, _MOST_ITERATIONS, _CONVERGED = 1e-4, 60, 1e-8
_FIELD_CORNER = np.radians(25)
"""A rail falls more steeply than this on its field side where no wheel runs."""
_SPAN_TO_TURN = 0.05
"""A wheel's instrument rests on the back face. A flange alone gives the angle less well."""
_LEVER, _LEAST_HOLD, _LEAST_LENGTH = 0.02, 0.03, 0.005


class Match(NamedTuple):
    points: Array
    """The worn outline, in the frame of the earlier one."""
    unworn: Ranges
    """Of the earlier outline's y."""
    turn: float | None
    """None if it was only shifted."""
    misfit: float
    """The root mean square of the distances that remain on those parts."""


def matched(before: Array, after: Array, kind: str, unworn: Ranges | None = None) -> Match:
    """By default on a wheel's flange from its back to its tip, or on a rail's field corner."""
    early, late = resample(before, _SPACING), resample(after, _SPACING)
    unworn = unworn or [_never_touched(early, kind)]
    chosen = np.any([(early.y >= low) & (early.y <= high) for low, high in unworn], axis=0)
    fixed = (early.y + 1j * early.z)[chosen]
    moving, normals = late.y + 1j * late.z, 1j * np.exp(-1j * late.angle)
    turns = kind == "rail" or (len(fixed) > 0 and np.ptp(fixed.real) > _SPAN_TO_TURN)
    tree = KDTree(np.column_stack([late.y, late.z]))
    # The earlier outline's points are carried to `rotation * point + shift` on the later.
    rotation, shift = 1 + 0j, _landmark(late, kind) - _landmark(early, kind)
    for _ in range(_MOST_ITERATIONS):
        carried = rotation * fixed + shift
        nearest = tree.query(np.column_stack([carried.real, carried.imag]))[1]
        covered = (nearest > 0) & (nearest < len(moving) - 1)
        if covered.sum() * _SPACING < _LEAST_LENGTH:
            raise _no_hold("the two have under 5 mm of such parts in common")
        carried, nearest = carried[covered], nearest[covered]
        centre, across = carried.mean(), normals[nearest].conj()
        gaps = ((moving[nearest] - carried) * across).real
        motions = [1, 1j, 1j * (carried - centre) / _LEVER][: 2 + turns]
        effect = np.column_stack([(motion * across).real for motion in motions])
        step, _, _, holds = np.linalg.lstsq(effect, gaps)
        if holds.min() < _LEAST_HOLD * np.sqrt(len(gaps)):
            raise _no_hold("those parts are too straight or too round to fix the position")
        turn = np.exp(1j * step[2] / _LEVER) if turns else 1
        rotation, shift = rotation * turn, (shift - centre) * turn + centre + step[0] + 1j * step[1]
        if abs(step).max() < _CONVERGED:
            break
    else:
        # Points that enter and leave at an outline's end keep it stepping by less than this.
        if abs(step).max() > 5e-6:
            raise _no_hold("the fit does not converge")
    laid = (after @ [1, 1j] - shift) / rotation
    angle = -float(np.angle(rotation)) if turns else None
    misfit = float(np.sqrt(np.mean(gaps**2)))
    return Match(np.column_stack([laid.real, laid.imag]), unworn, angle, misfit)


def _never_touched(outline: Samples, kind: str) -> tuple[float, float]:
    if kind == "wheel":
        return float(outline.y.min()), float(outline.y[outline.z.argmax()])
    corner = np.flatnonzero(abs(outline.angle) < _FIELD_CORNER).max(initial=0)
    return float(outline.y[corner]), float(outline.y.max())


def _landmark(outline: Samples, kind: str) -> complex:
    """Where the fit starts: the level of a flange's tip, or the middle of a rail's field corner."""
    if kind == "wheel":
        return complex(0, outline.z.max())
    corner = (outline.y - outline.z).argmax()
    return complex(outline.y[corner], outline.z[corner])


def _no_hold(reason: str) -> InputError:
    return InputError(
        f"the profiles cannot be aligned on what does not wear: {reason}. Name other parts with "
        '--unworn, as in "-70 mm to -55 mm", or add --aligned if they are in one frame already.'
    )
