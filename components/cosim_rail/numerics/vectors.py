"""Three-vectors and rotations as tuples, which compiled code keeps in registers."""

import math

from cosim.component import Array
from cosim.jit.kernels import kernel

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]


@kernel
def vector(array: Array, first: int) -> Vector:
    return array[first], array[first + 1], array[first + 2]


@kernel
def store(array: Array, first: int, v: Vector) -> None:
    array[first], array[first + 1], array[first + 2] = v


@kernel
def matrix(array: Array) -> Matrix:
    """The matrix in nine numbers, row by row."""
    return vector(array, 0), vector(array, 3), vector(array, 6)


@kernel
def store_matrix(array: Array, m: Matrix) -> None:
    store(array, 0, m[0])
    store(array, 3, m[1])
    store(array, 6, m[2])


@kernel
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scale(factor: float, v: Vector) -> Vector:
    return factor * v[0], factor * v[1], factor * v[2]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def rotate(m: Matrix, v: Vector) -> Vector:
    return dot(m[0], v), dot(m[1], v), dot(m[2], v)


@kernel
def rotate_back(m: Matrix, v: Vector) -> Vector:
    """The transpose of `m` times `v`."""
    return (
        m[0][0] * v[0] + m[1][0] * v[1] + m[2][0] * v[2],
        m[0][1] * v[0] + m[1][1] * v[1] + m[2][1] * v[2],
        m[0][2] * v[0] + m[1][2] * v[1] + m[2][2] * v[2],
    )


@kernel
def compose(a: Matrix, b: Matrix) -> Matrix:
    return rotate_back(b, a[0]), rotate_back(b, a[1]), rotate_back(b, a[2])


@kernel
def transpose(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@kernel
def cosine_sine(angle: float) -> tuple[float, float]:
    """Most angles here are small. Below 0.125 these series are exact to the last digit."""
    if abs(angle) > 0.125:
        return math.cos(angle), math.sin(angle)
    square, cosine, sine = angle * angle, 1.0, 1.0
    for n in range(10, 0, -2):
        cosine, sine = 1.0 - square / (n * n - n) * cosine, 1.0 - square / (n * n + n) * sine
    return cosine, angle * sine


@kernel
def yaw_roll_pitch(yaw: float, roll: float, pitch: float) -> Matrix:
    """Body axes after turning about z, then the new x, then the new y."""
    (cy, sy), (cr, sr), (cp, sp) = cosine_sine(yaw), cosine_sine(roll), cosine_sine(pitch)
    return (
        (cy * cp - sy * sr * sp, -sy * cr, cy * sp + sy * sr * cp),
        (sy * cp + cy * sr * sp, cy * cr, sy * sp - cy * sr * cp),
        (-cr * sp, sr, cr * cp),
    )
