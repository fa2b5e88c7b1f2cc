"""Inertia tensors from moments and products."""

import numpy as np

from cosim import SettingError, Settings
from cosim.component import Array
from cosim_rail.quantities import InertiaProduct

# A flat body is at the limit, and its values are rounded.
_ROUNDING = 0.02


class Products(Settings):
    """xy is the integral of x y dm about the centre of mass. The tensor holds its negative."""

    xy: InertiaProduct = 0.0
    xz: InertiaProduct = 0.0
    yz: InertiaProduct = 0.0


def tensor(
    moments: tuple[float, float, float], products: Products, direction: float = 1.0
) -> Array:
    """A `direction` of -1 swaps front and back."""
    xy, xz, yz = direction * products.xy, direction * products.xz, products.yz
    return np.asarray(np.diag(moments) - [[0.0, xy, xz], [xy, 0.0, yz], [xz, yz, 0.0]])


def of_point_mass(mass: float, lever: Array) -> Array:
    """The parallel-axis term, m (|r|^2 1 - r r')."""
    return np.asarray(mass * (lever @ lever * np.eye(3) - np.outer(lever, lever)))


def require_possible(moments: tuple[float, float, float], products: Products) -> None:
    """No principal moment exceeds the sum of the others, which keeps them all positive too."""
    if products == Products():
        return
    least, middle, largest = np.linalg.eigvalsh(tensor(moments, products))
    # What the moments break on their own has a warning.
    excess = max(2 * max(moments) - sum(moments), 0.0)
    if least <= 0 or largest - middle - least > excess + _ROUNDING * middle:
        raise SettingError(
            f"no body has these: its principal moments would be {least:.4g}, {middle:.4g} and "
            f"{largest:.4g} kg m2, but each is positive and at most the sum of the other two. "
            "Give the products about the centre of mass, in the order of their names.",
            "products_of_inertia",
        )
