"""A numba whose internals have changed still gives right results, and one message says so."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cosim
from runs import ROOT, SCENARIOS, command, write_scenario

# Changes numba's source as it is imported, in all its files, so that numba itself goes on working.
ANOTHER_NUMBA = """
import re
from importlib.machinery import SourceFileLoader

def get_code(self, name, unchanged=SourceFileLoader.get_code):
    if name.partition(".")[0] == "numba":
        source = original = self.get_source(name)
        for old, new in {edits!r}.items():
            source = re.sub(old, new, source)
        if source != original:
            return compile(source, self.path, "exec")
    return unchanged(self, name)

SourceFileLoader.get_code = get_code
"""
# The edits, and words of the message that they must cause.
CHANGES = {
    "method": ({"_optimize_final_module": "_optimize_all"}, "has no _optimize_final_module"),
    "cache class": ({"NullCache": "NoCache"}, "NullCache"),
    "cache": ({r"self\._cache\b": "self._store"}, "does not pass through the cache"),
    "convention": ({"return_status_propagate": "pass_status_on"}, "is not as railcosim expects"),
    "layout": (
        {
            r"\('strides', types.UniTuple\(types.intp, ndim\)\),": r"\g<0> ('flags', types.intp),",
            "got_fields != required_fields": r"\g<0> - {'flags'}",
        },
        "lays out arrays in another way",
    ),
    "extensions": ({"type_callable": "type_function"}, "run as plain Python"),
}


def with_changed(what):
    edits, _ = CHANGES[what]
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(ANOTHER_NUMBA.format(edits=edits))
    folders = Path("site").resolve(), ROOT / "tests", os.environ.get("PYTHONPATH", "")
    cache = str(Path("cache").resolve())
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders)), "COSIM_CACHE": cache}


def python(code, environment):
    words = [sys.executable, "-c", code]
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "what", ["method", *map(slow, ("layout", "cache class", "cache", "convention"))]
)
def test_a_change_is_noticed_and_kernels_are_compiled_with_plain_njit(what):
    code = "import cosim; k = cosim.kernel(lambda x: 1 / x); print(k(0.0), type(k).__module__)"
    done = python(code, with_changed(what))
    assert done.stdout.startswith("inf numba.")
    (message,) = done.stderr.splitlines()
    assert CHANGES[what][1] in message
    assert "plain numba.njit" in message


@pytest.mark.parametrize(
    ("what", "placement"),
    [("extensions", "process"), ("layout", "inline"), slow("method", "process")],
)
def test_a_run_is_right_up_to_an_exception_and_has_one_message(what, placement):
    scenario = write_scenario({"disc": {"type": "cooling:Disc"}}, stop=2.0)
    done = command("run", scenario, "--placement", placement, env=with_changed(what))
    assert done.stderr.count(CHANGES[what][1]) == 1, done.stderr
    assert "disc: ValueError: too late (cooling.py:" in done.stderr
    result = cosim.load("scenario.h5")
    assert result.time[-1] >= 1.5
    np.testing.assert_allclose(result["disc.temperature"], 100 * np.exp(-2 * result.time), 1e-13)


@pytest.mark.slow
def test_a_rolling_wheelset_has_the_usual_forces():
    scenario = SCENARIOS / "validation/klingel.yaml"
    words = "--placement", "inline", "--set", "time.stop=0.2", "--out", "fallback.h5"
    done = command("run", scenario, *words, env=with_changed("method"))
    assert done.returncode == 0, done.stderr
    assert "plain numba.njit" in done.stderr
    usual = cosim.run(scenario, overrides={"time.stop": 0.2}, placement="inline")
    for name in ("contact.Q", "contact.Y"):
        fallback = cosim.load("fallback.h5")[name]
        np.testing.assert_allclose(fallback, usual[name], atol=1e-7 * usual["contact.Q"].max())


def test_the_installed_numba_passes_and_is_not_tested_again():
    code = """
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    from cosim.jit.choice import BACKEND
print(BACKEND.__name__, bool(compiled.buffer))
"""
    environment = os.environ | {"COSIM_CACHE": str(Path("cache").resolve())}
    first, second = (python(code, environment) for _ in range(2))
    assert (first.stdout, first.stderr) == ("cosim.jit.native True\n", "")
    assert second.stdout == "cosim.jit.native False\n"
