"""`contact_study`: the forces, patches and stresses of single wheels, as tables."""

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from cosim import InputError, Result
from cosim.files.document import from_python, read_yaml
from cosim.results.table import DataTable
from cosim.scenario.parameters import overridden
from cosim.scenario.validation import validate
from cosim_rail.analysis.contact_plot import field_figure, field_table
from cosim_rail.analysis.contact_study import SIDES, Case, Rig, Study, cases_of_run, read_cases
from cosim_rail.analysis.display import Displayed, Part
from cosim_rail.analysis.source import Overrides, Quantity, is_result, quantity, result_of
from cosim_rail.contact.settings import PATCH_FIGURES, ContactLaws

_UNITS = {name: unit for name, (unit, _) in PATCH_FIGURES.items()}
_UNITS |= {"Fx": "N", "Y": "N", "y_contact": "m", "p_max": "Pa", "x": "m", "y": "m"}
_UNITS |= dict.fromkeys(["traction_x", "traction_y", "traction", "energy_index"], "Pa")


class ContactStudy(Displayed):
    """`wheels` has a row for each case, and `patches` one for each of their patches."""

    def __init__(self, laws: ContactLaws, cases: list[Case], case: int) -> None:
        self._rig, self._case = Rig(laws), cases[case]
        rows, patches = [], []
        for index, wheel in enumerate(cases):
            label = {"case": index, "side": SIDES[wheel.side]}
            rows.append(label | self._rig.solve(wheel))
            for values in zip(*self._rig.figures().values(), strict=True):
                patches.append(label | dict(zip(PATCH_FIGURES, values, strict=True)))
        self.wheels = DataTable({n: [row[n] for row in rows] for n in rows[0]}, _UNITS, "Wheels")
        columns = {n: [row[n] for row in patches] for n in ("case", "side", *PATCH_FIGURES)}
        self.patches = DataTable(columns, _UNITS, "Patches")

    @cached_property
    def fields(self) -> DataTable:
        """Pressure, traction and slip in each loaded cell of the chosen case."""
        self._rig.solve(self._case)
        return DataTable(field_table(self._rig.fields()), _UNITS, self._case.place)

    @cached_property
    def figure(self) -> Any:
        """Of `fields`."""
        return field_figure(dict(self.fields), self._case.place)

    def _parts(self) -> list[Part]:
        return [self.wheels]


def contact_study(
    source: str | PathLike[str] | Mapping[str, Any] | Result,
    *,
    overrides: Overrides = None,
    time: Quantity = 0.0,
    case: int = 0,
) -> ContactStudy:
    """The wheels of a study's file or keys, or those of a result at `time`.

    `case` is the row, from 0, that `fields` and `figure` show.
    """
    if isinstance(source, str | PathLike | Result) and is_result(source):
        if overrides:
            raise InputError("--set: a result keeps the settings of its run. Remove this.")
        result = result_of(source)
        laws, cases = cases_of_run(result, quantity("--time", time, "s", 0, result.time[-1]))
    else:
        is_keys = isinstance(source, Mapping)
        root = from_python(source, "study") if is_keys else read_yaml(Path(str(source)))
        laws = study = validate(Study, overridden(root, overrides or {}))
        cases = read_cases(study)
    if case not in range(len(cases)):
        raise InputError(f"--case: give a number from 0 to {len(cases) - 1}.")
    return ContactStudy(laws, cases, case)
