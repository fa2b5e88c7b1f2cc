"""The shared libraries of an exported FMU. They are built from shim/, once for all models."""

import hashlib
import logging
import os
import platform
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from cosim.cache import recall, remember
from cosim.errors import InputError
from cosim.fmi.compiler import binary_name, compile_library
from cosim.fmi.model_description import Entry
from cosim.fmi.windows import compile_for_windows, windows_binary_name

SHIM = Path(__file__).parent / "shim"
_LOG = logging.getLogger("cosim")
_NO_WINDOWS = (
    'This FMU has no library for Windows. To add one, run "pip install ziglang" (the extra '
    '"compiler") and export it again.'
)


def shim_libraries(fmi: int, identifier: str, token: str, listed: list[Entry]) -> dict[str, bytes]:
    """The libraries, and the sizes that they read, by their path in the archive."""

    source, for_windows = SHIM / f"fmi{fmi}.c", windows_binary_name(fmi, identifier)
    files = {"resources/layout.txt": _layout(token, listed)}
    if not find_spec("ziglang"):
        if binary_name(fmi, identifier) != for_windows:
            _LOG.info(_NO_WINDOWS)
    else:
        try:
            files[for_windows] = _library(
                windows_binary_name(fmi, "shim"), lambda out: compile_for_windows(source, out)
            )
        except ValueError as error:
            _LOG.warning("The library for Windows cannot be built: %s", error)
    if binary_name(fmi, identifier) not in files:
        try:
            files[binary_name(fmi, identifier)] = _library(
                binary_name(fmi, "shim"), lambda out: compile_library(fmi, [source], [], out)
            )
        except ValueError as error:
            raise InputError(f"The FMU cannot be built: {error}") from None
    return files


def _layout(token: str, listed: list[Entry]) -> bytes:
    first_input = sum(entry.causality == "parameter" for entry in listed)
    first_output = sum(entry.causality != "output" for entry in listed)
    sizes = " ".join(str(entry.variable.size) for entry in listed)
    return f"{token}\n{first_input} {first_output} {len(listed)}\n{sizes}\n".encode()


def _library(name: str, build: Callable[[Path], None]) -> bytes:
    sources = [path.read_bytes() for path in sorted(SHIM.glob("*.c"))]
    # Machines may share a cache, and a library needs the C library that it was built with.
    machine = platform.machine(), platform.libc_ver(), os.environ.get("CC")
    key = hashlib.sha256(repr((name, machine, sources)).encode()).hexdigest()[:24]
    if content := recall(f"shims/{key}"):
        return content
    with tempfile.TemporaryDirectory() as folder:
        build(Path(folder, name))
        content = Path(folder, name).read_bytes()
    remember(f"shims/{key}", content)
    return content
