"""What a debugger needs of a run. This loads no compiler."""

import os
import sys
from pathlib import Path

from cosim.errors import RunError


def wants_plain_python() -> bool:
    """numba reads the variable as a whole number, and ignores anything else."""
    try:
        return bool(int(os.environ.get("NUMBA_DISABLE_JIT", "0")))
    except ValueError:
        return False


def has_own_debugger() -> bool:
    """Whether an editor or the user has said what `breakpoint()` does."""
    return sys.breakpointhook is not sys.__breakpointhook__ or "PYTHONBREAKPOINT" in os.environ


def refuse_breakpoints() -> None:
    """For a worker. Its standard input is its lifeline, so pdb would wait there for ever."""

    def refuse(*_: object, **__: object) -> None:
        frame = sys._getframe(1)
        raise RunError(
            f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}: breakpoint() needs the "
            "terminal, which a worker does not have. Run with --placement inline."
        )

    if not has_own_debugger():
        sys.breakpointhook = refuse
