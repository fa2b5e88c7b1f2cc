"""A short piece of rail, as a track method describes it.

x runs along the track, y to the left and z up. Roll, pitch and yaw turn about them by the right
hand, so a positive pitch is a falling rail. Lengths are in m and angles in rad.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cosim.component import Array
from cosim_rail.track.structure import RailSection

SAMPLES = np.linspace(0.0, 1.0, 17)
"""Where along an element the tables are given."""
AlongElement = Callable[[float], ArrayLike] | Array
"""A function of the share of the length from 0 to 1, or its values at `SAMPLES`."""


class ElementError(ValueError):
    """The message reads on from the method's name."""


class Element(NamedTuple):
    """Its coordinates q are those of the first node, then inner ones, then the last node."""

    mass: Array
    """The kinetic energy is q_dot' mass q_dot / 2."""
    stiffness: Array
    """The strain energy is q' stiffness q / 2."""
    surface: Array
    """[sample, y z roll, coordinate]: the motion of the middle of the rail's top."""
    local_flexibility: Array
    """[sample, y z roll, y z roll]: the top's static motion per load there that q cannot show."""
    foot: Array
    """[x y z roll, coordinate of a node]: the motion of the middle of the foot, on its pad."""
    tilt: Array
    """[coordinate of a node]: the section's tilt, in the sense of a rising slope."""

    @property
    def node_size(self) -> int:
        return len(self.tilt)


def beam_element(
    rail: RailSection,
    *,
    node: Sequence[str],
    mass: ArrayLike,
    stiffness: ArrayLike,
    shapes: AlongElement,
    local_flexibility: AlongElement | None = None,
) -> Element:
    """An element with a rigid cross-section, described at its centroid.

    `node` names a node's coordinates in order: "y", "z", "roll", "pitch" or "slope_z" (which is
    -pitch), "x" if it stretches, and any others. `shapes` gives y, z and roll of the centroid per
    coordinate, and `local_flexibility` their 3 x 3 flexibility with all coordinates held.
    """
    foot, tilt = node_motion(rail, node)
    mass = np.array(mass, float)
    if mass.ndim != 2 or not 2 * len(node) <= mass.shape[0] == mass.shape[1]:
        raise ElementError(
            f"has a mass of shape {mass.shape}. Two nodes of {len(node)} coordinates need a square "
            f"matrix of {2 * len(node)} rows or more."
        )
    local = np.zeros((len(SAMPLES), 3, 3))
    if local_flexibility is not None:
        local = _sampled("local_flexibility", local_flexibility, (3, 3))
    to_top = section_point(rail.height - rail.centroid_height)
    return Element(
        mass=mass,
        stiffness=np.array(stiffness, float),
        surface=to_top @ _sampled("shapes", shapes, (3, len(mass))),
        local_flexibility=to_top @ local @ to_top.T,
        foot=foot,
        tilt=tilt,
    )


def node_motion(rail: RailSection, node: Sequence[str]) -> tuple[Array, Array]:
    """`foot` and `tilt` for a node whose coordinates have these names."""
    names = list(node)
    tilts = {"pitch", "slope_z"} & set(names)
    if not {"y", "z", "roll"} <= set(names) or len(tilts) != 1 or len(set(names)) < len(names):
        raise ElementError(
            f'has the node {names}. It needs "y", "z", "roll", and one of "pitch" and "slope_z", '
            "and no name twice."
        )

    def picked(*wanted: str) -> Array:
        return np.equal.outer(wanted, names).astype(float)

    foot = section_point(-rail.centroid_height) @ picked("y", "z", "roll")
    return np.vstack([picked("x"), foot]), (picked("slope_z") - picked("pitch"))[0]


def section_point(height: float) -> Array:
    """y, z and roll of a point `height` above the centroid, from those of the centroid."""
    return np.array([[1, 0, -height], [0, 1, 0], [0, 0, 1]])


def _sampled(name: str, given: AlongElement, shape: tuple[int, int]) -> Array:
    table = np.array([given(x) for x in SAMPLES.tolist()] if callable(given) else given, float)
    if table.shape != (len(SAMPLES), *shape):
        found = table.shape[1:] if callable(given) else "a table"
        raise ElementError(
            f"has {name} that gives {found}. It must be a function that gives {shape}: a row each "
            "for y, z and roll."
        )
    return table
