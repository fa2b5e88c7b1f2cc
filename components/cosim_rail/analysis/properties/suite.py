"""A kind's properties, what they found, and a search for jumps that they share."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cosim import InputError, RunError, Settings
from cosim.component import Array
from cosim.errors import suggest
from cosim.results.table import aligned
from cosim.transport.host import explain
from cosim_rail.methods import MethodKind

Miss = tuple[float, str]
"""By how much one case misses a property, and which case that is."""


class Property(NamedTuple):
    name: str
    measure: str
    """What its misses are, such as "force beyond mu N, over mu N"."""
    limit: float
    misses: Callable[[Any], Iterable[Miss]]
    """Of what the suite's `build` gave."""


class Finding(NamedTuple):
    property: Property
    worst: float
    case: str
    waiver: str
    """The method's reason for not keeping the property, or ""."""

    def verdict(self) -> str:
        if self.worst <= self.property.limit:
            return "kept"
        return "waived" if self.waiver else "FAILED"


@dataclass(frozen=True, repr=False)
class Findings:
    title: str
    findings: list[Finding]

    @property
    def failed(self) -> list[str]:
        """The names of the properties that are neither kept nor waived."""
        return [found.property.name for found in self.findings if found.verdict() == "FAILED"]

    @property
    def passed(self) -> bool:
        return not self.failed

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        rows, notes = [["property", "verdict", "worst", "limit", "measure"]], []
        for found in self.findings:
            name, measure, limit, _ = found.property
            rows.append([name, found.verdict(), f"{found.worst:.2g}", f"{limit:g}", measure])
            if found.verdict() == "FAILED":
                notes.append(f"{name} fails worst {found.case}.")
            elif found.verdict() == "waived":
                notes.append(f"{name} is waived: {found.waiver}")
        return "\n".join([self.title, aligned(rows), *notes])


class Suite(NamedTuple):
    kind: MethodKind
    build: Callable[[Any, Any], Any]
    """From a method and its settings, what the properties work on."""
    properties: Sequence[Property]

    def run(self, name: str, method: Any, settings: Settings) -> Findings:
        """A method's attribute `waives`, if it has one, gives a reason by a property's name."""
        title, waives = f"{self.kind.title} {name}", getattr(method, "waives", {})
        known = [each.name for each in self.properties]
        for waived in waives:
            if waived not in known:
                raise InputError(
                    f'the {title} waives no known "{waived}". {suggest(waived, known)}'
                )
        subject, findings = self.build(method, settings), []
        for each in self.properties:
            try:
                with np.errstate(all="ignore"):
                    worst, case = max(map(_nan_as_worst, each.misses(subject)))
            except Exception as error:  # from the user's code
                raise RunError(f"the {title}, under {each.name}: {explain(error)}") from error
            findings.append(Finding(each, max(0.0, worst), case, waives.get(each.name, "")))
        return Findings(title, findings)


def _nan_as_worst(miss: Miss) -> Miss:
    return (math.inf, f"{miss[1]}, where it is not a number") if math.isnan(miss[0]) else miss


def largest_jump(
    function: Callable[[float], Array], start: float, end: float
) -> tuple[float, float]:
    """The size and the place of the largest jump that is found in `function`.

    The three of 40 steps that differ most from their neighbours are narrowed to a 6561st. A smooth
    change shrinks with the step, and a jump stays.
    """
    places = np.linspace(start, end, 41)
    values = np.array([np.atleast_1d(function(place)) for place in places])
    if not (finite := np.isfinite(values).all(axis=1)).all():
        return math.nan, float(places[finite.argmin()])
    steps = np.diff(values, axis=0)
    around = np.pad(steps, ((1, 1), (0, 0)), mode="reflect")
    oddness = np.linalg.norm(steps - (around[:-2] + around[2:]) / 2, axis=1)
    jumps = []
    for index in np.argsort(oddness)[-3:]:
        at, found = places[index : index + 2], values[index : index + 2]
        for _ in range(8):
            at = np.linspace(at[0], at[1], 4)
            found = np.array([found[0], *(np.atleast_1d(function(x)) for x in at[1:3]), found[1]])
            thirds = np.diff(found, axis=0)
            odd = int(np.linalg.norm(thirds - np.median(thirds, axis=0), axis=1).argmax())
            at, found = at[odd : odd + 2], found[odd : odd + 2]
        jumps.append((float(np.linalg.norm(found[1] - found[0])), float(at[0])))
    return max(jumps, key=lambda jump: math.inf if math.isnan(jump[0]) else jump[0])
