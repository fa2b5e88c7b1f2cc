"""Reads a result file."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cosim.component import Array
from cosim.errors import suggest
from cosim.results.stored import StoredResult, open_result
from cosim.results.table import DataTable, optional_package


class Totals(Mapping[str, Array]):
    """The sums over a finished run and their axes, by `component.name`."""

    def __init__(self, stored: StoredResult) -> None:
        self.units = {name: total.unit for name, total in stored.totals.items()}
        self.descriptions = {name: total.description for name, total in stored.totals.items()}
        self.axes = {name: total.axes for name, total in stored.totals.items()}
        """The name of each dimension."""
        self._finished = stored.finished
        self._values = {name: stored.read_total(name) for name in stored.totals}

    def __getitem__(self, name: str) -> Array:
        if name not in self._values:
            none = "This run kept none." if self._finished else "Only a finished run has totals."
            hint = suggest(str(name), self._values) if self._values else none
            raise KeyError(f'no total "{name}". {hint}')
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"<Totals: {', '.join(self) or 'none'}>"

    def _repr_html_(self) -> str:
        columns = {
            "total": list(self),
            "axes": [", ".join(axes) for axes in self.axes.values()],
            "shape": [str(values.shape) for values in self.values()],
            "unit": list(self.units.values()),
            "description": list(self.descriptions.values()),
        }
        return DataTable(columns, title="Totals")._repr_html_()


class Result(Mapping[str, Array]):
    """The signals of a run by `component.variable`, with time as their first axis.

    All is read at once, so a result stays as it is when a later run replaces its file.
    """

    def __init__(self, path: Path, stored: StoredResult) -> None:
        self.path, self.finished = path, stored.finished
        self.note = stored.note
        """Why the run ended before its stop time."""
        self.warnings = stored.warnings
        self.scenario, self.versions = stored.scenario, stored.versions
        self.files = stored.files
        """The SHA-256 of each file that the scenario was read from. Older results have none."""
        self.units, self.descriptions = stored.units, stored.descriptions
        self.time = stored.time[:]
        self._signals = {name: signal[:] for name, signal in stored.signals.items()}
        self.totals = Totals(stored)

    def __getitem__(self, name: str) -> Array:
        if name not in self._signals:
            if name in self.totals:
                raise KeyError(f'"{name}" is a total, with no time. Read .totals["{name}"].')
            raise KeyError(f'no signal "{name}". {suggest(str(name), self._signals)}')
        return self._signals[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def __len__(self) -> int:
        return len(self._signals)

    def columns(self) -> Iterator[tuple[str, str, Array]]:
        """Name, unit and values of each element, as in contact.Q[0,1]."""
        for name, values in self._signals.items():
            for index in np.ndindex(values.shape[1:]):
                suffix = f"[{','.join(map(str, index))}]" if index else ""
                yield name + suffix, self.units[name], values[:, *index]

    def to_pandas(self) -> Any:
        """A DataFrame over time with a column for each element. Its `attrs` hold the units."""
        pandas, columns = optional_package("pandas"), list(self.columns())
        frame = pandas.DataFrame(
            {n: v for n, _, v in columns}, pandas.Index(self.time, name="time")
        )
        frame.attrs["units"] = {name: unit for name, unit, _ in columns}
        return frame

    def to_xarray(self) -> Any:
        """A Dataset. The axes after time are called after their place and length, as axis1_4."""
        variables = {
            name: (
                ["time", *(f"axis{n}_{size}" for n, size in enumerate(values.shape[1:], start=1))],
                values,
                {"units": self.units[name], "long_name": self.descriptions[name]},
            )
            for name, values in self._signals.items()
        }
        return optional_package("xarray").Dataset(
            variables, {"time": ("time", self.time, {"units": "s"})}
        )

    def __repr__(self) -> str:
        return f"<Result {self.path}: {len(self.time)} rows of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        span = f", from {self.time[0]:g} to {self.time[-1]:g} s" if len(self.time) else ""
        notes = [] if self.finished else ["The run has not finished."]
        notes += [self.note] * bool(self.note) + [f"Warning: {text}" for text in self.warnings]
        ranges = [_range(values) for values in self.values()]
        columns = {
            "signal": list(self),
            "shape": [str(values.shape) for values in self.values()],
            "unit": [self.units[name] for name in self],
            "least": [least for least, _ in ranges],
            "greatest": [greatest for _, greatest in ranges],
            "description": [self.descriptions[name] for name in self],
        }
        title = f"{self.path}: {len(self.time)} rows{span}"
        return DataTable(columns, title=title, notes=notes)._repr_html_()


def _range(values: Array) -> tuple[float | None, float | None]:
    if not values.size or values.dtype.kind not in "biuf":
        return None, None
    return float(values.min()), float(values.max())


def load(path: str | PathLike[str]) -> Result:
    """The result in `path`, finished or not."""
    with open_result(Path(path)) as stored:
        return Result(stored.path, stored)
