"""An exception in a kernel stops the run, and the cache never serves stale code."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cosim
from cosim_rail.contact.tangential import kalker_linear
from raising_kernels import place_of, tangential_law
from runs import ROOT, couple, run


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_an_exception_in_a_compiled_step_stops_the_run_with_its_line(placement, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)
    message = re.escape(f"a: ValueError: too hot ({place_of('too hot')})")
    with pytest.raises(cosim.RunError, match=message):
        couple({"a": {"type": "raising_kernels:Overheating"}}, placement=placement)
    result = cosim.load("scenario.h5")
    assert not result.finished
    assert result.time[-1] <= 0.5


def test_an_exception_in_a_law_that_is_called_by_address_stops_the_run(monkeypatch):
    monkeypatch.setattr(kalker_linear, "solve", tangential_law)
    message = re.escape(f"contact: ValueError: out of range ({place_of('out of range')})")
    with pytest.raises(cosim.RunError, match=message):
        run("validation/klingel", stop=0.01, contact={"tangential": "kalker_linear"})


PACKAGE = {
    "toy/__init__.py": "IN_INIT = 1.0",
    "toy/relative.py": "RELATIVE = 1.0",
    "toy/dotted.py": "DOTTED = 1.0",
    "other/__init__.py": "import numpy\nTABLE = numpy.array([1.0])",
    "toy/inner.py": "from cosim.jit.kernels import kernel\n@kernel\ndef inner():\n    return 1.0",
    "toy/pair.py": "from collections import namedtuple\nPair = namedtuple('Pair', 'one two')",
    "toy/kernels.py": """
import toy.dotted
from cosim.jit.kernels import kernel
from other import TABLE
from . import IN_INIT
from .inner import inner
from .relative import RELATIVE

@kernel
def by_relative_import(): return RELATIVE
@kernel
def by_module(): return toy.dotted.DOTTED
@kernel
def by_init(): return IN_INIT
@kernel
def by_other_package(): return TABLE[0]
@kernel
def by_inner_kernel(): return inner()
@kernel
def by_field(pair): return pair.one
@kernel
def by_nothing(): return 7.0
""",
}
SCRIPT = """
import json
from toy import kernels, pair
chosen = {name: k for name, k in vars(kernels).items() if name.startswith("by_")}
arguments = {"by_field": [pair.Pair(1.0, 2.0)]}
values = {name: k(*arguments.get(name, [])) for name, k in chosen.items()}
print(json.dumps([values, [name for name, k in chosen.items() if k.whole.stats.cache_hits]]))
"""


def test_the_cache_serves_a_kernel_only_while_all_that_it_names_is_unchanged():
    def values_and_cached(files):
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)
        environment = os.environ | {"COSIM_CACHE": str(Path("cache").resolve())}
        words = [sys.executable, "-B", "-c", SCRIPT]
        done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    values, cached = values_and_cached(PACKAGE)
    assert (list(values.values()), cached) == ([1] * 6 + [7], [])
    changed = {n: t.replace("1.0", "2.0").replace("one two", "two one") for n, t in PACKAGE.items()}
    values, cached = values_and_cached(changed)
    assert (list(values.values()), cached) == ([2] * 6 + [7], ["by_nothing"])
    for path in Path("cache/kernels").glob("by_init-*"):
        path.write_bytes(path.read_bytes()[:-100])
    for path in Path("cache/kernels").glob("by_field-*"):
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    values, cached = values_and_cached(PACKAGE)
    assert list(values.values()) == [1] * 6 + [7]
    assert set(values) - set(cached) == {"by_init", "by_field"}
