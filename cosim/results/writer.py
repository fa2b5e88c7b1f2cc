"""Streams the recorded outputs to HDF5 in blocks, so that memory stays flat."""

import json
import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import h5py
import numpy as np

from cosim.component import Array, Variable
from cosim.errors import InputError, RunError
from cosim.results import FORMAT
from cosim.scenario.loader import Scenario
from cosim.scenario.wiring import End

_BLOCK_ROWS = 4096
_BLOCK_VALUES = 1_000_000
_CHUNK_VALUES = 8192


def check_destination(path: Path) -> None:
    """Refuse a place where no result can go, or where one would replace another kind of file."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder cannot be written to. Choose another with --out.")
    if path.exists() and not (path.is_file() and _may_be_result(path)):
        raise InputError(f"{path}: exists and is not a result file. Choose another with --out.")


def _may_be_result(path: Path) -> bool:
    return path.suffix == ".h5" or path.stat().st_size == 0 or bool(h5py.is_hdf5(path))


class ResultWriter:
    """Holds the row for time 0 from the start; an earlier file is replaced only once it does.

    A row is complete when its lagged outputs have arrived, one step after the others.
    """

    def __init__(
        self, path: Path, scenario: Scenario, values: Array, slices: Mapping[End, slice]
    ) -> None:
        self.path = path
        self.note = ""
        """Why the run did not finish."""
        self.full = False
        self._values = values
        recorded = [
            (End(name, variable.name), variable)
            for name, member in scenario.members.items()
            for variable in member.variables
            if variable.causality == "output" and variable.recorded
        ]
        self._variables = dict(recorded)
        indices = [np.arange(slices[end].start, slices[end].stop) for end in self._variables]
        self._index = np.concatenate([np.zeros(0, np.intp), *indices])
        rows = max(2, min(_BLOCK_ROWS, _BLOCK_VALUES // max(1, len(self._index))))
        self._block = np.zeros((rows, len(self._index)))
        self._times = np.zeros(rows)
        self._rows = self._written = 0
        self.record(0.0)
        self._create(scenario)

    def record(self, time: float) -> None:
        self._values.take(self._index, None, self._block[self._rows], "clip")
        self._times[self._rows] = time
        self._rows += 1
        self.full = self._rows == len(self._times)

    def write(self) -> None:
        """Write the complete rows; the newest one stays to wait for its lagged outputs."""
        count = self._rows - 1
        try:
            column = 0
            for dataset, variable in self._datasets:
                width = int(np.prod(dataset.shape[1:]))
                first = int(variable.lagged)
                self._append(dataset, self._block[first : first + count, column : column + width])
                column += width
            self._append(self._file["time"], self._times[:count])
            self._file.flush()
        except (OSError, RuntimeError) as error:
            raise RunError(f"{self.path} cannot be written: {error}") from None
        self._written += count
        self._block[0], self._times[0] = self._block[count], self._times[count]
        self._rows, self.full = 1, False

    def finish(self) -> None:
        """Write the last row, after the components have caught up, and mark the run finished."""
        if self.full:
            self.write()
        self.record(np.nan)
        self.write()
        self._file.attrs.modify("finished", True)

    def close(self) -> None:
        if self._written == 0 and self._rows == 1:
            self._block[1], self._rows = self._block[0], 2  # nothing lags at time 0
        with suppress(RunError, OSError, RuntimeError):
            self.write()
            self._file.attrs["note"] = self.note
        with suppress(OSError, RuntimeError):
            self._file.close()

    def _append(self, dataset: h5py.Dataset, rows: Array) -> None:
        dataset.resize(self._written + len(rows), axis=0)
        dataset[self._written :] = rows.reshape(len(rows), *dataset.shape[1:])

    def _create(self, scenario: Scenario) -> None:
        partial = self.path.with_name(f".{self.path.name}.{os.getpid()}")
        try:
            with h5py.File(partial, "w") as file:
                file.attrs.update(format=FORMAT, finished=False, versions=json.dumps(_versions()))
                file.attrs["scenario"] = json.dumps(scenario.resolved())
                _add_dataset(file, "time", Variable("time", "output", "s"))
                for end, variable in self._variables.items():
                    _add_dataset(file, "/".join(end), variable)
            partial.replace(self.path)
            # No chunk cache: each block is written once, and a cache per dataset adds up.
            self._file = h5py.File(self.path, "r+", rdcc_nbytes=0, locking=False)
        except (OSError, RuntimeError) as error:
            partial.unlink(missing_ok=True)
            raise RunError(f"{self.path} cannot be written: {error}") from None
        self._datasets = [(self._file["/".join(end)], v) for end, v in self._variables.items()]


def _add_dataset(file: h5py.File, name: str, variable: Variable) -> None:
    shape = tuple(map(int, variable.shape))
    rows = max(1, min(1024, _CHUNK_VALUES // max(1, int(np.prod(shape)))))
    dataset = file.create_dataset(
        name, (0, *shape), "f8", maxshape=(None, *shape), chunks=(rows, *shape)
    )
    dataset.attrs.update(unit=variable.unit, description=variable.description)


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in ("railcosim", "numpy", "scipy", "numba"):
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
