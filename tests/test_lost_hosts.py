"""Faults at many moments, in network namespaces, which start faster than containers."""

import random
import re
import time

import numpy as np
import psutil
import pytest

import cosim
from hosts import WORKERS, Stack, can_make_namespaces, wait_for
from runs import run

RESULT = "master/results/result.h5"
PACE = 0.02  # slow enough for a busy machine to keep


@pytest.fixture
def stack():
    if not can_make_namespaces():
        pytest.skip("network namespaces need root and iproute2")
    with Stack() as stack:
        yield stack


def assert_same(result, expected):
    assert result.finished
    np.testing.assert_array_equal(result.time, expected.time)
    for name in expected:
        np.testing.assert_array_equal(result[name], expected[name], err_msg=name)


def _faults():
    chance = random.Random(6)
    kills = [("kill", name) for name in ("master", *WORKERS)] * 4
    kills += [("kill_child", name) for name in (*WORKERS, "track")]
    others = [
        ("freeze", "track"),
        ("freeze", "master"),
        ("freeze_child", "contact"),
        ("cut", "vehicle"),
    ]
    return [
        pytest.param(*fault, chance.uniform(0.1, 2.5), marks=[pytest.mark.slow] * (number > 0))
        for number, fault in enumerate(kills + others)
    ]


@pytest.mark.parametrize(("fault", "victim", "moment"), _faults())
def test_survivors_name_the_lost_peer_and_resume_is_bit_identical(stack, fault, victim, moment):
    expected = run(stop=4)
    # Paced, so that the rows in the file tell how much wall time is missing from it.
    settings = ["--set", "time.stop=4", "--set", "checkpoint=0.7"]
    for name in WORKERS:
        stack.start(name)
    master = stack.start("master", *settings, "--set", f"coupling.pace={PACE}")
    wait_for(lambda: "Stepping" in stack.log("master"), 120)
    began = time.monotonic()
    time.sleep(moment)
    children = [child for name in WORKERS for child in stack.processes[name].children()]
    target = stack.processes[victim].children()[0] if "child" in fault else stack.processes[victim]
    struck = time.monotonic()
    if fault == "cut":
        stack.link(victim, "down")
    else:
        (target.kill if "kill" in fault else target.suspend)()
    serving = [name for name in WORKERS if name != victim or fault not in ("kill", "freeze")]
    wait_for(lambda: all(stack.log(name).endswith("for a master.\n") for name in serving), 10)
    if victim == "master":
        assert all(f"Lost the master at {stack.address[victim]}" in stack.log(n) for n in WORKERS)
    else:
        assert master.wait(10) == 1
        assert re.search(rf"s: {victim}: its worker.*(lost|died)", stack.log("master"))
    assert time.monotonic() - struck < 10
    if fault == "freeze":
        target.kill()
    alive = psutil.wait_procs(children, timeout=3)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    kept = cosim.load(RESULT)
    assert not kept.finished
    assert len(kept.time) * 1e-3 / PACE >= struck - began - 1
    stack.link(victim, "up")
    if victim != "master" and victim not in serving:
        target.wait()
        stack.start(victim)
    assert stack.start("master", *settings, "--resume").wait(120) == 0, stack.log("master")
    assert_same(cosim.load(RESULT), expected)
