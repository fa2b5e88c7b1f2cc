"""Signals from a table."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cosim import Settings, Variable, warn
from cosim.files.cells import quantity
from cosim.files.headers import name_and_suffix
from cosim.files.tables import TableFile
from cosim.units import si_equivalent
from cosim_blocks.block import Source


class Column(Settings):
    unit: str = ""
    values: list[float]


class Columns(Settings):
    time: list[float] = Field(min_length=1)
    signals: dict[str, Column] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        if {len(c.values) for c in self.signals.values()} != {len(self.time)}:
            raise ValueError("give each signal one value for each time.")
        if (np.diff(self.time) <= 0).any():
            raise ValueError("the times must rise. Sort the rows.")
        return self


class TableSettings(Settings):
    file: Columns
    """The column "time", or else the first, is the time. Each other column becomes an output."""
    interpolation: Literal["linear", "hold"] = "linear"

    @model_validator(mode="before")
    @classmethod
    def _read(cls, keys: Any) -> Any:
        """`sheet`, `columns` and `ignore` may stand beside `file`, or in a group with it."""
        file = keys.get("file") if isinstance(keys, dict) else None
        if not isinstance(file, str) and not (isinstance(file, dict) and "file" in file):
            return keys
        source = {k: v for k, v in keys.items() if k in TableFile.model_fields}
        source |= file if isinstance(file, dict) else {}
        rest = {k: v for k, v in keys.items() if k not in TableFile.model_fields}
        return rest | {"file": _signals(TableFile.model_validate(source))}


def _signals(source: TableFile) -> dict[str, Any]:
    table = source.read()
    names = [name.strip().lower() for name in table.names] or [
        "time",
        *(f"y{n}" for n in range(1, table.width)),
    ]
    named = {name: index for index, name in enumerate(names) if name}
    if len(named) < 2 or len(named) < len(list(filter(None, names))):
        raise table.error(table.header_line, "needs a time and signals, each with its own name.")
    clock = next((name for name in named if name_and_suffix(name)[0] == "time"), next(iter(named)))
    clock = "time" if "time" in named else clock
    time = table.rising(named.pop(clock), "s", name_and_suffix(clock)[1])
    signals = {}
    for name in sorted(name for name in named if table.names or named[name] in table.unused()):
        if not any(map(quantity, filter(None, table.text(named[name], empty=True)))):
            warn(f'{table.source}: "{name}" holds no numbers. List it under "ignore".')
            continue
        unit = si_equivalent(table.unit(named[name]))[0]
        signals[name] = {"unit": unit, "values": table.numbers(named[name], unit).tolist()}
    table.warn_of_unused()
    return {"time": time.tolist(), "signals": signals}


class Table(Source):
    """The columns of a table against time, named in lower case. The end rows hold beyond it."""

    Settings = TableSettings
    settings: TableSettings

    def variables(self) -> list[Variable]:
        smooth = self.settings.interpolation == "linear"
        signals = self.settings.file.signals
        return [Variable(name, "output", c.unit, smooth=smooth) for name, c in signals.items()]

    def initialize(self) -> None:
        table, linear = self.settings.file, int(self.settings.interpolation == "linear")
        rows = np.array([column.values for column in table.signals.values()]).T.copy()
        self.use_kernel("look_up", self.flat_outputs, np.array(table.time), rows, linear)
