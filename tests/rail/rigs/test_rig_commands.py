"""The rigs as a user meets them: the commands, their tables and their pages."""

import csv
import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import cosim_rail
from browser import opened
from cosim_rail.commands import app
from rig_vehicles import coach, scenario, wagon, wagon_unloading


def command(folder, model, name, *words):
    (path := folder / "run.yaml").write_text(json.dumps(scenario(model)))
    return CliRunner().invoke(app, [name, str(path), *map(str, words)])


def test_a_failed_twist_test_exits_with_0_and_writes_a_row_for_each_wheel(tmp_path):
    out = tmp_path / "twist.csv"
    done = command(tmp_path, wagon(), "twist", "--twist", 0.007, "--limit", 0.3, "--out", out)
    assert done.exit_code == 0 and "FAIL" in done.output and "No conformity" in done.output
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [row["wheelset"] + row["side"] for row in rows] == ["0left", "0right", "1left", "1right"]
    lost = [float(row["Q0"]) - float(row["Q_min"]) for row in rows]
    assert lost == approx([wagon_unloading(0.007)] * 4, rel=0.005)


def test_an_unfinished_test_exits_with_1(tmp_path):
    done = command(tmp_path, wagon(mass=30e3, height=2.8), "sway", "--cant", "400 mm")
    assert done.exit_code == 1 and "INCOMPLETE" in done.output


@pytest.mark.parametrize("name", ["twist", "x-factor", "sway"])
def test_a_command_has_the_defaults_of_its_function(name, tmp_path):
    done = command(tmp_path, coach(), name)
    test = getattr(cosim_rail, name.replace("-", "_"))(tmp_path / "run.yaml")
    assert done.exit_code == 0 and repr(test) in done.output


def test_the_page_shows_the_verdict_and_the_loop_with_names_as_text(tmp_path):
    model = json.loads(json.dumps(wagon()).replace('"body"', '"<b>x</b>"'))
    test = cosim_rail.twist(scenario(model), plot=tmp_path / "twist.html", limit=0.1)
    with opened(tmp_path / "twist.html") as page:
        page.wait_for_selector(".scatterlayer .trace")
        assert page.inner_text(".verdict.bad") == test.summary
        assert page.locator(".scatterlayer .trace").count() == 3
        assert "<b>x</b>" in page.inner_text("body")
