"""The folder for what is slow to make and safe to delete."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("COSIM_CACHE") or platformdirs.user_cache_dir("railcosim"))


def recall(name: str) -> bytes | None:
    """What `remember` stored under this name, unless it is gone or damaged."""
    try:
        stored = (cache_folder() / name).read_bytes()
    except OSError:
        return None
    return stored[32:] if hashlib.sha256(stored[32:]).digest() == stored[:32] else None


def remember(name: str, content: bytes) -> None:
    """A cache that is full or cannot be written only makes the next run slower."""
    path = cache_folder() / name
    partial = path.with_name(uuid4().hex)
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
