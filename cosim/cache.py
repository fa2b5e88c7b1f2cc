"""The folder for what is slow to make and safe to delete."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("COSIM_CACHE") or platformdirs.user_cache_dir("railcosim"))
