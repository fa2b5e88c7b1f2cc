"""Complete elliptic integrals. Importing scipy's would cost each run a fifth of a second."""

import numpy as np

from cosim.component import Array


def complete_integrals(complement: Array) -> tuple[Array, Array]:
    """K and E for the parameter `1 - complement`, by the arithmetic-geometric mean."""
    a, b, deficit = np.ones_like(complement), np.sqrt(complement), (1 - complement) / 2
    for power in range(12):
        deficit = deficit + 2.0**power * ((a - b) / 2) ** 2
        a, b = (a + b) / 2, np.sqrt(a * b)
    return np.pi / (2 * a), np.pi / (2 * a) * (1 - deficit)
