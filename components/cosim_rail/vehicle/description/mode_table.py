"""The modes of a flexible body, from a table with a row for each mode and station."""

from typing import Any

import numpy as np

from cosim import warn
from cosim.files.tables import TableFile

_OF_A_MODE = {"frequency": "Hz", "damping_ratio": "1", "modal_mass": "kg"}
_OF_A_STATION = {"x": "m", "y": "", "z": "", "roll": ""}
_NOT_SI = ("um", "µm", "mm", "cm", "in", "mrad", "deg")
_REQUIRED = ("frequency", "x")


def read_modes(source: TableFile) -> list[dict[str, Any]]:
    """What belongs to a whole mode may be left empty in all of its rows but one."""
    table = source.read()
    columns = {
        name: table.numbers(name, unit, missing=name in _OF_A_MODE)
        for name, unit in (_OF_A_MODE | _OF_A_STATION).items()
        if table.has(name) or name in _REQUIRED
    }
    for name in ("y", "z", "roll"):
        if table.has(name) and table.unit(name) in _NOT_SI:
            warn(
                f"{table.source}:{table.header_line}: {name} is taken as its numbers stand, not "
                f"converted from {table.unit(name)}, since the modal mass belongs to those. Give "
                "the shapes in m and rad."
            )
    labels = table.numbers("mode") if table.is_numeric("mode") else np.array(table.text("mode"))
    table.warn_of_unused([*_OF_A_MODE, *_OF_A_STATION])
    modes = []
    for label in np.unique(labels) if table.is_numeric("mode") else dict.fromkeys(labels):
        rows = np.flatnonzero(labels == label)
        rows = rows[np.argsort(columns["x"][rows], kind="stable")]
        mode = {name: columns[name][rows].tolist() for name in _OF_A_STATION if name in columns}
        for name in (name for name in _OF_A_MODE if name in columns):
            stated = np.sort(rows[~np.isnan(columns[name][rows])])
            if not len(stated):
                raise table.error(table.lines[rows.min()], f"this mode has no {name}. Fill it in.")
            mode[name] = columns[name][stated[0]]
            for row in stated[~np.isclose(columns[name][stated], mode[name], 1e-3, 0)][:1]:
                raise table.error(
                    table.lines[row],
                    f"the {name} differs from that of the same mode on line "
                    f"{table.lines[stated[0]]}. Correct it, or the mode's number.",
                )
        modes.append(mode)
    return modes
