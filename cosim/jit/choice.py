"""Picks the backend of this process: the fastest that works with the installed numba."""

import hashlib
import logging
import os
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import cast

from cosim.cache import recall, remember
from cosim.jit import self_test
from cosim.jit.backend import Backend
from cosim.jit.debugger import wants_plain_python
from cosim.warning import show

_TESTED_NUMBA = "0.68"
_TOLD = "COSIM_TOLD_OF_FALLBACK"
"""Set for the workers, so that they do not repeat their master's message."""


def _choose() -> Backend:
    if wants_plain_python():
        return _backend("interpreted")
    import numba

    if numba.config.DISABLE_JIT:  # by numba's own file of settings
        return _backend("interpreted")
    try:
        return _native()
    except Exception as error:  # a changed numba can fail in any way
        cause = str(error).strip().partition("\n")[0][:120] or type(error).__name__
    try:
        self_test.check_calls(backend := _backend("portable"))
        instead = "are compiled with plain numba.njit in every run, and their steps are slower"
    except Exception:
        backend = _backend("interpreted")
        instead = "run as plain Python, which is very much slower"
    message = (
        f"numba {numba.__version__} is not as railcosim expects ({cause}). So the models "
        f"{instead}. The results are the same, to rounding. For full speed, upgrade railcosim or "
        f'run: pip install "numba=={_TESTED_NUMBA}.*"'
    )
    if os.environ.get(_TOLD) != message:
        os.environ[_TOLD] = message
        show(message)
    return backend


def _backend(name: str) -> Backend:
    return cast(Backend, import_module(f"cosim.jit.{name}"))


def _native() -> Backend:
    """The checks that compile are made once for each version of what they check."""
    backend = _backend("native")
    self_test.check_names()
    versions = [sys.modules[name].__version__ for name in ("numba", "llvmlite", "numpy")]
    digest = hashlib.sha256(repr((sys.version, versions)).encode())
    for module in ("native", "llvm_calls", "llvm_lanes", "self_test"):
        digest.update(Path(__file__).with_name(f"{module}.py").read_bytes())
    if not recall(name := f"kernels/self-test-{digest.hexdigest()[:32]}"):
        self_test.check_calls(backend)
        self_test.check_internals()
        remember(name, b"passed")
    return backend


def _announce_compiling() -> None:
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                logging.getLogger("cosim").info("Compiling the models; later runs skip this.")

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Notice())


BACKEND = _choose()
COMPILES = BACKEND is not sys.modules.get("cosim.jit.interpreted")
if BACKEND is sys.modules.get("cosim.jit.native"):
    with suppress(Exception):  # a run can do without it
        _announce_compiling()
