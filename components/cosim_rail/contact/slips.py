"""Calls a user's search or law a few times before a run, to catch the likely slips.

Each function gets the method with its data already given, and raises `Slip`.
"""

from collections.abc import Callable

import numpy as np

from cosim import warn
from cosim.component import Array
from cosim.jit.kernels import Record
from cosim_rail.contact import specimens
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import Surfaces

ANSWER = "force_x", "force_y", "spin_moment"
_UNSET = 1e200
LEAST_IN_FULL_SLIP = 0.1
"""Of the friction limit. No fall of friction with slip leaves less, but a wrong unit does."""


class Slip(Exception):
    """Its text reads on from the method's name."""


def try_tangential_law(solve: Callable[[Record], None], material: Record) -> None:
    for creepage in ((1e-3, 0.0, 0.0), (0.0, 1e-3, 0.0), (0.0, 0.0, 0.0), (-0.1, 0.05, 1.0)):
        patch = specimens.loaded_patch(material, 6e-3, 5e-3)
        patch["creepage_x"], patch["creepage_y"], patch["spin"] = creepage
        for name in ANSWER:
            patch[name] = _UNSET
        given = patch.copy()
        if not _answers(solve, patch):
            continue
        where = "at creepage_x = {:g}, creepage_y = {:g} and spin = {:g}".format(*creepage)
        for name in ANSWER:
            _require_numbers(patch[name], f"patch.{name}", where)
        _require_unchanged(given, patch, ANSWER)
        for axis in "xy" if creepage[2] == 0.0 else "":
            if patch[f"force_{axis}"] * patch[f"creepage_{axis}"] > 0.0:
                raise Slip(
                    f"gives a positive force_{axis} for a positive creepage_{axis}. The force acts "
                    "on the wheel and opposes its slip, so change its sign."
                )


def share_in_full_slip(solve: Callable[[Record], None], material: Record, axis: str) -> float:
    """The force at a creepage of 2 % in x or y, over the friction limit."""
    patch = specimens.loaded_patch(material, 6e-3, 5e-3)
    patch[f"creepage_{axis}"] = 0.02
    if not _answers(solve, patch):
        return 1.0
    return float(-patch[f"force_{axis}"] / (specimens.FRICTION * specimens.LOAD))


def warn_if_too_weak(name: str, solve: Callable[[Record], None], material: Record) -> None:
    share, axis = min((share_in_full_slip(solve, material, axis), axis) for axis in "xy")
    if share < LEAST_IN_FULL_SLIP:
        warn(
            f"{name} gives only {share:.2g} of the friction limit at a creepage_{axis} of 2 %. "
            'Its forces must be in N. If that is meant, waive "full_slip".'
        )


def try_normal_law(solve: Callable[[Record], None], warm_start: bool) -> None:
    patch = specimens.overlapping_patch(1.7 * specimens.GAP_Y**2, 7e-5)
    patch["half_length"], patch["load"] = _UNSET, 0.0 if warm_start else _UNSET
    if not _answers(solve, patch):
        return
    count, where = patch["count"], "on a Hertzian gap"
    for name in ("load", "half_length"):
        _require_numbers(patch[name][:count], f"patch.{name}", where)
        if (patch[name][:count] < 0.0).any():
            raise Slip(f"gives a negative patch.{name} {where}. It is positive, or 0 out of touch.")
    loaded = patch["load"][:count] > 0.0
    if not (loaded.any() and patch["half_length"][:count][loaded].any()):
        raise Slip(f"gives no strip both a load and a half_length {where}. Set both.")


def try_search(measure: Callable[[Surfaces, Pose, Array], None], surfaces: Surfaces) -> None:
    deepest = []
    for lowered in (1e-4, 2e-4):
        depth = np.full(surfaces.strips.shape[1], _UNSET)
        if not _answers(measure, surfaces, specimens.pressed_pose(surfaces, 0.0, lowered), depth):
            return
        _require_numbers(depth, "depth", "for a centred wheel", "-1 for a strip that is clear")
        deepest.append(depth.max())
    if not deepest[1] > deepest[0]:
        raise Slip("gives no more depth as the wheel sinks. Depth is positive into the rail.")


def _answers(method: Callable[..., None], *arguments: object) -> bool:
    """A method may refuse a made-up case as out of its range. In a run, that stops the run."""
    try:
        method(*arguments)
    except ValueError:
        return False
    return True


def _require_numbers(values: Array, name: str, where: str, blank: str = "0 for none") -> None:
    if not np.isfinite(values).all():
        raise Slip(f"gives a {name} that is not finite {where}. Look for a division by zero.")
    if (np.abs(values) > _UNSET**0.5).any():
        every = " of every strip" if np.ndim(values) else ""
        raise Slip(f"leaves {name} unset {where}. Set that{every} in each call, with {blank}.")


def _require_unchanged(given: Record, patch: Record, answer: tuple[str, ...]) -> None:
    for name in patch.dtype.names:
        if name not in (*answer, "scratch") and not np.array_equal(given[name], patch[name]):
            raise Slip(f"changes patch.{name}, which the solver needs again. Use a local variable.")
