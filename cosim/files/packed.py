"""A large table of numbers as one short text, for settings that travel as JSON. Nothing is lost."""

import base64
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array

_HEAD = re.compile(r"packed:(i2|i4|f8):([1-9]\d{0,17}):([1-9]\d{0,3}):")
_TICKS, _ROWS_AT_ONCE = 1e12, 2**16


def pack(table: Array) -> str:
    """`packed:TYPE:STEP:COLUMNS:BASE64`. Whole numbers count steps of STEP times 1e-12."""
    step, largest = 0, max(-table.min(), table.max())
    parts = np.array_split(table, len(table) // _ROWS_AT_ONCE + 1)
    if largest < 1e3 and all(np.array_equal(part.round(12), part) for part in parts):
        step = math.gcd(*(int(np.gcd.reduce(_ticks(part), axis=None)) for part in parts)) or 1
    if step and (count := round(largest * _TICKS) // step) < 2**31:
        kind = "i2" if count < 2**15 else "i4"
        data = b"".join((_ticks(part) // step).astype(f"<{kind}").tobytes() for part in parts)
    else:
        kind, step, data = "f8", 1, table.astype("<f8").tobytes()
    body = base64.b64encode(data).decode()
    return f"packed:{kind}:{step}:{table.shape[1]}:{body}"


def _ticks(values: Array) -> NDArray[np.int64]:
    return np.asarray(np.rint(values * _TICKS), np.int64)


def is_packed(value: object) -> bool:
    return isinstance(value, str) and bool(_HEAD.match(value))


def without_packing(settings: Any) -> Any:
    """Plain settings with each packed table as a list of rows."""
    if isinstance(settings, dict):
        return {key: without_packing(value) for key, value in settings.items()}
    if isinstance(settings, list):
        return list(map(without_packing, settings))
    return unpack(settings).tolist() if is_packed(settings) else settings


def unpack(text: str) -> Array:
    try:
        if not (head := _HEAD.match(text)):
            raise ValueError
        body = base64.b64decode(text[head.end() :], validate=True)
        table = np.frombuffer(body, f"<{head[1]}").reshape(-1, int(head[3])).astype(float)
    except ValueError:
        raise ValueError("expected a list of rows, or the packed text of a result.") from None
    return table if head[1] == "f8" else table * int(head[2]) / _TICKS
