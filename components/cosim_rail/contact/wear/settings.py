"""The keys under the contact's `wear`. With `wear: {}`, the wheels wear by the USFD law.

wear:
  law: {type: archard, hardness: 3 GPa}    # or usfd, or module:name
  wheel_factor: 0.2                        # on the law's wear; so too rail_factor
  wheels: {at: 50 m, length: 200 m}        # the whole run by default
  rails: [{at: 100 m, length: 100 m, bin: 10 m}]    # none by default
  burstow: {threshold: 15 N}
"""

import math
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from cosim import SettingError, Settings, Unit
from cosim_rail.contact.wear.interface import WearLaw
from cosim_rail.geometry.line.places import Place
from cosim_rail.methods import ChoosesMethods, MethodKind, Shipped
from cosim_rail.quantities import Length, Modulus, PositiveNumber

Factor = Annotated[float, Field(ge=0), Unit("1")]
Coefficient = Annotated[float, Field(ge=0, le=1), Unit("1")]
MassPerWork = Annotated[float, Field(ge=0), Unit("kg/J")]
SlipSpeed = Annotated[float, Field(ge=0), Unit("m/s")]
WearNumber = Annotated[float, Field(ge=0), Unit("N")]

# The sums travel in one message, which holds 64 MB.
MAX_BINS = 1000


def _require_rising(group: Settings, *keys: str) -> None:
    for lower, upper in pairwise(keys):
        if not getattr(group, lower) < getattr(group, upper):
            raise SettingError(f"must be above {lower}, {getattr(group, lower):g} in SI.", upper)


def _require_unit(group: Settings, key: str, least: float, most: float, example: str) -> None:
    """A published number without its unit is read as SI, and is wrong by powers of ten."""
    if not least <= (value := getattr(group, key)) <= most:
        raise SettingError(f"{value:g} in SI is no steel's. Write the unit, as in {example}.", key)


class Usfd(Settings):
    """For R8T wheels on 900A rails, dry. The index is traction times slip."""

    mild: MassPerWork = 5.3e-9
    """The slope of the wear rate over the index, up to severe_from."""
    severe_from: Modulus = 10.4e6
    severe: Annotated[float, Field(ge=0), Unit("kg/m3")] = 55e-3
    """The constant wear rate from there on; 1 ug/m/mm2 is 0.001 kg/m3."""
    catastrophic_from: Modulus = 77.2e6
    catastrophic: MassPerWork = 61.9e-9
    """The slope with which it rises again."""
    density: Annotated[float, Field(gt=0), Unit("kg/m3")] = 7850.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_unit(self, "mild", 0, 1e-4, "5.3 ug/J")
        _require_unit(self, "catastrophic", 0, 1e-4, "61.9 ug/J")
        _require_unit(self, "severe", 0, 5, "55 ug/m/mm2")
        _require_unit(self, "severe_from", 1e4, math.inf, "10.4 N/mm2")
        _require_unit(self, "catastrophic_from", 1e4, math.inf, "77.2 N/mm2")
        _require_unit(self, "density", 100, math.inf, "7850 kg/m3")
        _require_rising(self, "severe_from", "catastrophic_from")
        return self


class Archard(Settings):
    """The coefficients are those of the four zones of Jendel's chart, dry."""

    hardness: Modulus = 3e9
    slow: Coefficient = 5e-4
    medium: Coefficient = 35e-4
    fast: Coefficient = 5e-4
    seizure: Coefficient = 350e-4
    medium_from: SlipSpeed = 0.2
    fast_from: SlipSpeed = 0.7
    seizure_from: PositiveNumber = 0.8
    """Pressure over hardness."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_unit(self, "hardness", 1e7, math.inf, "3 GPa")
        _require_rising(self, "medium_from", "fast_from")
        return self


class Burstow(Settings):
    """The damage of one pass over the wear number, for R220 rails."""

    threshold: WearNumber = 15.0
    """Below it there is none."""
    peak_at: WearNumber = 65.0
    peak: Coefficient = 1e-5
    balance: WearNumber = 175.0
    """Above it the damage is negative, as wear removes cracks."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising(self, "threshold", "peak_at", "balance")
        return self


class Stretch(Settings):
    at: Place
    length: Length


class RailStretch(Stretch):
    bin: Length = 10.0
    """The longest bin along the line. The stretch is cut into equal ones."""

    @property
    def bins(self) -> int:
        return max(math.ceil(min(self.length / self.bin, 1e9) - 1e-9), 1)


LAWS = {
    "usfd": Shipped("cosim_rail.contact.wear.usfd:wear", Usfd),
    "archard": Shipped("cosim_rail.contact.wear.archard:wear", Archard),
}
KIND = MethodKind(WearLaw.title, "cosim_rail.wear", LAWS, WearLaw.adopt)


class Wear(ChoosesMethods):
    law: Annotated[str, KIND] = "usfd"
    """A word, module:name, or {type: .., its keys}."""
    wheel_factor: Factor = 1.0
    """On the law's wear of the wheels, to calibrate it."""
    rail_factor: Factor = 1.0
    wheels: Stretch | None = None
    """Each wheel is summed only while it is on this stretch. By default, over the whole run."""
    rails: list[RailStretch] = Field([])
    """The stretches on which the rails are summed."""
    burstow: Burstow = Burstow()

    @model_validator(mode="after")
    def _check_bins(self) -> Self:
        if (bins := sum(stretch.bins for stretch in self.rails)) > MAX_BINS:
            raise SettingError(f"has {bins} bins, and {MAX_BINS} is the most. Raise bin.", "rails")
        return self
