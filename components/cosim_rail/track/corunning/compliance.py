"""How far the rails of an endless, uniform track yield under a load that stands still."""

from functools import cache

import numpy as np

from cosim.component import Array
from cosim_rail.track import supports
from cosim_rail.track.element import SAMPLES
from cosim_rail.track.methods import beam
from cosim_rail.track.structure import Structure

# Enough for four digits with decay lengths of up to 20 bays.
_PHASES = 32


def mean_compliance(structure: Structure, stiffness: Array) -> Array:
    """y, z and roll of the left rail's top and then the right's, per load there.

    It is the mean over the places between two sleepers. `stiffness` is that of each support.

    One beam element from sleeper to sleeper is exact at rest. A point load is a sum of waves whose
    phase advances by `p` from each sleeper to the next, and each wave needs one bay only:

        compliance = 1 / pi * integral from 0 to pi of Re(N(p) K(p)^-1 N(p)*) dp
    """
    element = beam.element(structure.rail, structure.sleeper_spacing)
    under, node = supports.build_supports(structure, element.foot), element.node_size
    phases, weights = _phase_rule()
    ends = np.array([np.vstack([np.eye(node), np.exp(1j * p) * np.eye(node)]) for p in phases])
    matrix = np.tile(under.extension.T * stiffness @ under.extension + 0j, (len(phases), 1, 1))
    shapes = np.zeros((len(phases), len(SAMPLES), 6, matrix.shape[1]), complex)
    for side in range(2):
        own = slice(side * node, (side + 1) * node)
        matrix[:, own, own] += ends.conj().mT @ element.stiffness @ ends
        shapes[:, :, 3 * side : 3 * side + 3, own] = element.surface @ ends[:, None]
    moves = np.flatnonzero(np.r_[np.ones(2 * node), under.mass])
    shapes, inverse = shapes[..., moves], np.linalg.inv(matrix[:, moves[:, None], moves])
    at_samples = np.tensordot(weights, (shapes @ inverse[:, None] @ shapes.conj().mT).real, 1)
    at_samples += np.kron(np.eye(2), element.local_flexibility)
    return np.asarray(np.trapezoid(at_samples, SAMPLES, axis=0))


@cache
def _phase_rule() -> tuple[Array, Array]:
    """Phases, and weights that add up to 1. They crowd towards the long waves, which yield most."""
    points, weights = np.polynomial.legendre.leggauss(_PHASES)
    root = (points + 1) / 2
    return np.pi * root**2, weights * root
