import fcntl
import os
import signal
import termios
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import cosim
from hosts import wait_for
from runs import couple
from served import placed, ramp, running, said

slow = pytest.mark.slow
INLINE_FIRST = ["inline", *(pytest.param(p, marks=slow) for p in ("process", "served"))]


def assert_resumes(at="inline"):
    """From a checkpoint at the time that the result names."""
    stopped = cosim.load("scenario.h5")
    assert f"at t = {stopped.time[-1] + 0.01:.6g} s" in stopped.note
    assert Path("scenario.h5.checkpoint").exists()
    Path("a.step").unlink()
    result = cosim.run("scenario.yaml", resume=True, overrides={"components.a.at": at})
    assert result.finished
    np.testing.assert_allclose(result["a.y"], np.linspace(0, 2, 201), atol=1e-12)


@pytest.mark.parametrize("placement", INLINE_FIRST)
@pytest.mark.parametrize("method", ["initialize", "start", "step", "get_state", "catch_up"])
def test_sys_exit_fails_the_run_and_names_the_component(method, placement):
    with placed(placement) as (at, _), pytest.raises(cosim.RunError, match=r"a: .*sys\.exit\(0\)"):
        couple({"a": ramp(at=at, faults={method: "exit"})}, checkpoint=1e-9)
    assert Path("a.saved").exists()


def test_sys_exit_while_the_scenario_is_read_is_refused():
    with pytest.raises(cosim.InputError, match=r"components\.a: SystemExit"):
        couple({"a": ramp(faults={"variables": "exit"})})
    Path("a_script.py").write_text("import sys\nsys.exit()\n")
    with pytest.raises(cosim.InputError, match=r"a_script.*(sys\.exit|SystemExit)"):
        couple({"a": {"type": "a_script:Model"}})


@pytest.mark.parametrize("placement", INLINE_FIRST)
@pytest.mark.parametrize(
    ("fault", "cause"), [("raise", "not saved"), ("exit", "sys.exit(0)"), ("hang", "cut off after")]
)
def test_a_failing_terminate_is_a_warning_in_the_finished_result(fault, cause, placement):
    timeout = 0.3 if placement == "inline" else 10
    with placed(placement) as (at, _):
        result = couple(
            {"b": ramp(), "a": ramp(at=at, timeout=timeout, faults={"terminate": fault})}
        )
    [warning] = result.warnings
    assert warning.startswith("a: terminate did not complete")
    assert cause in warning
    assert result.finished
    assert Path("b.saved").exists()


@slow
@pytest.mark.parametrize("placement", ["inline", "process", "served"])
def test_a_slow_terminate_gets_its_time(placement):
    with placed(placement) as (at, _):
        assert not couple({"a": ramp(at=at, faults={"terminate": "slow"})}).warnings
    assert Path("a.saved").exists()


@slow
def test_a_hanging_terminate_does_not_hide_the_failure_and_the_others_terminate():
    parts = {"b": ramp(nap=0.5), "a": ramp(faults={"step": "raise", "terminate": "hang"})}
    with pytest.raises(cosim.RunError, match="a: OSError: the log was not saved"):
        couple(parts, placement="process", coupling={"algorithm": "jacobi"})
    assert Path("b.saved").exists()


@pytest.mark.parametrize(
    ("placement", "number"),
    [
        ("served", signal.SIGTERM),
        pytest.param("served", signal.SIGINT, marks=slow),
        pytest.param("process", signal.SIGTERM, marks=slow),
        pytest.param("process", signal.SIGHUP, marks=slow),
        pytest.param("inline", signal.SIGTERM, marks=slow),
    ],
)
def test_a_signal_to_all_processes_keeps_a_checkpoint(placement, number):
    with placed(placement) as (at, server), running({"a": ramp(at=at, nap=0.01)}) as master:
        owners = [server, master] if server else [master]
        workers, sent = [child for owner in owners for child in owner.children()], time.monotonic()
        for process in workers + owners:
            process.send_signal(number)
        assert [owner.wait(10) for owner in owners] == [130] * len(owners)
        assert time.monotonic() - sent < 8
    assert "Interrupted at t =" in said()
    assert "Warning" not in said()
    assert not any(worker.is_running() for worker in workers)
    assert Path("a.saved").exists()
    assert_resumes()


@slow
def test_a_server_that_is_stopped_lets_its_master_save_first():
    with placed("served") as (at, server), running({"a": ramp(at=at, nap=0.01)}) as master:
        server.terminate()
        assert (master.wait(10), server.wait(10)) == (1, 130)
    assert f"a: its worker at {at} was shut down." in said()
    assert_resumes()


@slow
@pytest.mark.parametrize("placement", ["inline", "process"])
def test_a_closed_terminal_keeps_a_checkpoint(placement):
    window, terminal = os.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    own = {"start_new_session": True, "preexec_fn": lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)}
    parts = {"a": ramp(at=placement, nap=0.01, prints=True, lines=1), "b": ramp(prints=True)}
    with running(parts, **streams, **own) as master:
        os.close(terminal)
        os.close(window)
        master.send_signal(signal.SIGHUP)  # as the shell does, after the kernel
        assert master.wait(10) == 130
    assert_resumes()


@slow
def test_a_hang_up_stays_ignored_under_nohup():
    ignore = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)}
    with running({"a": ramp(nap=0.01)}, **ignore) as master:
        master.send_signal(signal.SIGHUP)
        assert master.wait(60) == 0


@slow
@pytest.mark.parametrize(
    ("placement", "method", "fault"),
    [
        ("inline", "terminate", "hang"),
        ("inline", "step", "hang"),
        ("inline", "terminate", "hang_in_c"),
        ("process", "terminate", "hang_in_c"),
        ("served", "step", "hang"),
    ],
)
def test_a_second_ctrl_c_stops_at_once(placement, method, fault):
    with (
        placed(placement) as (at, _),
        running({"a": ramp(at=at, faults={method: fault})}, f"a.{method}") as master,
    ):
        for _ in range(2):
            time.sleep(0.3)
            master.send_signal(signal.SIGINT)
        assert master.wait(3.5) == 130
    assert "Interrupted" in said()
    assert "before the first step" not in said()
    # A result is marked as finished along with its last warnings, which a stuck master cannot do.
    result, is_stuck = cosim.load("scenario.h5"), (placement, fault) == ("inline", "hang_in_c")
    assert result.finished == (method == "terminate" and not is_stuck)
    assert (result.time[-1] == pytest.approx(2.0)) == (method == "terminate")


@slow
def test_all_end_within_ten_seconds_of_sigterm_though_a_step_hangs():
    with (
        placed("served") as (at, server),
        running({"a": ramp(at=at, faults={"step": "hang"})}) as master,
    ):
        server.terminate()
        master.terminate()
        assert not psutil.wait_procs([master, server], 9)[1]
    assert "Interrupted at t = 0.05 s" in said()


@slow
@pytest.mark.parametrize("placement", ["process", "served"])
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_a_lost_worker_is_noticed_while_the_master_waits_for_another(placement, number):
    with placed(placement) as (at, server):
        parts = {"b": ramp(at=at), "a": ramp(faults={"step": "hang"})}
        with running(parts) as master:
            victim = server or min(master.children(), key=lambda child: child.pid)
            victim.send_signal(number)
            assert master.wait(10) == 1
    assert "b: its worker" in said()


@slow
def test_what_a_component_has_started_ends_with_it():
    couple({"a": ramp(faults={"start": "child"})}, placement="process")
    child = int(Path("child").read_text())
    wait_for(lambda: not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie", 5)
