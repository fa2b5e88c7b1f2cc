"""A file for HDF5 that stays readable if the disk fills or the process is killed."""

import io
import os
import struct
import zlib
from itertools import pairwise
from pathlib import Path

import msgpack

Change = tuple[int, bytes]
_SEAL, _MARK = struct.Struct("<QI8s"), b"cosimlog"
"""Ends a journal: its length, its CRC-32 and the mark."""
_END_ADDRESS = slice(40, 48)
"""Where HDF5's superblock states the size of the file."""


def pending_changes(file: io.FileIO) -> tuple[int, list[Change]]:
    """The size of `file` without its journal, and the changes of a commit that was cut short."""
    size = os.fstat(file.fileno()).st_size
    file.seek(max(0, size - _SEAL.size))
    seal = file.read(_SEAL.size)
    if len(seal) == _SEAL.size and seal.endswith(_MARK):
        length, checksum, _ = _SEAL.unpack(seal)
        if (start := size - _SEAL.size - length) >= 0:
            file.seek(start)
            if zlib.crc32(journal := file.read(length)) == checksum:
                return start, [(offset, data) for offset, data in msgpack.unpackb(journal)]
    return size, []


class StagedFile(io.RawIOBase):
    """Holds HDF5's writes until `commit`, which makes all of them or none.

    What lies beyond the old end goes first: nothing points to it yet, and only it can fail for lack
    of space. A journal of the changes within the file follows it, and is cut off once they are
    made. Whoever opens a file that ends in a whole journal sees it with those changes.
    """

    def __init__(self, path: Path | io.FileIO) -> None:
        self._file = io.FileIO(path, "r+") if isinstance(path, Path) else path
        self._size, self._changes = pending_changes(self._file)
        self._position = 0
        self._tail = bytearray()
        if self._changes and self._file.writable():
            self._apply(self._changes)

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (0, self._position, self._size + len(self._tail))[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self._tail += bytes(max(0, (size or 0) - self._size - len(self._tail)))
        return size or 0

    def write(self, data: memoryview) -> int:  # type: ignore[override]
        start, data = self._position, memoryview(data)
        within = min(len(data), max(0, self._size - start))
        if within:
            self._changes.append((start, bytes(data[:within])))
        if within < len(data):
            self.truncate(start)
            first = start + within - self._size
            if first == len(self._tail):
                self._tail += data[within:]  # unlike a slice, this copies only once
            else:
                self._tail[first : start + len(data) - self._size] = data[within:]
        self._position += len(data)
        return len(data)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        start, view = self._position, memoryview(buffer)
        self._file.seek(start)
        view[:] = self._file.read(len(view)).ljust(len(view), b"\0")
        pieces: list[tuple[int, bytes | bytearray]] = [*self._changes, (self._size, self._tail)]
        for offset, data in pieces:
            first, last = max(start, offset), min(start + len(view), offset + len(data))
            if first < last:
                view[first - start : last - start] = data[first - offset : last - offset]
        self._position += len(view)
        return len(view)

    def commit(self, durable: bool = False, shrinks: bool = False) -> None:
        """After an `OSError` the file is sound, but takes no further commit."""
        if self._tail or self._changes:
            changes = self._in_order(shrinks)
            journal = msgpack.packb(changes)
            seal = _SEAL.pack(len(journal), zlib.crc32(journal), _MARK)
            try:
                self._put(self._size, self._tail)
                self._put(self._size + len(self._tail), journal + seal)
            except OSError:
                self._cut()
                raise
            self._size += len(self._tail)
            self._tail = bytearray()
            self._apply(changes)
        if durable:
            os.fsync(self._file.fileno())

    def release(self) -> None:
        self._file.close()

    def _in_order(self, shrinks: bool) -> list[Change]:
        """The order that keeps the rows readable for programs that know nothing of the journal.

        A superblock that grows goes first. The nodes of the chunk index follow from the root down,
        since a node that splits gives up chunks. Then comes the rest from the back, which puts the
        rows before the headers that count them. Rows are taken away in the opposite order.
        """
        changes = sorted(self._changes)
        if any(start + len(data) > later for (start, data), (later, _) in pairwise(changes)):
            changes = [(offset, self._current(offset, len(data))) for offset, data in changes]
        self._file.seek(0)
        old_end = int.from_bytes(self._file.read(_END_ADDRESS.stop)[_END_ADDRESS], "little")

        def rank(change: Change) -> tuple[int, int]:
            offset, data = change
            if offset == 0:
                return (-3 if int.from_bytes(data[_END_ADDRESS], "little") >= old_end else 3), 0
            kind, place = (1, -data[5]) if data.startswith(b"TREE\x01") else (2, -offset)
            return (-kind, -place) if shrinks else (kind, place)

        return sorted(changes, key=rank)

    def _apply(self, changes: list[Change]) -> None:
        for offset, data in changes:
            self._put(offset, data)
        self._changes = []
        self._cut()

    def _current(self, offset: int, size: int) -> bytes:
        self._position = offset
        self.readinto(memoryview(data := bytearray(size)))
        return bytes(data)

    def _cut(self) -> None:
        self._file.truncate(self._size)

    def _put(self, offset: int, data: bytes | bytearray) -> None:
        self._file.seek(offset)
        done = 0
        while done < len(data):
            with memoryview(data)[done:] as rest:
                done += self._file.write(rest)
