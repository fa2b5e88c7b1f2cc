import csv
import json
import shutil
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from clusters import cluster
from cosim.scenario.loader import load_scenario
from cosim.scenario.parameters import read_settings
from cosim.sweep.case import pack
from cosim.sweep.plan import Sweep
from cosim.sweep.supervision import close_idle, run_apart
from hosts import wait_for
from ramps import write_ramp
from runs import COMMAND, command


def write_sweep(*faults, timeout=300):
    cases = [{"components.a.rate": n, "components.a.fault": f} for n, f in enumerate(faults, 1)]
    keys = {"scenario": "a/scenario.yaml", "set": {"components.a.timeout": timeout}, "cases": cases}
    figures = {"y": {"signal": "a.y", "statistic": "final"}}
    Path("s.yaml").write_text(json.dumps(keys | {"figures": figures}))
    return Path("s.yaml")


def column(name):
    return [row[name] for row in csv.DictReader(Path("s.csv").read_text().splitlines())]


def hung_processes(file="hung"):
    pids = Path(file).read_text().split()
    alive = [p for p in psutil.process_iter(["status"]) if p.info["status"] != psutil.STATUS_ZOMBIE]
    return [process for process in alive if str(process.pid) in pids]


def test_a_job_brings_its_modules_to_a_machine_without_them():
    sweep, jobs = write_sweep("none"), []
    for gain in (1, 5):
        scenario = load_scenario(write_ramp("a", gain, "from laws.gains import GAIN"), {})
        jobs.append(pack(scenario, read_settings(Sweep, sweep, {})))
    shutil.rmtree("a")
    outcomes = [run_apart(job, lambda: True) for job in jobs]
    close_idle()
    assert [outcome.figures for outcome in outcomes] == [{"y": 1}, {"y": 5}]
    assert jobs[0].digest() != jobs[1].digest()


def test_a_case_that_crashes_fails_alone():
    write_ramp("a", 1)
    assert command("sweep", write_sweep("none", "crash", "none"), "--workers", 1).returncode == 1
    assert column("y [1]") == ["1.0", "", "3.0"]
    assert column("cause")[1] == "its process died (signal 6)."


@pytest.mark.slow
def test_a_case_that_hangs_fails_alone_and_leaves_no_process():
    write_ramp("a", 1)
    command("sweep", write_sweep("none", "hang", "none", timeout=5), "--workers", 1)
    assert column("y [1]") == ["1.0", "", "3.0"]
    assert "gave no answer" in column("cause")[1]
    assert not hung_processes()


@pytest.mark.slow
def test_a_cluster_outlives_a_crash_and_takes_up_a_changed_module():
    with cluster(1) as (address, workers):
        for gain in (1, 5):
            write_ramp("a", gain)
            command("sweep", write_sweep("none", "crash", "none"), "--scheduler", address)
            assert column("y [1]") == [f"{gain}.0", "", f"{3 * gain}.0"]
        assert not psutil.Process(workers[0].pid).children()


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGHUP, signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_a_sweep_with_its_table_and_no_process(ending):
    write_ramp("a", 1)
    sweep = subprocess.Popen([*COMMAND, "sweep", write_sweep("none", "hang"), "--workers", "1"])
    wait_for(lambda: Path("hung").exists() and list(Path("s.cases").glob("*.json")), 60)
    sweep.send_signal(ending)
    assert sweep.wait(30) == 130
    assert column("cause") == ["", "not run"]
    assert not hung_processes()


@pytest.mark.slow
def test_a_case_on_a_cluster_ends_with_its_sweep_and_with_its_worker():
    write_ramp("a", 1)
    with cluster(1) as (address, workers):
        for victim in ("sweep", "worker"):
            words = [*COMMAND, "sweep", write_sweep("hang"), "--scheduler", address]
            sweep = subprocess.Popen(words)
            wait_for(lambda: Path("far/hung").exists() and hung_processes("far/hung"), 60)
            (sweep if victim == "sweep" else workers[0]).kill()
            wait_for(lambda: not hung_processes("far/hung"), 20)
            sweep.terminate()
            sweep.wait(30)
