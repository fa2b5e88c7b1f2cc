"""A file for HDF5 that stays readable if the disk fills or the process is killed."""

import io
import os
from pathlib import Path


class StagedFile(io.RawIOBase):
    """Holds HDF5's writes until `commit`, and then makes them in a safe order.

    What lies beyond the old end goes first: nothing points to it yet, and only it can fail for lack
    of space. The superblock follows, and then the rest from the back, which puts the rows and their
    index before the headers that count them.
    """

    def __init__(self, path: Path) -> None:
        self._file = path.open("r+b", buffering=0)
        self._size = path.stat().st_size
        self._position = 0
        self._tail = bytearray()
        self._changes: list[tuple[int, bytes]] = []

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

    def commit(self, durable: bool = False) -> None:
        try:
            self._put(self._size, self._tail)
        except OSError:
            self._file.truncate(self._size)
            raise
        merged = [(offset, self._current(offset, len(data))) for offset, data in self._changes]
        for offset, data in sorted(merged, key=lambda change: (change[0] > 0, -change[0])):
            self._put(offset, data)
        self._size += len(self._tail)
        self._tail, self._changes = bytearray(), []
        if durable:
            os.fsync(self._file.fileno())

    def release(self) -> None:
        self._file.close()

    def _current(self, offset: int, size: int) -> bytearray:
        self._position = offset
        self.readinto(memoryview(data := bytearray(size)))
        return data

    def _put(self, offset: int, data: bytearray) -> None:
        self._file.seek(offset)
        done = 0
        while done < len(data):
            with memoryview(data)[done:] as rest:
                done += self._file.write(rest)
