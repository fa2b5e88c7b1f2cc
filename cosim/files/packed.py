"""A large table of numbers as one short text, for settings that travel as JSON. Nothing is lost."""

import base64
import re

import numpy as np

from cosim.component import Array

_HEAD = re.compile(r"packed:(i2|i4|f8):([1-9]\d{0,17}):([1-9]\d{0,3}):")
_TICKS = 1e12


def pack(table: Array) -> str:
    """`packed:TYPE:STEP:COLUMNS:BASE64`. Whole numbers count steps of STEP times 1e-12."""
    kind, step, values = "f8", 1, table
    if np.abs(table).max() < 1e3 and np.array_equal(table.round(12), table):
        ticks = np.rint(table * _TICKS).astype(np.int64)
        common = int(np.gcd.reduce(ticks, axis=None)) or 1
        if (largest := np.abs(ticks).max() // common) < 2**31:
            kind, step, values = "i2" if largest < 2**15 else "i4", common, ticks // common
    body = base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()
    return f"packed:{kind}:{step}:{table.shape[1]}:{body}"


def is_packed(value: object) -> bool:
    return isinstance(value, str) and bool(_HEAD.match(value))


def unpack(text: str) -> Array:
    try:
        if not (head := _HEAD.match(text)):
            raise ValueError
        body = base64.b64decode(text[head.end() :], validate=True)
        table = np.frombuffer(body, f"<{head[1]}").reshape(-1, int(head[3])).astype(float)
    except ValueError:
        raise ValueError("expected a list of rows, or the packed text of a result.") from None
    return table if head[1] == "f8" else table * int(head[2]) / _TICKS
