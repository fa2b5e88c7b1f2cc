import subprocess
import sys
from pathlib import Path

import pytest

import cosim
from runs import ROOT


def shell(*words):
    subprocess.run(list(map(str, words)), check=True, timeout=900)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_example_runs_when_installed_outside_the_checkout(source):
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        shell(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        (requirement,) = Path("dist").glob("*.whl")
    shell(sys.executable, "-m", "venv", "env")
    shell("env/bin/pip", "install", "--quiet", requirement)
    shell("env/bin/cosim", "init", "coach")
    shell("env/bin/cosim", "run", "coach.yaml")
    assert cosim.load("coach.h5").finished
