"""Signals from a CSV file."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from cosim import Settings, Variable
from cosim.confinement import named_file
from cosim.files.tables import read_table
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

    @field_validator("file", mode="before")
    @classmethod
    def _read(cls, name: Any) -> Any:
        if not isinstance(name, str):
            return name
        table = read_table(named_file(name))
        width = len(table.names or table.rows[0].cells)
        names = [name.strip().lower() for name in table.names] or [
            "time",
            *(f"y{n}" for n in range(1, width)),
        ]
        if width < 2 or len(set(names)) < width:
            raise table.error(
                table.rows[0].line, "needs a time and signals, each with its own name."
            )
        clock = names.index("time") if "time" in names else 0
        signals = {}
        for index in set(range(width)) - {clock}:
            unit = si_equivalent(table.unit(index))[0]
            signals[names[index]] = {"unit": unit, "values": table.numbers(index, unit).tolist()}
        return {"time": table.rising(clock, "s").tolist(), "signals": dict(sorted(signals.items()))}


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
