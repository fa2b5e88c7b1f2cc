"""The process that an exported FMU starts. Its standard input and output lead to the FMU."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

from cosim.runtime import ONE_BLAS_THREAD


def main(resources: str) -> None:
    os.environ.update(ONE_BLAS_THREAD)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the importer's business
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a component prints must not reach the FMU
    from cosim.fmi.exported import serve

    with suppress(ConnectionError):
        serve(Path(resources).resolve(), requests, replies)


if __name__ == "__main__":
    main(sys.argv[1])
