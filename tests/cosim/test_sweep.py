import csv
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import cosim
from clusters import cluster
from cosim import InputError
from cosim.scenario.parameters import read_settings
from cosim.sweep.plan import Sweep
from fmu_builds import fmu
from runs import COMMAND, command, write_scenario
from workbooks import workbook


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


@pytest.mark.parametrize(
    ("text", "cases"),
    [
        ("rail\n60E1\n54E1\n", [{"rail": "60E1"}, {"rail": "54E1"}]),
        ("v,wheel\n100 km/h,S1002\n", [{"v": "100 km/h", "wheel": "S1002"}]),
        ("Study 3\nv;n\n27,5 m/s;1e3\n", [{"v": "27.5 m/s", "n": 1000}]),
        ("v [km/h]\n100\n30 m/s\n", [{"v": "100 km/h"}, {"v": "30 m/s"}]),
        ("friction\n0,3\n0,45\n", [{"friction": 0.3}, {"friction": 0.45}]),
    ],
)
def test_a_cell_of_a_case_holds_a_name_or_a_value_with_its_unit(text, cases):
    write_scenario({"a": {"type": "blocks.sine"}})
    Path("cases.csv").write_text(text)
    assert read_settings(Sweep, write_sweep("a.y", cases="cases.csv"), {}).all_cases() == cases


def test_cases_come_from_a_chosen_sheet_and_its_errors_are_no_values():
    write_scenario({"a": {"type": "blocks.sine"}})
    sheets = {"Old": [["v"], [1]], "New": [["Rail", "v", "Why"], ["60E1", 2.5, "as built"]]}
    source = {"file": workbook(Path("c.xlsx"), sheets).name, "sheet": "New", "ignore": ["why"]}
    sweep = write_sweep("a.y", cases=source | {"columns": {"rail": "Rail"}})
    assert read_settings(Sweep, sweep, {}).all_cases() == [{"rail": "60E1", "v": 2.5}]
    Path("cases.csv").write_text("v,measured\n1,#REF!\n")
    with pytest.raises(InputError, match=r"cases\.csv:2: .* is no value"):
        read_settings(Sweep, write_sweep("a.y", cases="cases.csv"), {})


def test_a_sweep_from_python_returns_its_table_and_names_a_failed_case(caplog):
    scenario = {"time": {"stop": 1, "step": 0.5}, "components": {"a": {"type": "blocks.constant"}}}
    table = cosim.sweep(
        {
            "scenario": scenario,
            "grid": {"components.a.value": ["2 kN", "5 kN", "soon"]},
            "figures": {"end": {"signal": "a.y", "statistic": "final"}},
        },
        workers=1,
    )
    np.testing.assert_array_equal(table["end"], [2e3, 5e3, np.nan])
    assert (table.units["end"], list(table["status"])) == ("N", ["done", "done", "failed"])
    assert "1 of the cases failed. Case 2" in caplog.text
    assert not list(Path().iterdir())
