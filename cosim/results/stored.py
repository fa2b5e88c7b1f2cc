"""A result on disk, read in pieces, also while its run goes on or after that was killed."""

import io
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from cosim.component import Array, Total
from cosim.errors import InputError
from cosim.results import FORMAT, SLASH
from cosim.results.staging import StagedFile, pending_changes

T = TypeVar("T")
_DAMAGE = (OSError, KeyError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError)
"""What h5py raises, depending on the place of the damage."""
_ATTEMPTS = 50
_INDEX_CACHE_BYTES = 2**18
"""Left to itself, HDF5's cache of the chunk index grows with the rows that were read."""


@dataclass(frozen=True)
class StoredSignal:
    """Gives rows for a slice, as an array does."""

    source: "StoredResult"
    location: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, rows: slice) -> Array:
        return self.source.read(self.location, *rows.indices(self.shape[0])[:2])


class StoredResult:
    """The rows that were complete when it was opened."""

    def __init__(self, path: Path, stream: io.FileIO) -> None:
        self.path, self._stream = path, stream
        self._file: h5py.File | None = None
        self._datasets: dict[str, h5py.Dataset] = {}
        self._opened_at = self._stamp()
        self._attempt(self._describe)

    def read(self, location: str, first: int, last: int) -> Array:
        def rows(file: h5py.File) -> Array:
            if location not in self._datasets:
                self._datasets[location] = file[location]
            dataset = self._datasets[location]
            values: Array = (dataset.asstr() if dataset.dtype.kind == "S" else dataset)[first:last]
            if len(values) != last - first:
                raise KeyError(location)
            if values.size and dataset.chunks:
                # HDF5 gives zeros for a chunk that a writer has just moved in the index. It moves
                # only the last ones, and this raises for a chunk that is not found.
                row = last - 1 - (last - 1) % dataset.chunks[0]
                dataset.id.read_direct_chunk((row, *[0] * (values.ndim - 1)))
            return values

        return self._attempt(rows)

    def read_total(self, name: str) -> Array:
        return self._attempt(lambda file: np.asarray(file[name.replace("/", SLASH)]))

    def close(self) -> None:
        self._datasets = {}
        if self._file is not None:
            self._file.close()
            self._file = None

    def _describe(self, file: h5py.File) -> None:
        if file.attrs["format"] > FORMAT:
            raise InputError(
                f"{self.path}: has format {file.attrs['format']}, and this release reads up to "
                f"{FORMAT}. Upgrade railcosim."
            )
        self.finished = bool(file.attrs["finished"])
        self.note = str(file.attrs.get("note", ""))
        self.run = str(file.attrs.get("run", ""))
        self.warnings: list[str] = json.loads(file.attrs.get("warnings", "[]"))
        self.scenario: dict[str, Any] = json.loads(file.attrs["scenario"])
        self.digests: dict[str, Any] = json.loads(file.attrs.get("digests", "{}"))
        self.files: dict[str, str] = json.loads(file.attrs.get("files", "{}"))
        self.versions: dict[str, str] = json.loads(file.attrs["versions"])
        datasets = {  # not by items(), which passes over what is damaged
            f"{component}.{variable.replace(SLASH, '/')}": group[variable]
            for component in file
            if isinstance(group := file[component], h5py.Group)
            for variable in group
        }
        self.units = {name: str(dataset.attrs["unit"]) for name, dataset in datasets.items()}
        self.descriptions = {name: str(d.attrs["description"]) for name, d in datasets.items()}
        self.totals = {
            total.name: total
            for name in file
            if name != "time" and isinstance(file[name], h5py.Dataset)
            if "axes" in file[name].attrs and (total := _total(name, file[name].attrs))
        }
        # A run that is going on may have written more rows of some signals.
        rows = min(map(len, [file["time"], *datasets.values()]))

        def signal(dataset: h5py.Dataset) -> StoredSignal:
            self._datasets[dataset.name] = dataset
            return StoredSignal(self, dataset.name, (rows, *dataset.shape[1:]), dataset.dtype)

        self.time = signal(file["time"])
        self.signals = {name: signal(dataset) for name, dataset in datasets.items()}

    def _attempt(self, action: Callable[[h5py.File], T]) -> T:
        """What looks damaged is read anew if a writer has been at it."""
        for _ in range(_ATTEMPTS):
            try:
                if self._file is None:
                    self._file = self._open()
                return action(self._file)
            except MemoryError:
                self.close()
                raise InputError(f"{self.path}: too large for the memory, or damaged.") from None
            except _DAMAGE:
                self.close()
                if self._stamp() == self._opened_at:
                    break
        raise InputError(f'{self.path}: not a result of "cosim run", or damaged.')

    def _open(self) -> h5py.File:
        self._opened_at = self._stamp()
        cut_short = pending_changes(self._stream)[1]
        file = h5py.File(
            StagedFile(self._stream) if cut_short else self._stream, "r", rdcc_nbytes=0
        )
        cache = file.id.get_mdc_config()
        cache.set_initial_size = True
        cache.initial_size = cache.min_size = cache.max_size = _INDEX_CACHE_BYTES
        file.id.set_mdc_config(cache)
        return file

    def _stamp(self) -> tuple[int, int]:
        status = os.fstat(self._stream.fileno())
        return status.st_size, status.st_mtime_ns


def _total(name: str, attributes: Any) -> Total:
    unit, axes = str(attributes["unit"]), tuple(json.loads(attributes["axes"]))
    return Total(name.replace(SLASH, "/"), unit, axes, str(attributes["description"]))


@contextmanager
def open_result(path: Path) -> Iterator[StoredResult]:
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file. Check the name and the folder.")
        stream = io.FileIO(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    with stream:
        stored = StoredResult(path, stream)
        try:
            yield stored
        finally:
            stored.close()
