"""Reads a result file."""

import json
from collections.abc import Iterator, Mapping
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from cosim.component import Array
from cosim.errors import InputError, suggest
from cosim.results import FORMAT, SLASH


class Result(Mapping[str, Array]):
    """The signals of a run by `component.variable`, with time as their first axis.

    All is read at once, so a result stays as it is when a later run replaces its file.
    """

    def __init__(self, path: Path, file: h5py.File) -> None:
        self.path = path
        self.finished = bool(file.attrs["finished"])
        self.note = str(file.attrs.get("note", ""))
        """Why the run ended before its stop time."""
        self.warnings: list[str] = json.loads(file.attrs.get("warnings", "[]"))
        self.scenario: dict[str, Any] = json.loads(file.attrs["scenario"])
        self.versions: dict[str, str] = json.loads(file.attrs["versions"])
        datasets = {
            f"{component}.{variable.replace(SLASH, '/')}": dataset
            for component, group in file.items()
            if isinstance(group, h5py.Group)
            for variable, dataset in group.items()
        }
        self.units = {name: str(dataset.attrs["unit"]) for name, dataset in datasets.items()}
        self.descriptions = {name: str(d.attrs["description"]) for name, d in datasets.items()}
        # A run that was killed may have written more rows of some signals.
        rows = min(map(len, [file["time"], *datasets.values()]))
        self.time: Array = file["time"][:rows]
        self._signals: dict[str, Array] = {
            name: (dataset.asstr() if dataset.dtype.kind == "S" else dataset)[:rows]
            for name, dataset in datasets.items()
        }

    def __getitem__(self, name: str) -> Array:
        if name not in self._signals:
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
        pandas, columns = _optional("pandas"), list(self.columns())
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
        return _optional("xarray").Dataset(variables, {"time": ("time", self.time, {"units": "s"})})

    def __repr__(self) -> str:
        return f"<Result {self.path}: {len(self.time)} rows of {', '.join(self)}>"


def _optional(package: str) -> Any:
    try:
        return import_module(package)
    except ImportError:
        raise InputError(f'This needs {package}. Run "pip install {package}".') from None


def load(path: str | PathLike[str]) -> Result:
    """The result in `path`, finished or not."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the name and the folder.")
    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs["format"] > FORMAT:
                raise InputError(
                    f"{path}: has format {file.attrs['format']}, and this release reads up to "
                    f"{FORMAT}. Upgrade railcosim."
                )
            return Result(path, file)
    except (OSError, KeyError):
        raise InputError(f'{path}: not a result of "cosim run", or damaged.') from None
