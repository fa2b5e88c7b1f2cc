"""Tangential laws. Each sets a patch's two forces and its spin moment from its creepages.

In their equations, in SI: nu_x and nu_y are the creepages and phi the spin, of the wheel on the
rail. F_x, F_y and M act on the wheel, so they oppose these. N is the normal force, mu the friction,
G the shear modulus, a and b the semi-axes along and across the rail, and c = sqrt(a b). The leading
edge is at +x. All hold for steady rolling, with wheel and rail of one material.

The settings stand beside the table, so that checking a scenario loads no compiler.
"""

from typing import Annotated, Literal

from pydantic import Field

from cosim import Settings, Unit
from cosim_rail.contact.interface import TangentialLaw
from cosim_rail.methods import MethodKind, Shipped

Share = Annotated[float, Field(gt=0, le=1), Unit("1")]


class Fastsim(Settings):
    shape: Literal["strips", "ellipse"] = "strips"
    bound: Literal["parabolic", "elliptic", "weighted"] = "parabolic"


class Polach(Settings):
    friction_ratio: Share = 1.0
    """Friction at infinite slip speed over that at none."""
    decay: Annotated[float, Field(ge=0), Unit("s/m")] = 0.6
    """Rate of the exponential fall with slip speed."""
    stick_reduction: Share = 1.0
    """Factor on the stiffness in the zone of stick."""
    slip_reduction: Share = 1.0
    """Factor on the stiffness in the zone of slip; at most stick_reduction."""


LAWS = {
    "kalker_linear": Shipped(f"{__name__}.kalker_linear:solve"),
    "shen_hedrick_elkins": Shipped(f"{__name__}.shen_hedrick_elkins:solve"),
    "polach": Shipped(f"{__name__}.polach:solve", Polach),
    "fastsim": Shipped(f"{__name__}.fastsim:solve", Fastsim),
    "fastrip": Shipped(f"{__name__}.fastrip:solve"),
    "table": Shipped(f"{__name__}.table:solve"),
    "exact": Shipped(f"{__name__}.exact:solve"),
}
KIND = MethodKind(TangentialLaw.title, "cosim_rail.tangential", LAWS, TangentialLaw.adopt)
