"""One rail between two supports, in the form that every flexible method shares.

A method supplies an `Element`. A row of them becomes a `RailSpan`, whose coordinates are the two
end nodes and the modes of the span with its ends held, as in a Craig-Bampton model. With all modes
kept that is only a change of basis, but it makes the inside of the span diagonal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim_rail.track.element import Element

# A mode this far above the lowest has no mass, only rounding error.
_MASSLESS_RATIO = 1e6


class RailSpan(NamedTuple):
    """Its coordinates are those of the first node, the last node, then the modes."""

    mass: Array
    end_stiffness: Array
    frequencies: Array
    """Of the modes, in rad/s."""
    surface: Array
    """[element, sample, y z roll, coordinate]. It and the next three are as in `Element`."""
    local_flexibility: Array
    foot: Array
    tilt: Array
    basis: Array
    """[element, its coordinate, coordinate of the span]"""

    @property
    def node_size(self) -> int:
        return len(self.tilt)

    def lowest_modes(self, count: int) -> "RailSpan":
        """The span with `count` modes. The rest add their static flexibility, sum N N' / w^2."""
        size = len(self.end_stiffness) + count
        dropped = self.surface[..., size:] / self.frequencies[count:]
        return self._replace(
            mass=self.mass[:size, :size],
            frequencies=self.frequencies[:count],
            surface=self.surface[..., :size],
            local_flexibility=self.local_flexibility + dropped @ dropped.swapaxes(-1, -2),
            basis=self.basis[..., :size],
        )


def join(element: Element, count: int, cut: int | None = None) -> RailSpan:
    """`count` elements in a row, which is broken before the element `cut`."""
    node, size = element.node_size, len(element.mass)
    places = [
        np.arange(size) + index * (size - node) + (node if cut and index >= cut else 0)
        for index in range(count)
    ]
    total = places[-1][-1] + 1
    mass, stiffness = np.zeros((2, total, total))
    for place in places:
        mass[np.ix_(place, place)] += element.mass
        stiffness[np.ix_(place, place)] += element.stiffness
    ends = np.r_[:node, total - node : total]
    statics, modes, flexibilities = _decompose(mass, stiffness, ends)
    kept = flexibilities > flexibilities.max(initial=0.0) / _MASSLESS_RATIO**2
    frequencies = flexibilities[kept] ** -0.5
    basis = np.hstack([statics, modes[:, kept] * frequencies])
    dropped = np.array([element.surface @ modes[place][:, ~kept] for place in places])
    return RailSpan(
        mass=basis.T @ mass @ basis,
        end_stiffness=statics.T @ stiffness @ statics,
        frequencies=frequencies,
        surface=np.array([element.surface @ basis[place] for place in places]),
        local_flexibility=element.local_flexibility + dropped @ dropped.swapaxes(-1, -2),
        foot=element.foot,
        tilt=element.tilt,
        basis=np.array([basis[place] for place in places]),
    )


def _decompose(mass: Array, stiffness: Array, ends: NDArray[np.intp]) -> tuple[Array, Array, Array]:
    """Static shapes of the ends, and the modes of unit stiffness with their 1 / frequency^2."""
    statics = np.eye(len(mass))[:, ends]
    inside = np.setdiff1d(np.arange(len(mass)), ends)
    modes, flexibilities = np.zeros((len(mass), len(inside))), np.zeros(len(inside))
    # Bending planes and torsion are solved apart, so that what is uncoupled stays exactly zero.
    groups = _joined_groups((mass != 0) | (stiffness != 0))
    for group in np.unique(groups[inside]):
        columns = np.flatnonzero(groups[inside] == group)
        rows = inside[columns]
        block = np.ix_(rows, rows)
        statics[rows] = -np.linalg.solve(stiffness[block], stiffness[np.ix_(rows, ends)])
        unit = np.linalg.inv(np.linalg.cholesky(stiffness[block])).T
        flexibilities[columns], shapes = np.linalg.eigh(unit.T @ mass[block] @ unit)
        modes[np.ix_(rows, columns)] = unit @ shapes
    # A checkpoint holds the modes' amplitudes, so their signs must not be left to LAPACK.
    modes *= np.where(np.sin(1.0 + np.arange(len(mass))) @ modes < 0, -1, 1)
    order = np.argsort(-flexibilities, kind="stable")
    return statics, modes[:, order], flexibilities[order]


def _joined_groups(pattern: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The lowest coordinate that each is joined to. Without scipy, a run starts sooner."""
    groups, pairs = np.arange(len(pattern)), np.nonzero(pattern | pattern.T)
    while (groups[pairs[0]] != groups[pairs[1]]).any():
        np.minimum.at(groups, pairs[0], groups[pairs[1]])
    return groups
