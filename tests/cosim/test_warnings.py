"""A warning shows everywhere that a result does, and only once."""

import csv
import json
from pathlib import Path

import pytest

import cosim
from cosim.scenario.loader import load_scenario
from cosim.warning import MAX_WARNINGS, Warnings
from runs import ROOT, command, write_scenario

FORESEEN = ["components.a.gain: that is a high gain.", "components.a: the step is long for it."]
ALL = [*FORESEEN, "it is still cold."]


@pytest.fixture(autouse=True)
def scenario(_in_an_empty_folder):
    Path("doubtful.py").write_text((ROOT / "tests/toy_components.py").read_text())
    return write_scenario({"a": {"type": "doubtful:Doubtful", "gain": 500}})


def counts(text):
    return [text.count(warning) for warning in ALL]


def test_the_check_shows_a_warning_with_its_file_line_and_key(scenario):
    line = next(n for n, text in enumerate(scenario.read_text().split("\n"), 1) if "gain" in text)
    done = command("check", scenario, check=True)
    assert f"Warning: scenario.yaml:{line}: {FORESEEN[0]}" in done.stdout
    assert counts(done.stdout + done.stderr) == [1, 1, 0]
    assert load_scenario(scenario, {"components.a.gain": 1, "time.step": 0.01}).warnings == []


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_a_run_shows_each_warning_once_and_keeps_it_in_the_result(scenario, placement):
    done = command("run", scenario, "--placement", placement, check=True)
    assert counts(done.stderr) == [1, 1, 1]
    assert "Warnings: 3" in done.stdout
    assert counts(" ".join(cosim.load("scenario.h5").warnings)) == [1, 1, 1]


def test_a_failed_run_keeps_its_warnings_and_its_report_shows_them(scenario):
    Path("fail").touch()
    with pytest.raises(cosim.RunError, match="told to fail"):
        cosim.run(scenario, placement="inline")
    assert counts(" ".join(cosim.load("scenario.h5").warnings)) == [1, 1, 1]
    command("report", "scenario.h5", "--out", "report.html", check=True)
    assert counts(Path("report.html").read_text(encoding="utf-8")) == [1, 1, 1]


def test_a_resumed_run_keeps_the_warnings_from_before_the_interrupt(scenario):
    Path("interrupt").touch()
    assert (
        command("run", scenario, "--placement", "inline", "--set", "coupling.pace=20").returncode
        == 130
    )
    assert 0.3 < cosim.load("scenario.h5").time[-1] < 1
    Path("interrupt").unlink()
    result = cosim.run(scenario, placement="inline", resume=True)
    assert result.finished
    assert counts(" ".join(result.warnings)) == [1, 1, 1]


def test_a_sweeps_table_has_each_cases_warnings_also_when_it_is_not_run_again():
    sweep = {"scenario": "scenario.yaml", "grid": {"components.a.gain": [1, 500]}}
    sweep["figures"] = {"end": {"signal": "a.t", "statistic": "final"}}
    Path("s.yaml").write_text(json.dumps(sweep))
    for earlier in (0, 2):
        done = command("sweep", "s.yaml", "--workers", 1, check=True)
        assert f"({earlier} of them earlier)" in done.stdout
        assert "2 of the cases have warnings" in done.stderr
        rows = csv.DictReader(Path("s.csv").read_text().splitlines())
        assert [counts(row["warnings"]) for row in rows] == [[0, 1, 1], [1, 1, 1]]


def test_a_flood_of_warnings_ends_with_one_that_says_so():
    warnings = Warnings()
    for number in range(3 * MAX_WARNINGS):
        warnings.add(str(number))
    assert len(warnings.texts) == MAX_WARNINGS + 1
    assert "more warnings" in warnings.texts[-1]
