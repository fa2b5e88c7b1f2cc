"""Mass and elastic forces of one element.

A node has a position `r` and the section's directions `a` and `b`, so a point is `r + y a + z b`.
The Green strain is then a polynomial in y and z whose 15 coefficients are the dot products among
`r'`, `a'`, `b'`, `a` and `b`. The section is integrated once, exactly, into a 15 x 15 elasticity.

Selective reduced integration: Poisson coupling acts on the centre line only, and two Gauss points
along the element avoid shear locking. The section's own stiffness is taken at the nodes, which
leaves no hourglass mode.
"""

import math
from itertools import product

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.numerics.vectors import Vector, add, cross, dot, scale, store, subtract, vector
from cosim_rail.track.methods.ancf.section import Rectangles, fit_section
from cosim_rail.track.structure import RailSection

_T, _DA, _DB, _A, _B = range(5)
# Each coefficient: its two vectors, its strain component, and its powers of y and z.
_TERMS = (
    *((_T, _T, "xx", 0, 0), (_T, _DA, "xx", 1, 0), (_T, _DB, "xx", 0, 1)),
    *((_DA, _DA, "xx", 2, 0), (_DA, _DB, "xx", 1, 1), (_DB, _DB, "xx", 0, 2)),
    *((_T, _A, "xy", 0, 0), (_DA, _A, "xy", 1, 0), (_DB, _A, "xy", 0, 1)),
    *((_T, _B, "xz", 0, 0), (_DA, _B, "xz", 1, 0), (_DB, _B, "xz", 0, 1)),
    *((_A, _A, "yy", 0, 0), (_B, _B, "zz", 0, 0), (_A, _B, "yz", 0, 0)),
)
_PAIRS = np.array([term[:2] for term in _TERMS])
_STRETCHES, _SECTION = [0, 12, 13], [12, 13, 14]
_STRAIGHT = np.array([[1.0, 0, 0], [0, 0, 0], [0, 0, 0], [0, 1, 0], [0, 0, 1]])
_GAUSS = 1 / math.sqrt(3)
_POINTS = ((-_GAUSS, 1.0), (_GAUSS, 1.0), (-1.0, 1 / 3), (0.0, 4 / 3), (1.0, 1 / 3))
SCRATCH = (3, 15)


def elasticity(
    section: Rectangles,
    youngs_modulus: float,
    shear_modulus: float,
    shear_factors: tuple[float, float] = (1.0, 1.0),
    torsion_constant: float | None = None,
) -> Array:
    """The matrices for the Gauss points and for the nodes."""
    matrix = np.zeros((2, 15, 15))
    for (i, one), (j, other) in product(enumerate(_TERMS), repeat=2):
        if one[2] == other[2]:
            modulus = youngs_modulus if one[2][0] == one[2][1] else shear_modulus
            integral = section.moment(one[3] + other[3], one[4] + other[4])
            matrix[int(i in _SECTION), i, j] = modulus * integral
    # Plane sections do not warp, so on their own they are too stiff in shear and in torsion.
    polar = section.moment(2, 0) + section.moment(0, 2)
    matrix[0, [6, 9], [6, 9]] *= shear_factors
    matrix[0, [8, 10], [8, 10]] *= (torsion_constant or polar) / polar
    poisson = min(max(youngs_modulus / (2 * shear_modulus) - 1, 0.0), 0.45)
    coupled = np.linalg.inv((1 + poisson) * np.eye(3) - poisson) - np.eye(3)
    matrix[0][np.ix_(_STRETCHES, _STRETCHES)] += youngs_modulus * section.moment(0, 0) * coupled
    return matrix


def rail_elasticity(rail: RailSection) -> Array:
    moduli = rail.youngs_modulus, rail.shear_modulus
    factors = rail.lateral_shear_factor, rail.vertical_shear_factor
    return elasticity(fit_section(rail), *moduli, factors, rail.torsion_constant)


def mass_matrix(section: Rectangles, density: float, length: float) -> Array:
    """The integral of density S' S, for the interpolation S. It is constant."""
    along = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) * length / 30
    across = np.diag([section.moment(*powers) for powers in ((0, 0), (2, 0), (0, 2))])
    return np.kron(np.kron(along, density * across), np.eye(3)).astype(float)


def linearised(matrices: Array, length: float) -> Array:
    """The tangent stiffness of the straight element."""
    stiffness = np.zeros((27, 27))
    for index, (xi, weight) in enumerate(_POINTS):
        values, slopes = np.array(shape_functions(xi)), np.array(_slopes(xi)) * 2 / length
        spread = np.kron(
            np.vstack([np.kron(slopes, np.eye(3)), np.kron(values, np.eye(3))[1:]]), np.eye(3)
        )
        rows = np.zeros((15, 5, 3))
        for row, (i, j) in zip(rows, _PAIRS, strict=True):
            row[i], row[j] = _STRAIGHT[j], _STRAIGHT[i]
        strain = rows.reshape(15, 15) @ spread
        stiffness += weight * length / 2 * strain.T @ matrices[int(index > 1)] @ strain
    return stiffness


@kernel
def shape_functions(xi: float) -> Vector:
    """Of the three nodes, for xi from -1 to 1 along the element."""
    return 0.5 * xi * (xi - 1.0), 1.0 - xi * xi, 0.5 * xi * (xi + 1.0)


@kernel
def _slopes(xi: float) -> Vector:
    """d / d xi of the shape functions."""
    return xi - 0.5, -2.0 * xi, xi + 0.5


@kernel
def _blend(weights: Vector, displacement: Array, first: int) -> Vector:
    total = scale(weights[0], vector(displacement, first))
    total = add(total, scale(weights[1], vector(displacement, first + 9)))
    return add(total, scale(weights[2], vector(displacement, first + 18)))


@kernel
def elastic_forces(
    matrices: Array, length: float, displacement: Array, force: Array, scratch: Array
) -> float:
    """Set `force` to the gradient of the strain energy, and return that energy.

    `displacement` counts from the straight element along x, and may be large.
    """
    vectors, strain, pull = scratch[0], scratch[1], scratch[2]
    force[:] = energy = 0.0
    for index, (xi, share) in enumerate(_POINTS):
        values, slopes = shape_functions(xi), scale(2.0 / length, _slopes(xi))
        weight, matrix = 0.5 * share * length, matrices[int(index > 1)]
        first = 0 if index < 2 else 12
        for k in range(0 if index < 2 else _A, 5):
            change = _blend(
                slopes if k < _A else values, displacement, 3 * (k if k < _A else k - 2)
            )
            store(vectors, 3 * k, change)
        # Written in the changes, so that small strains keep their digits.
        for term in range(first, 15):
            i, j = _PAIRS[term, 0], _PAIRS[term, 1]
            u, v = vector(vectors, 3 * i), vector(vectors, 3 * j)
            full = dot(u, add(v, vector(_STRAIGHT[j], 0))) + dot(vector(_STRAIGHT[i], 0), v)
            strain[term] = 0.5 * full if i == j else full
        pull[:] = 0.0
        for term in range(first, 15):
            stress = 0.0
            for other in range(first, 15):
                stress += weight * matrix[term, other] * strain[other]
            energy += 0.5 * stress * strain[term]
            i, j = _PAIRS[term, 0], _PAIRS[term, 1]
            for axis in range(3):
                pull[3 * i + axis] += stress * (vectors[3 * j + axis] + _STRAIGHT[j, axis])
                if i != j:
                    pull[3 * j + axis] += stress * (vectors[3 * i + axis] + _STRAIGHT[i, axis])
        for node in range(3):
            for k in range(9):
                force[9 * node + k] += slopes[node] * pull[k]
            for k in range(3, 9):
                force[9 * node + k] += values[node] * pull[6 + k]
    return energy


@kernel
def material_point(length: float, displacement: Array, point: Vector) -> Vector:
    """The inverse map: xi, y and z of the material that is now at `point`, by Newton's method.

    `point` counts from the straight element's middle. The result is NaN if there is none.
    """
    xi, y, z = 2.0 * point[0] / length, 0.0, 0.0
    for _ in range(30):
        values, slopes = shape_functions(xi), _slopes(xi)
        a = add((0.0, 1.0, 0.0), _blend(values, displacement, 3))
        b = add((0.0, 0.0, 1.0), _blend(values, displacement, 6))
        centre = add((0.5 * length * xi, 0.0, 0.0), _blend(values, displacement, 0))
        miss = subtract(point, add(centre, add(scale(y, a), scale(z, b))))
        along = add((0.5 * length, 0.0, 0.0), _blend(slopes, displacement, 0))
        along = add(along, scale(y, _blend(slopes, displacement, 3)))
        along = add(along, scale(z, _blend(slopes, displacement, 6)))
        volume = dot(along, cross(a, b))
        xi += dot(miss, cross(a, b)) / volume
        y += dot(miss, cross(b, along)) / volume
        z += dot(miss, cross(along, a)) / volume
        if dot(miss, miss) < 1e-20:
            return xi, y, z
    return math.nan, math.nan, math.nan
