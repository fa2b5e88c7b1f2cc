"""The place of a result: whether one may go there, its one writer, and replacing files whole."""

import errno
import hashlib
import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep

import h5py

from cosim.errors import InputError
from cosim.results.staging import pending_changes

_SECONDS_FOR_READERS = 5.0 if sys.platform == "win32" else 0.0
"""Windows replaces no file that is open, as it briefly is in a virus scanner or a reader."""
_LONGEST_PLAIN_NAME = 200


def behind_link(path: Path) -> Path:
    """A result is written through a symbolic link, so that all its names mean one file."""
    return Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114


def checkpoint_beside(result: Path) -> Path:
    result = behind_link(result)
    return result.with_name(f"{result.name}.checkpoint")


def check_destination(path: Path) -> None:
    """Refuse a place where no result can go, or where one would replace another kind of file."""
    other = "Choose another with --out."
    try:
        folder = behind_link(path).parent
        if not folder.is_dir():
            raise InputError(f"{path}: the folder {folder} does not exist. Create it.")
        if not os.access(folder, os.W_OK):
            raise InputError(f"{path}: the folder cannot be written to. {other}")
        if path.exists() and not (path.is_file() and _may_be_result(path)):
            raise InputError(f"{path}: exists and is not a result file. {other}")
        if (checkpoint := checkpoint_beside(path)).exists() and not checkpoint.is_file():
            raise InputError(
                f"{checkpoint}: is not a file, and the run's checkpoint needs this name. "
                "Move it, or choose another result with --out."
            )
    except OSError as error:
        raise InputError(f"{path}: cannot be used: {error.strerror}. {other}") from None


def _may_be_result(path: Path) -> bool:
    with io.FileIO(path) as stream:
        if pending_changes(stream)[1]:
            return True
        try:
            with h5py.File(stream, "r") as file:
                return all(name in file.attrs for name in ("format", "scenario", "versions"))
        except (OSError, KeyError, RuntimeError, ValueError, OverflowError):  # a damaged result
            return path.suffix == ".h5" or path.stat().st_size == 0 or bool(h5py.is_hdf5(path))


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Refuse `path` if it is no place for a result, or if another run is writing to it."""
    check_destination(path)
    with locked(path):
        yield


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Refuse `path` if another run is writing to it.

    The lock is the operating system's, so it ends with its process. It is on a file of its own,
    since a new result replaces the old file, and HDF5 readers ask for a lock on the result.
    """
    lock = _hidden_beside(behind_link(path), "lock")
    try:
        descriptor = _acquire(lock)
    except BlockingIOError:
        raise InputError(
            f"{path}: another run is writing to it. Wait for that, or choose another with --out."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: {lock} cannot be made: {error.strerror}.") from None
    try:
        yield
    finally:
        if sys.platform == "win32":  # which removes no file that another run has opened
            os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(lock: Path) -> int:
    while True:
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:  # another user's
            descriptor = os.open(lock, os.O_RDONLY)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                os.close(descriptor)
                raise BlockingIOError from None
            logging.getLogger("cosim").info(
                "%s has no file locks, so take care that only one run writes to this result.",
                lock.parent.resolve(),
            )
            return descriptor
        with suppress(FileNotFoundError):  # the run before may have removed it meanwhile
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def replace_whole(path: Path, content: bytes, durable: bool = False) -> None:
    """The old or the new file is whole whatever happens. Only for the sole writer of `path`."""
    partial = _hidden_beside(path, "partial")
    try:
        partial.unlink(missing_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            if durable:
                os.fsync(file.fileno())
        deadline = monotonic() + _SECONDS_FOR_READERS
        while monotonic() < deadline:
            with suppress(PermissionError):
                partial.replace(path)
                return
            sleep(0.05)
        partial.replace(path)
    except OSError:
        with suppress(OSError):
            partial.unlink()
        raise


def _hidden_beside(path: Path, ending: str) -> Path:
    name = os.fsencode(path.name)
    short = path.name if len(name) <= _LONGEST_PLAIN_NAME else hashlib.sha256(name).hexdigest()
    return path.with_name(f".{short}.{ending}")
