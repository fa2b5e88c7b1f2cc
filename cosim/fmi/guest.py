"""The process that an exported FMU starts. Its standard input and output lead to the FMU."""

import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from cosim.runtime import ONE_BLAS_THREAD

if TYPE_CHECKING:
    from cosim.fmi.exported import Guest


def main(resources: str) -> None:
    os.environ.update(ONE_BLAS_THREAD)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the importer's business
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a component prints must not reach the FMU
    from cosim.fmi.exported import serve

    folder = Path(resources).resolve()
    with suppress(ConnectionError):
        serve(_guest(folder), folder, requests, replies)


def _guest(resources: Path) -> "Guest":
    from cosim.fmi import exported, whole

    manifest = json.loads((resources / "railcosim.json").read_text(encoding="utf-8"))
    if manifest["format"] == exported.FORMAT:
        return exported.Guest(resources)
    if manifest["format"] != whole.FORMAT:
        sys.exit(f"This FMU has format {manifest['format']}. Upgrade railcosim.")
    from cosim.fmi.whole.guest import ScenarioGuest

    return ScenarioGuest(resources, manifest)


if __name__ == "__main__":
    main(sys.argv[1])
