"""What `cosim_rail.wear` returns, and how a study says where it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosim.results.table import DataTable
from cosim_rail.analysis.display import Displayed, Part
from cosim_rail.analysis.wear.history import Progress, State

_SHOWN_IN = {"m": (1e3, "mm"), "m2": (1e6, "mm2")}
_NOT_SHOWN, _ALONG_THE_LINE = ("distance", "traffic"), ("at", "length")


@dataclass(frozen=True, repr=False)
class WearOutcome(Displayed):
    summary: str
    distance: float
    """That the wheels have run."""
    traffic: float
    """That the rails have carried, in kg."""
    limit: dict[str, Any] | None
    """That stopped the study: `measure`, `value`, `wheelset`, `side` and `distance`."""
    wheels: DataTable | None
    """A row for each update and wheel, if they wear."""
    rails: DataTable | None
    warnings: list[str]

    def _parts(self) -> Iterator[Part]:
        yield self.summary
        for table, run in ((self.wheels, "distance"), (self.rails, "traffic")):
            if table:
                yield _in_millimetres(table.where(table[run] == table[run][-1]))


def _in_millimetres(table: DataTable) -> DataTable:
    columns = {name: values for name, values in table.items() if name not in _NOT_SHOWN}
    units = dict(table.units)
    for name in columns:
        if units[name] in _SHOWN_IN and name not in _ALONG_THE_LINE:
            scale, units[name] = _SHOWN_IN[units[name]]
            columns[name] = np.round(scale * columns[name], 3)
    return DataTable(columns, units)


def service(progress: Progress, state: State) -> str:
    """How far the study is, as in "1,200 km"."""
    kilometres = state.distance / 1e3
    parts = [f"{kilometres:,.0f} km" if kilometres >= 100 else f"{kilometres:.3g} km"]
    parts = parts * bool(progress.distance) + [f"{state.traffic / 1e9:.4g} Mt"] * bool(
        progress.traffic
    )
    return " and ".join(parts)


def summary(progress: Progress, state: State) -> str:
    run = f"{service(progress, state)}, in {progress.updates} update{'s' * (progress.updates != 1)}"
    if not (limit := progress.limit):
        return f"Worn over {run}.{' No limit was reached.' * bool(progress.limits)}"
    return (
        f"{limit['measure']} of the {limit['side']} wheel of wheelset {limit['wheelset']} reaches "
        f"its limit of {1e3 * limit['value']:g} mm after {run}."
    )
