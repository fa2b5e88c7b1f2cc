"""Normal laws. Each fills `half_length` and `load` of a patch's strips from their `depth`.

In their equations, in SI: d is a strip's depth, delta the greatest one, w a strip's width, and a
and P its half-length and load. A and B are those of the gap `A x^2 + B y^2`, m, n and r are Hertz's
coefficients for them, and E* is the contact modulus. Depth and load are positive in compression.
All take wheel and rail as elastic half-spaces of one material.

The settings stand beside the table, so that checking a scenario loads no compiler.
"""

from typing import Literal

from cosim import Settings
from cosim_rail.contact.interface import NormalLaw
from cosim_rail.methods import MethodKind, Shipped


class Mim1d(Settings):
    pressure: Literal["elliptic", "parabolic", "uniform"] = "elliptic"
    """Its shape along a strip."""
    half_length: Literal["local", "sharp_edge"] = "local"
    """From each strip's own curvature, or from the patch's width."""


LAWS = {
    "hertz": Shipped(f"{__name__}.hertz:solve"),
    "kik_piotrowski": Shipped(f"{__name__}.kik_piotrowski:solve"),
    "linder": Shipped(f"{__name__}.linder:solve"),
    "stripes": Shipped(f"{__name__}.stripes:solve"),
    "analyn": Shipped(f"{__name__}.analyn:solve"),
    "mim1d": Shipped(f"{__name__}.mim1d:solve", Mim1d),
    "exact": Shipped(f"{__name__}.exact:solve"),
}
KIND = MethodKind(NormalLaw.title, "cosim_rail.normal", LAWS, NormalLaw.adopt)
