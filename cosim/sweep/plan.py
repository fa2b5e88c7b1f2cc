"""A sweep file: which cases to run, and which figures to take from each."""

import math
import re
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from cosim.errors import SettingError
from cosim.files.cells import may_be_thousands, quantity
from cosim.files.document import parse_yaml
from cosim.files.tables import Table, TableFile
from cosim.settings import File, Settings, Unit
from cosim.units import stated_unit, to_si

MAX_CASES = 100_000
Case = dict[str, Any]
# Such as 60E1. A key that wants a number converts the text itself.
_NAME_LIKE_A_NUMBER = re.compile(r"\d\d[Ee]\d")


class Figure(Settings):
    signal: str
    """Such as contact.Q, or contact.Q[0, 1] for one element."""
    statistic: Literal["max", "min", "max_abs", "mean", "rms", "std", "final"] = "max_abs"
    after: Annotated[float, Unit("s")] = 0.0
    """Leave out the time before this."""


class Distribution(Settings):
    uniform: tuple[Any, Any] | None = None
    """Least and most."""
    normal: tuple[Any, Any] | None = None
    """Mean and standard deviation."""
    choice: list[Any] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.uniform, self.normal, self.choice].count(None) != 2:
            raise ValueError("give one of uniform, normal and choice.")
        self.draw(np.random.default_rng(0))
        return self

    def draw(self, generator: np.random.Generator) -> Any:
        if self.choice:
            return self.choice[generator.integers(len(self.choice))]
        pair = self.uniform or self.normal or (0, 0)
        unit = stated_unit(pair[0])
        if bool(unit) != bool(stated_unit(pair[1])):
            raise ValueError("give a unit to both numbers, or to neither.")
        first, second = (to_si(value, unit or "1") for value in pair)
        number = float(
            f"{(generator.uniform if self.uniform else generator.normal)(first, second):.9g}"
        )
        return f"{number} {unit}" if unit else number


class Random(Settings):
    samples: int = Field(ge=1, le=MAX_CASES)
    seed: int = Field(default=0, ge=0)
    parameters: dict[str, Distribution] = Field(min_length=1)

    def cases(self) -> list[Case]:
        """More samples leave the earlier ones as they are."""
        generator = np.random.default_rng(self.seed)
        return [
            {k: d.draw(generator) for k, d in self.parameters.items()} for _ in range(self.samples)
        ]


class Sweep(Settings):
    """Every combination of `grid`, `cases` and `random` is run. Their keys are those of --set."""

    format: Literal[1] = 1
    scenario: File
    set: Case = Field({})
    """The same in all cases."""
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field({})
    cases: list[Case] = Field(default=[{}], min_length=1)
    """A list, or a table with a column for each key."""
    random: Random | None = None
    figures: dict[str, Figure] = Field({})
    """The default is those of the report's assessment."""
    keep_results: bool = False
    """Also keep each case's result file."""

    @field_validator("cases", mode="before")
    @classmethod
    def _read_cases(cls, name: Any) -> Any:
        return (
            _table_of_cases(TableFile.model_validate(name))
            if isinstance(name, str | dict)
            else name
        )

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        samples = self.random.samples if self.random else 1
        if math.prod(map(len, self.grid.values())) * len(self.cases) * samples > MAX_CASES:
            raise SettingError(f"makes more than the limit of {MAX_CASES} cases.", "grid")
        return self

    def all_cases(self) -> list[Case]:
        grid = [dict(zip(self.grid, row, strict=True)) for row in product(*self.grid.values())]
        drawn = self.random.cases() if self.random else [{}]
        return [a | b | c for a, b, c in product(grid, self.cases, drawn)]


def _table_of_cases(source: TableFile) -> list[Case]:
    table = source.read(words=True)
    columns = {name: index for index, name in enumerate(table.names) if name}
    if len(columns) < len(list(filter(None, table.names))):
        raise table.error(table.header_line, "two columns have the same key. Remove one.")
    values = [_values(table, index, source.file.parent) for index in columns.values()]
    table.warn_of_unused()
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _values(table: Table, column: int, folder: Path) -> list[Any]:
    """A cell means what it would after --set, but may have a decimal comma."""
    cells, unit = table.text(column), table.units[column]
    if table.is_numeric(column) and not any(map(_NAME_LIKE_A_NUMBER.fullmatch, cells)):
        numbers = [int(x) if x.is_integer() else x for x in table.numbers(column).tolist()]
        return [f"{x} {unit}" if unit else x for x in numbers]
    values = []
    for cell, line in zip(cells, table.lines, strict=True):
        if cell.startswith("#"):
            raise table.error(line, f'"{cell[:40]}" is no value. Correct it.')
        if (found := quantity(cell)) and math.isfinite(found.value):
            if may_be_thousands(cell.removesuffix(found.unit).strip()) and "," in cell:
                message = f'the comma in "{cell}" could mark decimals or thousands. Use a point.'
                raise table.error(line, message)
            if found.decimal_mark == "," or found.group_mark or (unit and not found.unit):
                cell = f"{found.value:.15g} {found.unit or unit}".strip()
        values.append(parse_yaml(cell, f"{table.source}:{line}", folder).plain())
    return values
