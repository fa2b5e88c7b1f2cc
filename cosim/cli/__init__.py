"""The `cosim` command."""

import errno
import os
import sys
from importlib.metadata import entry_points

from cosim.errors import InputError, RunError
from cosim.runtime import ONE_BLAS_THREAD, collect_rarely


def main() -> None:
    """Exit status: 0 done, 1 the run failed, 2 the input is wrong, 130 interrupted."""
    os.environ.update(ONE_BLAS_THREAD)
    collect_rarely()
    try:
        from cosim.cli.commands import app

        for entry in entry_points(group="cosim.commands"):
            app.add_typer(entry.load(), name=entry.name)
        app(prog_name="cosim")
    except (InputError, RunError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        if not error.filename:
            raise
        print(f"{error.filename}: cannot be used: {error.strerror}.", file=sys.stderr)
        sys.exit(1 if error.errno == errno.ENOSPC else 2)
    except KeyboardInterrupt:
        sys.exit(130)
