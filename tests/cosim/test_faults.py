import signal
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

import cosim
from hosts import wait_for
from runs import COACH, COMMAND, command, write_scenario


def faulty(fault, **keys):
    return write_scenario({"toy": {"type": "toy_components:Faulty", "fault": fault} | keys})


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("nan", "toy.t is not finite"),
        ("raise", "ZeroDivisionError"),
        ("exit", "its worker process died"),
        ("hang", "gave no answer for 5 s"),
    ],
)
def test_a_failing_component_stops_the_run_and_keeps_the_results(fault, message):
    with pytest.raises(cosim.RunError, match=rf"t = 0\.5 s.*{message}"):
        cosim.run(faulty(fault, timeout=5 if fault == "hang" else 60))
    result = cosim.load("scenario.h5")
    assert not result.finished
    assert message in result.note
    np.testing.assert_allclose(result["toy.t"], result.time)
    assert result.time[-1] >= 0.4
    assert not psutil.Process().children()


def test_a_run_that_fails_to_start_leaves_the_old_result():
    cosim.run(faulty("none"), placement="inline")
    before = Path("scenario.h5").read_bytes()
    with pytest.raises(cosim.RunError, match=r"could not start.*no licence"):
        cosim.run(faulty("start"))
    assert Path("scenario.h5").read_bytes() == before


def test_a_result_never_replaces_another_kind_of_file():
    Path("notes.txt").write_text("mine")
    assert command("run", COACH, "--out", "notes.txt").returncode == 2
    assert Path("notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("target", "number", "status", "message"),
    [
        ("master", signal.SIGINT, 130, "Interrupted at t ="),
        ("worker", signal.SIGKILL, 1, "its worker process died"),
        ("master", signal.SIGKILL, -9, ""),
    ],
)
def test_a_signal_leaves_no_process_and_a_readable_result(target, number, status, message):
    words = [*COMMAND, "run", COACH, "--set", "time.step=0.1 ms"]
    master = psutil.Popen(words, stderr=subprocess.PIPE, text=True)
    next(line for line in master.stderr if line.startswith("Stepping"))
    workers = master.children()
    assert len(workers) == 3
    size = Path("coach.h5").stat().st_size
    wait_for(lambda: Path("coach.h5").stat().st_size > size + 1_000_000, 120)
    (master if target == "master" else workers[1]).send_signal(number)
    said = master.communicate(timeout=30)[1]
    assert master.returncode == status
    assert message in said
    assert "Traceback" not in said
    alive = psutil.wait_procs(workers, timeout=5)[1]
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
    if status >= 0:
        result = cosim.load("coach.h5")
        assert not result.finished
        assert len(result.time) > 10
        assert np.isfinite(result["contact.Q"]).all()
