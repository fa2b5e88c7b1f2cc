"""MATLAB's MAT-file of level 5, written in blocks. SciPy's writer needs all values in memory."""

import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from cosim.component import Array
from cosim.results.stored import StoredSignal

Signal = Array | StoredSignal

_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX, _UTF8 = 1, 5, 6, 9, 14, 16
_CELL_CLASS, _STRUCT_CLASS, _CHAR_CLASS, _DOUBLE_CLASS = 1, 2, 4, 6
_FIELD_NAME_BYTES = 64
_BLOCK_BYTES = 4_000_000


def is_text(signal: Signal) -> bool:
    return signal.dtype.kind in "SO"


def row_blocks(signals: Sequence[Signal]) -> Iterator[slice]:
    """Runs of rows in which `signals` together take a few megabytes."""
    row_bytes = sum(signal.dtype.itemsize * math.prod(signal.shape[1:]) for signal in signals)
    rows = max(1, _BLOCK_BYTES // max(1, row_bytes))
    return (slice(first, first + rows) for first in range(0, signals[0].shape[0], rows))


def write_matlab(file: BinaryIO, variables: Mapping[str, Any]) -> None:
    """Each is a signal, a text or a dict of these. Raises `OverflowError` at 2 GiB in one."""
    file.write(b"MATLAB 5.0 MAT-file, written by railcosim".ljust(116) + bytes(8) + b"\0\1IM")
    for name, value in variables.items():
        _write(file, value, name)


def _write(file: BinaryIO, value: Any, name: str = "") -> None:
    if isinstance(value, str):
        shape = (1, len(value)) if value else (0, 0)
        body = _heading(_CHAR_CLASS, shape, name) + _element(_UTF8, value.encode())
        file.write(_element(_MATRIX, body))
    elif isinstance(value, dict):
        with _matrix(file, _STRUCT_CLASS, (1, 1), name):
            file.write(struct.pack("<HHi", _INT32, 4, _FIELD_NAME_BYTES))
            names = b"".join(field.encode().ljust(_FIELD_NAME_BYTES, b"\0") for field in value)
            file.write(_element(_INT8, names))
            for field in value.values():
                _write(file, field)
    elif is_text(value):
        with _matrix(file, _CELL_CLASS, value.shape, name):
            for index in np.ndindex(value.shape[:0:-1]):
                for rows in row_blocks([value]):
                    for text in value[rows].T[index]:
                        _write(file, text)
    else:
        with _matrix(file, _DOUBLE_CLASS, value.shape, name):
            _write_numbers(file, value)


def _write_numbers(file: BinaryIO, signal: Signal) -> None:
    """MATLAB's first axis runs fastest, so each block of rows goes to a place in every column."""
    size = 8 * math.prod(signal.shape)
    file.write(_tag(_DOUBLE, size))
    start = file.tell()
    for rows in row_blocks([signal]) if size else ():
        block = signal[rows]
        for number, column in enumerate(block.T.reshape(-1, len(block))):
            file.seek(start + 8 * (number * signal.shape[0] + rows.start))
            file.write(column.astype("<f8").tobytes())
    file.seek(start + size)


@contextmanager
def _matrix(file: BinaryIO, kind: int, shape: tuple[int, ...], name: str) -> Iterator[None]:
    start = file.tell()
    file.write(_tag(_MATRIX, 0) + _heading(kind, shape if len(shape) > 1 else (*shape, 1), name))
    yield
    end = file.tell()
    file.seek(start)
    file.write(_tag(_MATRIX, end - start - 8))
    file.seek(end)


def _heading(kind: int, shape: tuple[int, ...], name: str) -> bytes:
    return (
        _element(_UINT32, struct.pack("<II", kind, 0))
        + _element(_INT32, struct.pack(f"<{len(shape)}i", *shape))
        + _element(_INT8, name.encode())
    )


def _element(kind: int, data: bytes) -> bytes:
    return _tag(kind, len(data)) + data + bytes(-len(data) % 8)


def _tag(kind: int, size: int) -> bytes:
    if size >= 2**31:
        raise OverflowError
    return struct.pack("<II", kind, size)
