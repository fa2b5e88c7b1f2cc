"""Results as CSV and MATLAB files, written in blocks so that memory stays flat."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cosim.errors import InputError
from cosim.files.tables import write_rows
from cosim.files.text import replacing
from cosim.results.matlab import Signal, is_text, row_blocks, write_matlab
from cosim.results.reader import Result
from cosim.results.stored import StoredResult

_MATLAB_BYTES = 2_000_000_000


def export_result(result: Result | StoredResult, out: Path) -> None:
    signals: Mapping[str, Signal] = result if isinstance(result, Result) else result.signals
    if out.suffix.lower() == ".csv":
        header = [
            f"{name}{f'[{_commas(index)}]' if index else ''} [{result.units[name]}]"
            for name, signal in signals.items()
            for index in np.ndindex(signal.shape[1:])
        ]
        write_rows(out, ["time [s]", *header], _rows([result.time, *signals.values()]))
    elif out.suffix.lower() == ".mat":
        _export_matlab(result, signals, out)
    else:
        raise InputError(f"--out {out}: give a name that ends in .csv or .mat.")


def _commas(index: tuple[int, ...]) -> str:
    return ",".join(map(str, index))


def _rows(signals: list[Signal]) -> Iterator[list[Any]]:
    for rows in row_blocks(signals):
        parts = [signal[rows] for signal in signals]
        for row in np.hstack([part.reshape(len(part), -1) for part in parts if part.size]):
            yield row.tolist()


def _export_matlab(result: Result | StoredResult, signals: Mapping[str, Signal], out: Path) -> None:
    """A struct for each component, and `units` with the same fields."""
    too_large = InputError(
        f"{result.path}: is too large for a .mat file. Open it with MATLAB's h5read."
    )
    if sum(8 * math.prod(s.shape) for s in signals.values() if not is_text(s)) > _MATLAB_BYTES:
        raise too_large
    content: dict[str, Any] = {"time": result.time, "units": {}}
    structs: dict[str, str] = {}
    for name, values in signals.items():
        component, _, variable = name.partition(".")
        struct = structs.get(component) or structs.setdefault(
            component, _identifier(component, content)
        )
        fields = content.setdefault(struct, {})
        fields[field := _identifier(variable, fields)] = values
        content["units"].setdefault(struct, {})[field] = result.units[name]
    try:
        with replacing(out) as partial, partial.open("wb") as file:
            write_matlab(file, content)
    except OverflowError:
        raise too_large from None


def _identifier(name: str, taken: dict[str, Any]) -> str:
    plain = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:58]
    return next(
        n
        for count in range(len(taken) + 1)
        if (n := plain + f"_{count}" * bool(count)) not in taken
    )
