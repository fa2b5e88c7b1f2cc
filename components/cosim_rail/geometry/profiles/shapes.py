"""What a profile's shape says about its kind and orientation. Points are in metres."""

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.curves import resample

GAUGE_DEPTH = 0.014
GAUGE_FACE = -0.036
"""Its y in the rail's frame."""
FLANGE_BACK_TO_ORIGIN = 0.07


def _even(points: Array) -> tuple[Array, Array]:
    arc = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    at = np.linspace(0, arc[-1], 2000)
    y, z = (np.interp(at, arc, column) for column in points.T)
    return (y, z) if y[0] < y[-1] else (y[::-1], z[::-1])


def _running_level(y: Array, z: Array) -> float:
    flat = np.abs(np.gradient(z)) < 0.25 * np.abs(np.gradient(y))
    return float(np.median(z[flat] if flat.any() else z))


def flange(points: Array) -> tuple[int, int] | None:
    """If there is a flange, the signs that turn y towards the field side and z down."""
    y, z = _even(points)
    z, steps = z - _running_level(y, z), np.abs(np.gradient(y))
    widths = {sign: steps[sign * z > 0.01].sum() for sign in (1, -1)}
    sign = max(widths, key=widths.__getitem__)
    middle = (y.min() + y.max()) / 2
    sides = y[sign * z > 0.01] < middle
    if widths[sign] < max(0.006, 1.5 * widths[-sign]) or 0 < sides.mean() < 1:
        return None
    return 1 if sides[0] else -1, sign


def looks_like_a_wheel(points: Array, narrowest: float = 0.09) -> bool:
    """It has a flange at one edge, and that has a tip."""
    if (signs := flange(points)) is None:
        return False
    y, z = _even(points * signs)
    tip = int(z.argmax())
    return bool(np.ptp(y) > narrowest and y[tip] - y.min() < 0.03 and z[tip] - z[0] > 0.003)


def measured_back(wheel: Array) -> float | None:
    """The y of the flange back, if the outline climbs it steeply. It starts there, with z down."""
    y, z = _even(wheel)
    tip = int(z.argmax())
    face = y[: tip + 1] < y.min() + 5e-4
    if not face.any() or np.ptp(z[: tip + 1][face]) < 0.0015:
        return None
    return float(y.min())


def looks_like_a_rail(points: Array) -> bool:
    """It is narrow, and falls away from its top on both sides."""
    y, z = _even(points)
    ends = z[[0, -1]] - _running_level(y, z)
    hollow = np.sign(ends[0]) * (z - _running_level(y, z))
    return bool(np.ptp(y) < 0.09 and ends.prod() > 0 and hollow.min() > -0.008)


def rail_z_down(points: Array) -> bool | None:
    """The running surface is at the top."""
    y, z = _even(points)
    place = (_running_level(y, z) - z.min()) / max(np.ptp(z), 1e-12)
    return None if 0.35 < place < 0.65 else bool(place < 0.5)


def _heads(points: Array) -> list[tuple[Array, Array]]:
    """The stretches above gauge depth, by rising y."""
    y, z = _even(points)
    high = np.flatnonzero(z < z.min() + GAUGE_DEPTH)
    runs = np.split(high, np.flatnonzero(np.diff(high) > 1) + 1)
    return [(y[run], z[run]) for run in runs if np.ptp(y[run]) > 0.01] or [(y, z)]


def _crown(head: tuple[Array, Array]) -> tuple[float, float]:
    """Half the curvature, and the slope, over the middle of a head."""
    y = np.linspace(-0.3, 0.3, 50) * np.ptp(head[0])
    z = np.interp(y + (head[0].min() + head[0].max()) / 2, np.maximum.accumulate(head[0]), head[1])
    bend, slope, _ = np.polyfit(y, z, 2)
    return bend, slope


def running_top(points: Array) -> Array:
    """The highest point of the most crowned head. z is down."""
    y, z = max(_heads(points), key=_crown)
    return np.array([y[z.argmin()], z.min()])


def rail_y_to_field(points: Array) -> tuple[bool, str] | None:
    """Whether y points to the field side, and the evidence. z is down."""
    (y, z), heads = _even(points), _heads(points)
    deep = z[[0, -1]] > z.min() + GAUGE_DEPTH
    if deep[0] != deep[1]:
        return bool(deep[0]), "only one side reaches gauge depth"
    if len(heads) == 2:
        return _crown(heads[1]) > _crown(heads[0]), "a check rail lies on the gauge side"
    if len(heads) == 1:
        slope = _crown(heads[0])[1]
        if abs(slope) > 0.008:
            return bool(slope < 0), "the top falls towards the gauge side"
        y, z = heads[0]
        if np.hypot(y + y[::-1] - y[0] - y[-1], z - z[::-1]).max() < 5e-4:
            return True, "the head is symmetric"
    return None


def inclined(outline: Array, inclination: float) -> Array:
    cosine, sine = np.cos(inclination), np.sin(inclination)
    return np.asarray(outline @ np.array([[cosine, -sine], [sine, cosine]]))


def rail_origin(outline: Array) -> Array:
    """The origin of the rail's frame: level with the top, 36 mm beyond the gauge face."""
    rail = resample(outline, 2e-5)
    top = int(np.where(np.abs(rail.y) < -GAUGE_FACE, rail.z, rail.z + 1).argmin())
    depth = rail.z - rail.z[top]
    below = np.flatnonzero(depth[:top] >= GAUGE_DEPTH).max(initial=0)
    face = np.interp(GAUGE_DEPTH, depth[[below + 1, below]], rail.y[[below + 1, below]])
    return np.array([face - GAUGE_FACE, rail.z[top]])


def laid_to_gauge(outline: Array, inclination: float) -> Array:
    """A rail's outline in its own frame. See `rail_origin`."""
    outline = inclined(outline, inclination)
    return np.asarray(outline - rail_origin(outline))


def with_flange_back(wheel: Array) -> Array:
    """The outline continued up the back of its flange, for a check rail to touch."""
    step = wheel[1] - wheel[0]
    first, last = np.arctan2(step[1], step[0]), np.radians(85)
    if not 0.3 < first < last - 0.01:
        return wheel
    angles = np.r_[np.linspace(first, last, 12)[1:], [last] * 110]
    steps = 4e-4 * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([(wheel[0] - steps.cumsum(axis=0))[::-1], wheel])


def flange_play(wheel: Array, gauge: float, back_to_back: float) -> float | None:
    """From the flange of a centred wheel to the gauge face. None if it has no full-size flange."""
    y, depth = wheel[wheel[:, 1].argmax() :].T
    depth = depth - np.interp(0.0, y, depth)
    if depth[0] < GAUGE_DEPTH or depth.min() > 0 or (np.diff(y) > -np.diff(depth)).all():
        return None
    face = y[np.argmax(depth < GAUGE_DEPTH)]
    return float((gauge - back_to_back) / 2 - FLANGE_BACK_TO_ORIGIN - face)


def tape_circle_height(wheel: Array) -> float:
    """What the outline adds to the nominal radius at the tape circle."""
    return float(np.interp(0.0, np.maximum.accumulate(wheel[:, 0]), wheel[:, 1]))
