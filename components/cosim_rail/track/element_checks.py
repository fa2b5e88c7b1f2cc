"""What any element must satisfy, or the track would give wrong forces. Each raises ElementError."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from cosim import SettingError
from cosim.component import Array
from cosim_rail.track.element import SAMPLES, Element, ElementError, section_point
from cosim_rail.track.span import RailSpan
from cosim_rail.track.structure import RailSection

# All three are shares of a matrix's diagonal, or of a motion's size.
_ASYMMETRY, _NO_ENERGY, _MISFIT = 1e-9, 1e-12, 1e-5
_AXES = "y", "z", "roll"


@contextmanager
def running_users_code(function: object) -> Iterator[None]:
    """Turns an exception into one line, with the last place in the file of `function`."""
    try:
        yield
    except (ElementError, SettingError):
        raise
    except Exception as error:
        file = getattr(getattr(function, "__code__", None), "co_filename", None)
        frames = traceback.extract_tb(error.__traceback__)
        frame = ([frame for frame in frames if frame.filename == file] or frames)[-1]
        place = f"{Path(frame.filename).name}:{frame.lineno}"
        raise ElementError(f"raised {type(error).__name__} at {place}: {error}") from None


def check_element(element: Element, rail: RailSection, length: float) -> None:
    check_arrays(element)
    check_symmetry(element)
    check_energies(element)
    check_rigid_motions(element, rail, length)


def check_arrays(element: object) -> None:
    if not isinstance(element, Element):
        raise ElementError(
            f"returned {type(element).__name__}. It must return beam_element(...) or an Element."
        )
    for name, array in element._asdict().items():
        if not (isinstance(array, np.ndarray) and array.ndim and array.dtype.kind in "fi"):
            raise ElementError(f"must give its {name} as a numpy array of real numbers.")
    node = element.node_size
    size = max(len(element.mass), 2 * node)
    shapes = {
        "mass": (size, size),
        "stiffness": (size, size),
        "surface": (len(SAMPLES), 3, size),
        "local_flexibility": (len(SAMPLES), 3, 3),
        "foot": (4, node),
        "tilt": (node,),
    }
    for name, array in element._asdict().items():
        if array.shape != shapes[name]:
            raise ElementError(f"has a {name} of shape {array.shape}. It must be {shapes[name]}.")
        if not np.isfinite(array).all():
            at = np.argwhere(~np.isfinite(array))[0].tolist()
            raise ElementError(f"has {array[tuple(at)]} in its {name}, at {at}.")


def check_symmetry(element: Element) -> None:
    for name, matrix in _matrices(element):
        scaled = _scaled(matrix)[0]
        i, j = np.unravel_index(np.abs(scaled - scaled.T).argmax(), matrix.shape)
        if abs(scaled[i, j] - scaled[j, i]) > _ASYMMETRY:
            raise ElementError(
                f"has a {name} that is not symmetric: [{i}, {j}] is {matrix[i, j]:.6g}, but "
                f"[{j}, {i}] is {matrix[j, i]:.6g}."
            )


def check_energies(element: Element) -> None:
    """No motion has a negative energy."""
    for name, matrix in _matrices(element):
        energies, motions = np.linalg.eigh(_scaled(matrix)[0])
        if energies[0] < -_ASYMMETRY:
            raise ElementError(
                f"has an indefinite {name}: a motion that is mostly coordinate "
                f"{np.abs(motions[:, 0]).argmax()} has a negative energy. Check the signs there."
            )


def check_rigid_motions(element: Element, rail: RailSection, length: float) -> None:
    """They strain nothing, the surface follows them, and no other motion is free."""
    motions = rigid_motions(element, rail, length)
    to_top = section_point(rail.height - rail.centroid_height)
    for name, (shift, slope) in _rigid_centroids(length).items():
        expected = (shift + np.outer(SAMPLES * length, slope)) @ to_top.T
        found = element.surface @ motions[name]
        sample, axis = np.unravel_index(np.abs(found - expected).argmax(), found.shape)
        if abs(found[sample, axis] - expected[sample, axis]) > _MISFIT:
            raise ElementError(
                f"has a surface that does not follow a rigid {name}: {_AXES[axis]} of the top is "
                f"{found[sample, axis]:.4g} at {SAMPLES[sample]:g} of the length, not "
                f"{expected[sample, axis]:.4g}. Check the signs of its shapes."
            )
    free, rigid = _free_motions(element).shape[1], len(motions) + bool(element.foot[0].any())
    if free > rigid:
        raise ElementError(
            f"has {free} motions with no stiffness, but only {rigid} are rigid ones. Give every "
            'coordinate a stiffness, and name that along the rail "x".'
        )


def rigid_motions(element: Element, rail: RailSection, length: float) -> dict[str, Array]:
    """The coordinates for each rigid motion: those with no strain energy that fit both nodes."""
    free, node, found = _free_motions(element), element.node_size, {}
    at_node, to_foot = np.vstack([element.foot, element.tilt]), section_point(-rail.centroid_height)
    at_nodes = np.vstack([at_node @ free[:node], at_node @ free[-node:]])
    for name, (shift, slope) in _rigid_centroids(length).items():
        ends = [np.r_[0.0, to_foot @ (shift + x * slope), slope[1]] for x in (0.0, length)]
        wanted = np.concatenate(ends)
        amounts = np.linalg.lstsq(at_nodes, wanted)[0]
        if np.abs(at_nodes @ amounts - wanted).max() > _MISFIT * np.abs(wanted).max():
            raise ElementError(
                f"is strained by a rigid {name}. Check its stiffness, and the order and signs of "
                "a node's coordinates: pitch is -dz/dx."
            )
        found[name] = free @ amounts
    return found


def mass_shares(element: Element, rail: RailSection, length: float) -> dict[str, float]:
    """The mass that moves in y and in z, and the inertia in roll, over those of the rail."""
    motions, polar = (
        rigid_motions(element, rail, length),
        rail.vertical_inertia + rail.lateral_inertia,
    )
    sections = {"shift in y": rail.area, "shift in z": rail.area, "roll": polar}
    return {
        name: float(motions[name] @ element.mass @ motions[name]) / (rail.density * size * length)
        for name, size in sections.items()
    }


def flexibility_shares(span: RailSpan, rail: RailSection, length: float) -> dict[str, float]:
    """In the middle of a long span with clamped ends, over L^3 / 192 E I and L / 4 G J."""
    bending = rail.youngs_modulus * np.array([rail.lateral_inertia, rail.vertical_inertia])
    theory = np.r_[
        length**3 / (192 * bending), length / (4 * rail.shear_modulus * rail.torsion_constant)
    ]
    held, to_centroid = (
        span.lowest_modes(0).local_flexibility,
        section_point(rail.centroid_height - rail.height),
    )
    found = (to_centroid @ held[len(held) // 2, 0] @ to_centroid.T).diagonal()
    return dict(zip(("lateral", "vertical", "torsional"), (found / theory).tolist(), strict=True))


def _rigid_centroids(length: float) -> dict[str, tuple[Array, Array]]:
    """y, z and roll of the centroid at the first node, and their slopes."""
    (y, z, roll), none = np.eye(3), np.zeros(3)
    return {
        "shift in y": (y, none),
        "shift in z": (z, none),
        "roll": (roll, none),
        "yaw": (none, y / length),
        "pitch": (none, -z / length),
    }


def _free_motions(element: Element) -> Array:
    scaled, sizes = _scaled(element.stiffness)
    energies, motions = np.linalg.eigh(scaled)
    return np.asarray(motions[:, energies < _NO_ENERGY] / sizes[:, None])


def _matrices(element: Element) -> Iterator[tuple[str, Array]]:
    yield "mass", element.mass
    yield "stiffness", element.stiffness
    yield from (("local_flexibility", matrix) for matrix in element.local_flexibility)


def _scaled(matrix: Array) -> tuple[Array, Array]:
    """To a diagonal of ones, so that metres and radians count alike; and the factors."""
    sizes = np.sqrt(np.abs(matrix.diagonal()))
    sizes[sizes == 0] = sizes.max() or 1.0
    return matrix / np.outer(sizes, sizes), sizes
