"""Strings as rows of floats, so that they are routed and recorded like any other value."""

import numpy as np

from cosim.component import Array

# Six bytes make a whole number that a float holds exactly.
_BYTES_PER_WORD = 6
WORDS = 170
MAX_BYTES = _BYTES_PER_WORD * WORDS


def pack(text: str) -> Array:
    data = text.encode()
    if len(data) > MAX_BYTES:
        raise ValueError(f"a string of {len(data)} bytes is over the limit of {MAX_BYTES}.")
    padded = np.zeros((WORDS, 8), np.uint8)
    padded[:, :_BYTES_PER_WORD].flat[: len(data)] = np.frombuffer(data, np.uint8)
    return padded.view("<i8").ravel().astype(float)


def unpack(words: Array) -> str:
    data = words.astype("<i8").view(np.uint8).reshape(WORDS, 8)[:, :_BYTES_PER_WORD]
    return data.tobytes().rstrip(b"\0").decode(errors="replace")
