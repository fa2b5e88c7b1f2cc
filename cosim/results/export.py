"""Results as CSV and MATLAB files."""

import re
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.files.tables import write_table
from cosim.files.text import replacing
from cosim.results.reader import Result

_MATLAB_BYTES = 2_000_000_000


def export_result(result: Result, out: Path) -> None:
    if out.suffix.lower() == ".csv":
        columns = {f"{name} [{unit}]": values.tolist() for name, unit, values in result.columns()}
        write_table(out, {"time [s]": result.time.tolist()} | columns)
    elif out.suffix.lower() == ".mat":
        _write_matlab(result, out)
    else:
        raise InputError(f"--out {out}: give a name that ends in .csv or .mat.")


def _write_matlab(result: Result, out: Path) -> None:
    """A struct for each component, and `units` with the same fields."""
    from scipy.io import savemat

    if sum(values.nbytes for values in result.values()) > _MATLAB_BYTES:
        raise InputError(
            f"{result.path}: is too large for a .mat file. Open it with MATLAB's h5read."
        )
    content: dict[str, Any] = {"time": result.time, "units": {}}
    structs: dict[str, str] = {}
    for name, values in result.items():
        component, _, variable = name.partition(".")
        struct = structs.get(component) or structs.setdefault(
            component, _identifier(component, content)
        )
        fields = content.setdefault(struct, {})
        fields[field := _identifier(variable, fields)] = values
        content["units"].setdefault(struct, {})[field] = result.units[name]
    with replacing(out) as partial:
        savemat(partial, content, long_field_names=True, oned_as="column")


def _identifier(name: str, taken: dict[str, Any]) -> str:
    plain = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:58]
    return next(
        n
        for count in range(len(taken) + 1)
        if (n := plain + f"_{count}" * bool(count)) not in taken
    )
