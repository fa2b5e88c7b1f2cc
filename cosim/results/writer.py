"""Streams the recorded outputs to HDF5 in blocks, so that memory stays flat."""

import io
import json
import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from uuid import uuid4

import h5py
import numpy as np
from numpy.typing import NDArray

from cosim import strings
from cosim.component import Array, State, Variable
from cosim.errors import InputError, RunError
from cosim.results import FORMAT, SLASH
from cosim.results.staging import StagedFile
from cosim.results.thinning import Thinning
from cosim.scenario.connections import End
from cosim.scenario.loader import Scenario
from cosim.warning import Warnings

_TEXT = h5py.string_dtype("utf-8", strings.MAX_BYTES)
_CHUNK_VALUES = 2048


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
    """Takes rows of the time and the values of `variables`. `saved` continues an earlier file.

    A row is complete when its lagged outputs have arrived, with the row after it.
    """

    def __init__(
        self,
        path: Path,
        scenario: Scenario,
        variables: Mapping[End, Variable],
        saved: State | None,
        warnings: Warnings,
    ) -> None:
        self.path, self.finished = path, False
        self._warnings, self._stored_warnings = warnings, 0
        self.note = ""
        """Why the run ended before its stop time."""
        self._variables = {"time": Variable("time", "output", "s", smooth=False)} | {
            f"{end.component}/{end.variable.replace('/', SLASH)}": v for end, v in variables.items()
        }
        columns = [variable for variable in self._variables.values() for _ in range(variable.size)]
        edges = np.flatnonzero(np.diff([0, *(variable.lagged for variable in columns), 0]))
        self._lagged = [slice(*run) for run in edges.reshape(-1, 2)]
        smooth = np.array([variable.smooth for variable in columns])
        interval, time = scenario.record.interval, scenario.time
        self._start = time.start
        self._thinning = Thinning(interval, time.stop, smooth, time.start) if interval else None
        self._waiting, self._written, self._failed = np.zeros((0, len(columns))), 0, False
        if saved is None:
            self._create(scenario)
        self._open(saved)

    def write(self, rows: Array) -> None:
        rows = np.concatenate([self._waiting, rows])
        for columns in self._lagged:
            rows[:-1, columns] = rows[1:, columns]
        self._waiting, complete = rows[-1:].copy(), rows[:-1]
        self._append(self._thinning.take(complete, final=False) if self._thinning else complete)

    def finish(self, note: str) -> None:
        """Mark the run as finished. The last row that was given only completes the one before."""
        self._drain()
        self._file.attrs.modify("finished", True)
        self._commit()
        self.finished, self.note = True, note

    def secure(self) -> State:
        """Force the rows so far onto the disk, and return what is needed to go on from them."""
        self._commit(durable=True)
        state = {"waiting": self._waiting, "written": np.array(self._written)}
        if self._thinning:
            state |= {"kept": self._thinning.kept, "count": np.array(self._thinning.count)}
        return state | {"run": np.frombuffer(self._file.attrs["run"].encode(), np.uint8)}

    def close(self, rows: Array) -> None:
        with suppress(RunError):
            if not (self.finished or self._failed):
                self.write(rows)
                if self._written == 0 and (self._waiting[:, 0] == self._start).all():
                    self.write(self._waiting)  # nothing lags at the start
                self._drain()
            self._file.attrs.update(note=self.note)
            self._commit()
        self._file.close()
        self._staged.release()

    def _drain(self) -> None:
        if self._thinning:
            self._append(self._thinning.take(self._waiting[:0], final=True))

    def _append(self, rows: Array) -> None:
        column = 0
        for dataset, variable in self._datasets if len(rows) else []:
            values = rows[:, column : column + variable.size].reshape(len(rows), *variable.shape)
            column += variable.size
            dataset.resize(self._written + len(rows), axis=0)
            dataset[self._written :] = _texts(values) if variable.text else values
        self._written += len(rows)
        self._commit()

    def _commit(self, durable: bool = False) -> None:
        if (count := len(self._warnings.texts)) > self._stored_warnings:  # they outlive a kill
            self._file.attrs["warnings"] = json.dumps(self._warnings.texts)
            self._stored_warnings = count
        try:
            self._file.flush()
            self._staged.commit(durable)
        except OSError as error:
            self._failed = True
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> RunError:
        return RunError(f"{self.path} cannot be written: {error.strerror}. Make room on its disk.")

    def _create(self, scenario: Scenario) -> None:
        """An earlier file is replaced only by a whole one."""
        with h5py.File(image := io.BytesIO(), "w") as file:
            file.attrs.update(format=FORMAT, finished=False, versions=json.dumps(_versions()))
            file.attrs.update(scenario=json.dumps(scenario.resolved()), run=uuid4().hex)
            file.attrs.update(digests=json.dumps(scenario.digests))
            file.attrs.update(warnings=json.dumps(self._warnings.texts))
            for name, variable in self._variables.items():
                _add_dataset(file, name, variable)
        partial = self.path.with_name(f".{self.path.name}.{os.getpid()}")
        try:
            partial.write_bytes(image.getvalue())
            partial.replace(self.path)
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise self._unwritable(error) from None

    def _open(self, saved: State | None) -> None:
        if saved is not None:
            self._require_same_run(saved)
        self._staged = StagedFile(self.path)
        # No chunk cache: each block is written once, and a cache per dataset adds up.
        self._file = h5py.File(self._staged, "r+", rdcc_nbytes=0)
        self._datasets = [(self._file[name], v) for name, v in self._variables.items()]
        if saved is not None:
            for warning in json.loads(self._file.attrs.get("warnings", "[]")):
                self._warnings.add(warning)
            self._waiting, self._written = saved["waiting"], int(saved["written"])
            if self._thinning:
                self._thinning.kept, self._thinning.count = saved["kept"], int(saved["count"])

    def _require_same_run(self, saved: State) -> None:
        with suppress(OSError, KeyError), h5py.File(self.path, "r", locking=False) as file:
            if (
                file.attrs["run"].encode() == saved["run"].tobytes()
                and len(file["time"]) >= saved["written"]
            ):
                return
        raise InputError(
            f"{self.path}: is not the result that its checkpoint belongs to. "
            "Put that back, or run without --resume to start again."
        )


def _texts(words: Array) -> NDArray[np.bytes_]:
    texts = [strings.unpack(row).encode() for row in words.reshape(-1, strings.WORDS)]
    return np.array(texts, _TEXT).reshape(words.shape[:-1])


def _add_dataset(file: h5py.File, name: str, variable: Variable) -> None:
    shape = tuple(map(int, variable.shape))[: -1 if variable.text else None]
    rows = max(1, min(2048, _CHUNK_VALUES // max(1, variable.size)))
    dataset = file.create_dataset(
        name,
        (0, *shape),
        _TEXT if variable.text else "f8",
        maxshape=(None,) * (1 + len(shape)),
        chunks=(rows, *(max(1, size) for size in shape)),
    )
    dataset.attrs.update(unit=variable.unit or "1", description=variable.description)


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in ("railcosim", "numpy", "scipy", "numba"):
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
