"""With NUMBA_DISABLE_JIT=1 a run gives the compiled numbers, and a debugger can stop in it."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.jit import interpreted
from runs import ROOT, SCENARIOS, command, overrides, write_scenario


def in_python(scenario, *words, typed="", **keys):
    path = os.pathsep.join([str(ROOT / "tests"), os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": path}
    sets = [word for k, v in keys.items() for word in ("--set", f"{k}={json.dumps(v)}")]
    return command(
        "run", scenario, "--out", "plain.h5", *words, *sets, env=environment, input=typed
    )


def assert_same_as_compiled(scenario, *words, **keys):
    done = in_python(scenario, *words, **keys)
    assert done.returncode == 0, done.stderr
    assert "Compiling" not in done.stderr
    plain, compiled = (
        cosim.load("plain.h5"),
        cosim.run(scenario, overrides=keys, placement="inline"),
    )
    assert list(plain) == list(compiled)
    names = [name for name in ("contact.Q", "contact.Y") if name in plain] or list(plain)
    # The start is iterated to 1e-8 of the largest value, and rounding may add a round to that.
    largest = max(np.abs(compiled[name]).max() for name in names)
    for name in names:
        np.testing.assert_allclose(plain[name], compiled[name], rtol=0, atol=1e-7 * largest)


KLINGEL = SCENARIOS / "validation/klingel.yaml"


def test_a_rolling_wheelset_has_the_compiled_forces():
    assert_same_as_compiled(KLINGEL, **overrides(stop=0.006))


def test_blocks_in_workers_give_the_compiled_numbers():
    assert_same_as_compiled(
        SCENARIOS / "mass_spring.yaml", "--placement", "process", **overrides(stop=0.05)
    )


def test_an_fmu_gives_the_compiled_numbers(probe2):
    assert_same_as_compiled(write_scenario({"a": {"type": "fmu", "path": str(probe2)}}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("search", name) for name in ("minimum_distance", "knife_edge")),
        *(("normal", n) for n in ("kik_piotrowski", "linder", "stripes", "analyn", "mim1d")),
        *(("tangential", n) for n in ("kalker_linear", "shen_hedrick_elkins", "polach", "fastrip")),
    ],
)
def test_each_contact_method_has_the_compiled_forces(key, value):
    assert_same_as_compiled(KLINGEL, **overrides(stop=0.004, contact={key: value}))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["corunning", "beam", "fsm", "ffr", "ancf"])
def test_each_track_method_has_the_compiled_forces(method):
    track = {"method": method, "structure": "ballasted_60E1"}
    assert_same_as_compiled(KLINGEL, **overrides(stop=0.001, step=5e-4, track=track))


@pytest.mark.slow
def test_a_crossing_has_the_compiled_forces():
    scenario = SCENARIOS / "validation/qazi_crossing.yaml"
    assert_same_as_compiled(scenario, **overrides(stop=0.001, step=5e-4))


STOPPING = """
import cooling
from cosim import kernel

@kernel
def law(disc, step):
    halved = disc.data.temperature / 2
    breakpoint()
    disc.data.temperature = halved

class Disc(cooling.Disc):
    law = law
"""


def test_a_breakpoint_in_a_users_kernel_is_hit_and_its_values_can_be_changed():
    Path("mine.py").write_text(STOPPING)
    scenario = write_scenario({"disc": {"type": "mine:Disc"}}, stop=0.1)
    done = in_python(scenario, typed="p int(disc.size + halved)\n!halved = 7.0\ncontinue\n")
    assert done.returncode == 0, done.stderr
    assert "mine.py(" in done.stdout
    assert "(Pdb) 64\n" in done.stdout
    assert cosim.load("plain.h5")["disc.temperature"][-1] == 7.0


def test_a_breakpoint_in_a_worker_ends_the_run_and_says_what_to_do():
    Path("mine.py").write_text(STOPPING)
    done = in_python(write_scenario({"disc": {"type": "mine:Disc"}}), "--placement", "process")
    assert done.returncode == 1
    assert "mine.py:8: breakpoint() needs the terminal" in done.stderr


def test_an_index_out_of_bounds_names_the_kernels_line():
    Path("mine.py").write_text(STOPPING.replace("breakpoint()", "halved = disc.data.rates[8]"))
    done = in_python(write_scenario({"disc": {"type": "mine:Disc"}}))
    assert done.returncode == 1
    assert "IndexError" in done.stderr
    assert "(mine.py:8)" in done.stderr


def awkward_arithmetic(zero, none, small, flags):
    share = 1.0
    share /= zero
    return (
        (share, -1.0 / zero, zero / zero, 1 / none, 1.0 // zero, 1.0 % zero),
        (math.sqrt(zero - 1.0), math.log(zero), math.asin(zero + 2.0), math.exp(zero + 1e4)),
        ((zero - 8.0) ** 0.5, zero**-1.5, (zero + 10.0) ** 400.5),
        (7 // none, 7 % none, small[0] + small[0], flags[0] + flags[0]),
        ((small[0] > 0) + (small[0] > 1), (small[0] < 0) - (small[0] > 0)),
    )


def test_arithmetic_gives_what_compiled_code_does_where_python_would_raise():
    arguments = 0.0, 0, np.array([200], np.uint8), np.array([True])
    plain = interpreted.kernel(awkward_arithmetic, {})(*arguments)
    np.testing.assert_equal(plain, cosim.kernel(awkward_arithmetic)(*arguments))
    assert (plain[0][:2], plain[3]) == ((math.inf, -math.inf), (0, 0, 400, 2))


def test_lanes_are_values_that_no_other_name_changes():
    lanes = interpreted.lanes

    def add_to_one(row):
        first = second = row[lanes.zeros((0, 1)) + 1.5]
        first += 1.0
        return lanes.total(first), lanes.total(second)

    assert interpreted.kernel(add_to_one, {})(np.array([0.0, 3.0])) == (8.0, 6.0)
