"""How the interpreter is set up in the processes that are ours alone."""

import atexit
import gc

# So that workers do not fight over cores.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def collect_rarely() -> None:
    """Importing makes many objects and no garbage. Searching them takes a third of the start."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
