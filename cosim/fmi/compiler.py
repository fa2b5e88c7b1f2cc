"""Compiles C into an FMU's shared library."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import fmpy

_SECONDS = 1200
HEADERS = Path(fmpy.__file__).parent / "c-code"
ZIG = sys.executable, "-m", "ziglang"


def binary_name(version: int, identifier: str) -> str:
    """Where an FMU keeps its library for this machine."""
    folder = fmpy.platform if version < 3 else fmpy.platform_tuple
    return f"binaries/{folder}/{identifier}{fmpy.sharedLibraryExtension}"


def find_compiler() -> list[str]:
    for words in (shlex.split(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"]):
        if words and shutil.which(words[0]):
            return words
    if find_spec("ziglang"):
        return [*ZIG, "cc"]
    raise ValueError('there is no C compiler. Install one, or run "pip install ziglang".')


def compile_library(
    version: int, sources: Sequence[Path], flags: Sequence[str], library: Path
) -> None:
    library.parent.mkdir(parents=True, exist_ok=True)
    command = [
        *find_compiler(),
        *("-shared", "-O2", *["-fPIC"] * (os.name == "posix"), *flags, f"-I{HEADERS}"),
        # Read first, the header gives the functions their plain names whatever prefix follows.
        *("-include", str(HEADERS / f"fmi{version}Functions.h")),
        *map(str, sources),
        *("-o", str(library), "-lm"),
    ]
    run_compiler(command)


def run_compiler(command: Sequence[str | Path]) -> None:
    try:
        done = subprocess.run(command, capture_output=True, errors="replace", timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise ValueError(f"the C compiler did not finish in {_SECONDS} s.") from None
    if done.returncode:
        lines = done.stderr.splitlines()
        shown = [line for line in lines if "error" in line] or lines
        raise ValueError(f"the C compiler failed: {' '.join(shown[:3])}")
