"""Arrays of a component's state that a result keeps from the run's end."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cosim
from runs import couple

MODULE = """
import numpy as np

import cosim


class Keys(cosim.Settings):
    declared: str = "seconds"
    axes: list[str] = ["third"]
    stop: float = 9.0
    gain: float = 1.0


class Timer(cosim.Component):
    Settings = Keys

    def variables(self):
        return [cosim.Variable("out", "output")]

    def totals(self):
        return [cosim.Total(self.settings.declared, "s", tuple(self.settings.axes), "Time spent")]

    def initialize(self):
        self.state["seconds"] = np.zeros(3)

    def step(self, time, step):
        self.state["seconds"][int(3 * time)] += self.settings.gain * self.settings.gain * step
        if time + step > self.settings.stop:
            raise cosim.StopRun(self.settings.stop)
"""


def timed(placement="inline", **keys):
    Path("total_timer.py").write_text(MODULE)
    return couple({"timer": {"type": "total_timer:Timer"} | keys}, placement=placement)


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_a_total_reaches_the_result_with_its_unit_and_axes(placement):
    result, name = timed(placement), "timer.seconds"
    np.testing.assert_allclose(result.totals[name], [0.4, 0.3, 0.3])
    assert (result.totals.units[name], result.totals.axes[name]) == ("s", ("third",))
    assert len(result.time) == 11
    with pytest.raises(KeyError, match="is a total"):
        result[name]


def test_a_run_that_a_component_ends_has_its_totals():
    np.testing.assert_allclose(timed(stop=0.45).totals["timer.seconds"], [0.4, 0.1, 0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"declared": "minutes"}, "not an array of numbers in its state"),
        ({"axes": []}, "needs 1 names"),
        ({"gain": 1e200}, "is not finite"),
    ],
)
def test_a_wrong_total_fails_the_run(keys, message):
    with pytest.raises(cosim.RunError, match=message):
        timed(**keys)


def test_the_first_release_reads_all_rows_of_a_result_with_totals(release):
    path = timed().path.resolve()
    code = f"import cosim; print(cosim.__file__, len(cosim.load({str(path)!r}).time))"
    done = subprocess.run([sys.executable, "-c", code], cwd=release, capture_output=True, text=True)
    assert done.stdout.split() == [str(release / "cosim/__init__.py"), "11"], done.stderr
