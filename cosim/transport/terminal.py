"""Output that nobody reads any more must not keep a run from ending in order."""

import errno
import io
import sys
from typing import Any


class _Output(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EIO, errno.EPIPE):
                raise
            return memoryview(data).nbytes


def outlive_terminal() -> None:
    """From now on, drop what is printed to a closed terminal or pipe."""
    for name in ("stdout", "stderr") if sys.platform != "win32" else ():
        stream = getattr(sys, name)
        if stream and stream is getattr(sys, f"__{name}__"):
            stream.flush()
            output = io.BufferedWriter(_Output(stream.fileno(), "w", closefd=False))
            text = io.TextIOWrapper(output, stream.encoding, stream.errors, line_buffering=True)
            setattr(sys, name, text)
