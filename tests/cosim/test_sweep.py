import csv
import json
import subprocess
from pathlib import Path

import numpy as np

from clusters import cluster
from cosim.scenario.parameters import read_settings
from cosim.sweep.plan import Sweep
from fmu_builds import fmu
from runs import COMMAND, command, write_scenario


def write_sweep(signal, **keys):
    figures = {"end": {"signal": signal, "statistic": "final"}}
    Path("s.yaml").write_text(json.dumps({"scenario": "scenario.yaml", "figures": figures} | keys))
    return Path("s.yaml")


def rows():
    return list(csv.DictReader(Path("s.csv").read_text().splitlines()))


def test_failed_cases_are_listed_and_finished_ones_are_not_run_again(probe2):
    write_scenario({"a": fmu(probe2)})
    grid = {"components.a.start.bias": [1, 2], "components.a.start.fault": [0, 4, "x"]}
    done = command("sweep", write_sweep("a.y", grid=grid, keep_results=True), "--workers", 1)
    assert done.returncode == 1
    assert [row["end [1]"] for row in rows()] == ["1.0", "", "", "2.0", "", ""]
    assert "valve 7 is stuck" in rows()[1]["cause"]
    assert "expected a whole number" in done.stderr
    assert Path(rows()[0]["result"]).is_file()
    grid["components.a.start.fault"] = [0]
    again = command("sweep", write_sweep("a.y", grid=grid, keep_results=True))
    assert (again.returncode, again.stdout[:26]) == (0, "2 done (2 of them earlier)")


def test_lists_and_random_samples_combine():
    write_scenario({"a": {"type": "blocks.sine"}})
    Path("cases.csv").write_text("name;gap [mm]\nS1002;1,5\nworn;2\n")
    random = {"samples": 500, "parameters": {"v": {"uniform": ["36 km/h", "20 m/s"]}}}
    cases = read_settings(
        Sweep, write_sweep("a.y", cases="cases.csv", random=random), {}
    ).all_cases()
    assert [(case["name"], case["gap"]) for case in cases[::500]] == [
        ("S1002", "1.5 mm"),
        ("worn", "2 mm"),
    ]
    speeds = [float(case["v"].removesuffix(" km/h")) for case in cases]
    np.testing.assert_allclose(
        np.percentile(speeds, [0, 50, 100]), [36, 54, 72], atol=3 * 36 / 2 / 500**0.5
    )


def test_a_sweep_on_a_separate_scheduler_completes_when_a_worker_is_killed():
    write_scenario({"a": {"type": "blocks.constant"}}, coupling={"pace": 10})
    write_sweep("a.y", grid={"components.a.value": list(range(40))})
    with cluster(2) as (address, workers):
        words = [*COMMAND, "sweep", "s.yaml", "--scheduler", address]
        sweep = subprocess.Popen(words, stderr=subprocess.PIPE, text=True)
        next(line for line in sweep.stderr if line.startswith("10 of 40"))
        workers[0].kill()
        said = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 0, said
    assert [float(row["end [1]"]) for row in rows()] == list(range(40))
