"""Real servers and masters around the awkward ramp."""

import os
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from hosts import wait_for
from runs import COMMAND, ROOT, write_scenario

RAMP = "awkward_components:Ramp"


def ramp(**keys):
    return {"type": RAMP} | keys


@contextmanager
def started(*words, log="master.log", source=ROOT, **options):
    """`cosim WORDS`, from the packages in `source`. It is gone after the block."""
    path = os.pathsep.join(map(str, [source, Path(source, "components"), ROOT / "tests"]))
    with Path(log).open("w") as file:
        options = {
            "stdout": file,
            "stderr": file,
            "env": os.environ | {"PYTHONPATH": path},
        } | options
        process = psutil.Popen([*COMMAND, *map(str, words)], **options)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()


@contextmanager
def placed(placement, log="server.log", **options):
    """A value for `at`, and the server if there is one."""
    if placement != "served":
        yield placement, None
        return
    words = "serve", "--bind", "tcp://127.0.0.1:0", "--allow", RAMP
    with started(*words, log=log, **options) as server:
        wait_for(lambda: Path(log).read_text().endswith("\n"), 60)
        yield Path(log).read_text().split()[-1], server


@contextmanager
def running(components, until="a.step", stop=2.0, **options):
    """A master whose components have got as far as the file `until`."""
    with started("run", write_scenario(components, stop=stop, step=0.01), **options) as master:
        wait_for(Path(until).exists, 120)
        yield master


def said():
    return Path("master.log").read_text()
