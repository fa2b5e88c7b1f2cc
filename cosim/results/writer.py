"""Streams the recorded outputs to HDF5 in blocks, so that memory stays flat."""

import io
import json
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any
from uuid import uuid4

import h5py
import numpy as np
from numpy.typing import NDArray

from cosim import strings
from cosim.component import Array, State, Total, Variable
from cosim.errors import InputError, RunError
from cosim.results import FORMAT, SLASH
from cosim.results.destination import behind_link, replace_whole
from cosim.results.destination import check_destination as check_destination
from cosim.results.staging import StagedFile
from cosim.results.stored import open_result
from cosim.results.thinning import Thinning
from cosim.scenario.connections import End
from cosim.scenario.loader import Scenario
from cosim.warning import Warnings

_TEXT = h5py.string_dtype("utf-8", strings.MAX_BYTES)
_CHUNK_VALUES = 2048
_MOST_HALVINGS = 6
"""With adaptive steps, an interval may be this often half of `time.step`."""


class ResultWriter:
    """Takes rows of the time and the values of `variables`. `saved` continues an earlier file.

    A row is complete when its lagged outputs have arrived, with the row after it. A resumed run
    leaves the rows beyond its checkpoint in the file for as long as it finds the same ones.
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
        self._start, self._thinning = scenario.time.start, _thinning(scenario, smooth, warnings)
        self._stored = 0
        """The rows in the file, which a resumed run has yet to catch up with."""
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

    def finish(self, note: str, totals: Sequence[tuple[str, Total, Array]] = ()) -> None:
        """End the run. The last row that was given only completes the one before.

        `close` marks the file as finished, in one commit with the note and the last warnings.
        """
        self._drain()
        self._keep_only(self._written)
        for component, total, values in totals:
            _add_total(self._file, component, total, values)
        self.finished, self.note = True, note

    def secure(self) -> State:
        """Force the rows so far onto the disk, and return what is needed to go on from them."""
        self._commit(durable=True)
        state = {"waiting": self._waiting, "written": np.array(self._written)}
        if self._thinning:
            state |= {"kept": self._thinning.kept, "count": np.array(self._thinning.count)}
        return state | {"run": np.frombuffer(self._file.attrs["run"].encode(), np.uint8)}

    def close(self, rows: Array) -> None:
        try:
            if not (self.finished or self._failed):
                self.write(rows)
                if self._written == 0 and (self._waiting[:, 0] == self._start).all():
                    self.write(self._waiting)  # nothing lags at the start
                if self._written >= self._stored:
                    self._drain()
            self._file.attrs.modify("finished", self.finished)
            self._file.attrs.update(note=self.note)
            self._commit()
        except RunError:
            if self.finished:  # any other run is already ending with a cause of its own
                self.finished = False
                raise
        finally:
            self._file.close()
            self._staged.release()

    def _drain(self) -> None:
        if self._thinning:
            self._append(self._thinning.take(self._waiting[:0], final=True))

    def _append(self, rows: Array) -> None:
        first, last = self._written, self._written + len(rows)
        column, blocks = 0, []
        for dataset, variable in self._datasets if len(rows) else []:
            values = rows[:, column : column + variable.size].reshape(len(rows), *variable.shape)
            column += variable.size
            blocks.append((dataset, _texts(values) if variable.text else values))
        if (known := min(last, self._stored) - first) > 0:
            same = min(_equal_rows(d[first : first + known], v[:known]) for d, v in blocks)
            if same < known:
                self._keep_only(first + same)
        if last > self._stored:
            for dataset, block in blocks:
                dataset.resize(last, axis=0)
                dataset[first:] = block
            self._stored = last
        self._written = last
        self._commit()

    def _keep_only(self, rows: int) -> None:
        self._commit()
        for dataset, _ in self._datasets:
            dataset.resize(rows, axis=0)
        self._stored = rows
        self._commit(shrinks=True)

    def _commit(self, durable: bool = False, shrinks: bool = False) -> None:
        if self._failed:
            raise RunError(f"{self.path} cannot be written.")
        if (count := len(self._warnings.texts)) > self._stored_warnings:  # they outlive a kill
            self._file.attrs["warnings"] = json.dumps(self._warnings.texts)
            self._stored_warnings = count
        try:
            self._file.flush()
            self._staged.commit(durable, shrinks)
        except OSError as error:
            self._failed = True
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> RunError:
        cure = (
            "Close it in other programs, and check its permissions."
            if isinstance(error, PermissionError)
            else "Make room on its disk."
        )
        return RunError(f"{self.path} cannot be written: {error.strerror}. {cure}")

    def _create(self, scenario: Scenario) -> None:
        """An earlier file is replaced only by a whole one."""
        with h5py.File(image := io.BytesIO(), "w") as file:
            file.attrs.update(format=FORMAT, finished=False, versions=json.dumps(_versions()))
            file.attrs.update(scenario=json.dumps(scenario.resolved()), run=uuid4().hex)
            file.attrs.update(digests=json.dumps(scenario.digests))
            file.attrs.update(files=json.dumps(scenario.sources()))
            file.attrs.update(warnings=json.dumps(self._warnings.texts))
            for name, variable in self._variables.items():
                _add_dataset(file, name, variable)
        self._stored_warnings = len(self._warnings.texts)
        try:
            replace_whole(behind_link(self.path), image.getvalue())
        except OSError as error:
            raise self._unwritable(error) from None

    def _open(self, saved: State | None) -> None:
        if saved is not None:
            self._require_same_run(saved)
        try:
            self._staged = StagedFile(self.path)
        except OSError as error:
            raise self._unwritable(error) from None
        # No chunk cache: each block is written once, and a cache per dataset adds up.
        self._file = h5py.File(self._staged, "r+", rdcc_nbytes=0)
        self._datasets = [(self._file[name], v) for name, v in self._variables.items()]
        if saved is not None:
            for warning in json.loads(self._file.attrs.get("warnings", "[]")):
                self._warnings.add(warning)
            self._file.attrs.modify("finished", False)
            self._file.attrs.pop("note", None)
            self._stored = min(len(dataset) for dataset, _ in self._datasets)
            self._waiting, self._written = saved["waiting"], int(saved["written"])
            if self._thinning:
                self._thinning.kept, self._thinning.count = saved["kept"], int(saved["count"])

    def _require_same_run(self, saved: State) -> None:
        if ("kept" in saved) != bool(self._thinning):
            raise InputError(
                f"{self.path}: has rows at a record.interval below the step, which are not right. "
                "Run without --resume to start again."
            )
        with suppress(InputError), open_result(self.path) as stored:
            same = stored.run.encode() == saved["run"].tobytes()
            if same and stored.time.shape[0] >= saved["written"]:
                return
        raise InputError(
            f"{self.path}: is not the result that its checkpoint belongs to. "
            "Put that back, or run without --resume to start again."
        )


def _thinning(scenario: Scenario, smooth: Array, warnings: Warnings) -> Thinning | None:
    interval, time, adaptive = scenario.record.interval, scenario.time, scenario.coupling.adaptive
    if not interval:
        return None
    shortest = time.step / 2 ** min(adaptive.halvings if adaptive else 0, _MOST_HALVINGS)
    if interval < shortest * (1 - 1e-9):
        warnings.add(
            f"record.interval of {interval:g} s is below the step of {time.step:g} s, so every "
            "step is recorded as it is. For more rows, shorten time.step."
        )
        return None
    return Thinning(interval, time.stop, smooth, time.start, time.step)


def _equal_rows(one: NDArray[Any], other: NDArray[Any]) -> int:
    """How many of the first rows have the same bits."""
    differing = (
        n for n in range(len(one)) if one[n : n + 1].tobytes() != other[n : n + 1].tobytes()
    )
    return len(one) if one.tobytes() == other.tobytes() else next(differing)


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


def _add_total(file: h5py.File, component: str, total: Total, values: Array) -> None:
    """It stands beside `time`, since earlier releases take all within a group for signals."""
    name = f"{component}.{total.name.replace('/', SLASH)}"
    file.pop(name, None)
    dataset = file.create_dataset(name, data=values)
    dataset.attrs.update(unit=total.unit, description=total.description)
    dataset.attrs.update(axes=json.dumps(total.axes))


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in ("railcosim", "numpy", "scipy", "numba"):
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
