"""Whole wear studies, on a bogie over short distances."""

import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import cosim
import cosim_rail
from clusters import cluster
from cosim.files.document import from_python
from cosim_rail.analysis.wear.history import read_history
from cosim_rail.analysis.wear.lines import find_lines
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.analysis.wear.removal import INTO_RAIL, POINTS, removed
from cosim_rail.analysis.wear.routes import load_routes
from cosim_rail.contact.settings import ContactLaws
from hosts import wait_for
from runs import COMMAND, ROOT, arc, command, railway

SAMPLES = ROOT / "tests" / "samples"
BOGIE_MASS = 18_615 + 2 * 1813


def bogie(radius=400, turn="left", stop=0.5, model="qazi_bogie", **groups):
    return railway(arc(radius, 0.1, turn), 20, stop, model=model, **groups)


def study_of(*scenarios, **keys):
    cases = [{"scenario": scenario, "share": 1 / len(scenarios)} for scenario in scenarios]
    return {"distance": "100 km", "cases": cases} | keys


def wear(study, out=None):
    return cosim_rail.wear(study, out=out, workers=1)


def areas(scenario, kind="wheel", **overrides):
    """Of one plain run: for each metre rolled, or for each wheel that passes."""
    keys = {"components.contact.wear": {"rails": [{"at": 3, "length": 6}]}}
    totals = cosim.run(scenario, placement="inline", overrides=keys | overrides).totals
    area = (totals[f"contact.{kind}_depth"] * totals[f"contact.{kind}_width"]).sum(axis=-1)
    if kind == "wheel":
        return area / totals["contact.wheel_distance"]
    return area / totals["contact.rail_passes"][:, None]


def last(table, name, count=4):
    return table[name][-count:].reshape(-1, 2)


def test_an_update_takes_off_what_plain_runs_wear_in_their_shares_and_orientations():
    sharp, wide = bogie(), bogie(900, "right")
    study = study_of(sharp, wide, distance="20 km", turning=True)
    study["cases"][0]["share"], study["cases"][1]["share"] = "70 %", 0.3
    found = wear(study, "out")
    expected = 20e3 * (0.7 * areas(sharp) + 0.3 * areas(wide))
    expected = (expected + expected[::-1, ::-1]) / 2
    assert found.wheels.row_count == 8
    np.testing.assert_allclose(last(found.wheels, "area"), expected, rtol=0.01)
    with Path("out/wear.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:7] == ["distance", "wheelset", "side", "area", "Sd", "Sh", "qR"]
    start = [float(rows[0][name]) for name in ("distance", "area", "Sd", "Sh", "qR")]
    assert start == pytest.approx([0, 0, 0.0325, 0.028, 0.010794], abs=1e-5)
    assert [rows[-1][name] for name in ("wheelset", "side")] == ["1", "right"]
    assert float(rows[-1]["distance"]) == 20e3
    assert sorted(path.name for path in Path("out").iterdir()) == [
        *("profiles", "progress.json", "updates", "wear.csv", "wear.html")
    ]


def test_mirrored_routes_give_mirrored_wheels_and_rails():
    keys = {"wears": "both", "distance": "40 km", "traffic": "0.008 Mt"}
    keys["update"] = {"distance": "20 km"}
    for turn in ("left", "right"):
        wear(study_of(bogie(turn=turn), **keys), turn)
    left, right = read_history(Path("left")), read_history(Path("right"))
    assert left.progress.updates > 1
    for one, other in ((left.wheels, right.wheels), (left.rails, right.rails)):
        assert one.area[-1, 0, 1] > 1.2 * one.area[-1, 0, 0]
        np.testing.assert_allclose(one.area[-1], other.area[-1, :, ::-1], rtol=1e-3)
        np.testing.assert_allclose(one.points[-1], other.points[-1, :, ::-1], rtol=0, atol=1e-6)


@pytest.mark.slow
def test_mirroring_unequal_wheels_is_a_mix_of_both_hands():
    contact = {"wheel_profiles": [{"wheelset": 0, "side": "left", "radius_change": "-1 mm"}]}
    keys = {"distance": "40 km", "update": {"distance": "20 km"}}
    hands = [bogie(turn=turn, contact=contact) for turn in ("left", "right")]
    mixed = wear(study_of(*hands, **keys)).wheels
    mirrored = wear(study_of(hands[0], mirroring=True, **keys)).wheels
    np.testing.assert_allclose(last(mirrored, "area"), last(mixed, "area"), rtol=1e-3)
    assert abs(np.diff(last(mixed, "area")[0])) > 0.01 * last(mixed, "area")[0, 0]


def test_the_next_runs_have_the_worn_wheels_and_rails_where_the_files_put_them():
    study = study_of(bogie(), wears="both", distance="60 km", traffic="0.06 Mt", keep_profiles=True)
    study["update"] = {"distance": "30 km"}
    study["cases"][0]["stretches"] = [{"at": 3, "length": 6}]
    found = wear(study, "out")
    history = read_history(Path("out"))
    files = Path("out/profiles", f"{history.progress.updates - 1:05d}")

    def pair(name):
        return {side: files / f"{name}_{side}.csv" for side in ("left", "right")}

    worn = {
        "components.contact.wheel_profiles": [
            {"wheelset": n, "profile": pair(f"wheel_{n}")} for n in (0, 1)
        ],
        "components.contact.rail_profiles": [
            {"at": 0, "length": 100, "profile": pair("rail_0"), "datum": "rail"}
        ],
    }
    passes = 2 * np.diff(history.traffic) / BOGIE_MASS
    for update, keys in ((0, {}), (-1, worn)):
        expected = np.diff(history.distance)[update] * areas(bogie(), **keys)
        np.testing.assert_allclose(np.diff(history.wheels.area, axis=0)[update], expected, 0.01)
        expected = passes[update] * areas(bogie(), "rail", **keys)
        np.testing.assert_allclose(np.diff(history.rails.area, axis=0)[update], expected, 0.01)
    inner, outer = last(found.rails, "side_wear", 2)[0]
    assert inner == pytest.approx(0, abs=1e-7)
    assert outer > 1e-6


def test_side_wear_widens_the_gauge_in_its_own_stretch_of_the_next_runs():
    keys = study_of(bogie(stop=2), wears="rails", distance=None, traffic="1 Mt")
    keys["cases"][0]["stretches"] = [{"at": 5, "length": 15}, {"at": 20, "length": 15}]
    tree = from_python(keys, "study")
    (line,) = find_lines(load_routes(Study.model_validate(keys), tree, Path()), tree)
    rails = line.first_rails()
    rails[1, 1] = removed(rails[1, 1], np.full(POINTS, 0.002), INTO_RAIL)
    new = bogie()["components"]["contact"]
    laws = ContactLaws.model_validate(
        ContactLaws.stored_keys(new) | {"rail_profiles": line.profile_keys(rails)}
    )
    faces = []
    for side in ("left", "right"):
        shares = laws.rail_shares(side, np.array([12.0, 28.0]))
        own = [rail[:, 0][abs(rail[:, 1] - 0.02) < 0.001].min() for rail in laws.laid_rails(side)]
        faces.append(own @ shares - own[0])
    np.testing.assert_allclose(faces, [[0, 0], [0, 0.002]], atol=1e-4)


def test_each_line_carries_the_traffic_and_its_cases_share_it():
    laden = bogie(vehicle={"payload": {"frame": {"mass": "10 t"}}})
    study = study_of(bogie(), laden, bogie(900), wears="rails", distance=None, traffic="2000 t")
    found = wear(study, "out")
    assert found.wheels is None
    assert list(found.rails["case"][-4:]) == [0, 0, 2, 2]
    rates = [areas(case["scenario"], "rail")[0] for case in study["cases"]]
    expected = [rates[0] / BOGIE_MASS + rates[1] / (BOGIE_MASS + 1e4), 2 * rates[2] / BOGIE_MASS]
    np.testing.assert_allclose(last(found.rails, "area"), 2e6 * np.array(expected), rtol=0.02)
    assert Path("out/rails.csv").read_text().startswith("traffic,stretch,")


def test_a_killed_study_goes_on_to_the_same_numbers_and_a_changed_one_is_refused():
    Path("bogie.yaml").write_text(json.dumps(bogie()))
    study = study_of("bogie.yaml", distance="5000 km", limits={"Sd": "32.3 mm"})
    study["update"] = {"depth": "0.05 mm"}
    Path("study.yaml").write_text(json.dumps(study))
    words = "rail", "wear", "study.yaml", "--workers", "1", "--out", "killed"
    with subprocess.Popen([*COMMAND, *words], stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(Path("killed/updates/00002.npz").exists, 300)
            with pytest.raises(cosim.InputError, match="another run is writing"):
                wear("study.yaml", "killed")
        finally:
            process.kill()
    assert not read_history(Path("killed")).progress.ended
    resumed = command(*words, check=True)
    assert "Found" in resumed.stderr
    assert "Update 1:" not in resumed.stderr
    assert "Sd of the right wheel of wheelset 0 reaches its limit of 32.3 mm" in resumed.stdout
    whole = wear("study.yaml", "whole")
    assert Path("killed/wear.csv").read_bytes() == Path("whole/wear.csv").read_bytes()
    assert whole.wheels["Sd"].min() == pytest.approx(0.0323, abs=1e-8)
    assert whole.limit["distance"] == whole.distance < 5e6
    for key, value, name in (
        ("update.depth", "0.06 mm", "update.depth"),
        ("law", "archard", "components.contact.wear.law in case 0"),
        ("cases.0.set", {"time.stop": 0.6}, "time.stop in case 0"),
    ):
        with pytest.raises(cosim.InputError, match=f"differs in {name}"):
            cosim_rail.wear("study.yaml", out="whole", overrides={key: value})


def test_a_failing_case_stops_the_study_and_keeps_what_was_done():
    Path("fuse.py").write_text(
        "import pathlib, cosim\n"
        "class Fuse(cosim.Component):\n"
        "    def variables(self): return []\n"
        "    def step(self, time, step): pass\n"
        "    def start(self):\n"
        "        cosim.warn('it is warm')\n"
        f"        if pathlib.Path({str(Path('blown').resolve())!r}).exists():\n"
        "            raise cosim.RunError('it has blown')\n"
    )
    scenario = bogie()
    scenario["components"]["fuse"] = {"type": "fuse:Fuse"}
    study = study_of(scenario, distance="20 km", update={"distance": "10 km"})

    def blow(text):
        if text.startswith("Update"):
            Path("blown").touch()

    with pytest.raises(cosim.RunError, match=r"(?s)Case 0 .* it has blown.* after 10 km"):
        cosim_rail.wear(study, out="out", workers=1, progress=blow)
    progress = read_history(Path("out")).progress
    assert (progress.updates, progress.ended) == (1, "failed")
    assert "it has blown" in Path("out/wear.html").read_text(encoding="utf-8")
    assert Path("out/profiles/wheel_1_right.csv").exists()
    Path("blown").unlink()
    found = wear(study, "out")
    assert found.distance == 20e3
    assert len([text for text in found.warnings if "it is warm" in text]) == 1


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers():
    study = study_of(bogie(), bogie(900))
    with cluster(2) as (address, _):
        assert cosim_rail.wear(study, scheduler=address).wheels == wear(study).wheels


def test_a_study_of_format_1_goes_on_from_its_stored_progress():
    shutil.copytree(SAMPLES / "wear_1", "out")
    stored = read_history(Path("out"))
    assert list(stored.distance) == [0, 30e3]
    found = wear(SAMPLES / "wear_1.yaml", "out")
    assert (found.distance, found.traffic) == (60e3, 2e6)
    np.testing.assert_array_equal(found.wheels["area"][4:8], stored.wheels.area[1].ravel())
    assert (last(found.wheels, "area") > stored.wheels.area[1]).all()


ONE = "cases: [{scenario: bogie.yaml}]"
TWO = "distance: 5 km\ncases:\n- {scenario: bogie.yaml, share: 0.5}\n- {scenario: bogie.yaml, "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO + "share: 0.4}", "cases: the shares sum to 0.9 (0.5 + 0.4)"),
        (f"distance: 50000\n{ONE}", ":1: distance: write its unit, as in 50000 km"),
        (ONE, "distance: say how far"),
        (f"wears: rails\ndistance: 5 km\n{ONE}", "Add traffic in place of distance"),
        (f"distance: 5 km\ntraffic: 5 Mt\n{ONE}", ":2: traffic: is for rails"),
        (f"wears: rails\ntraffic: 5 MGT\n{ONE}", "Write Mt"),
        (f"distance: 5 km\nlaw: archerd\n{ONE}", ":2: components.contact.wear.law: unknown choice"),
        (f"distance: 5 km\nupdate: {{depth: 0.1}}\n{ONE}", "update.depth: must be from"),
        (f"limits: {{Sd: 22}}\n{ONE}", "limits.Sd: write its unit, as in 22 mm"),
        (f"limits: {{Sd: 33 mm}}\n{ONE}", "starts 0.50 mm beyond this limit"),
        (
            f"limits: {{qR: 6 mm}}\nset: {{components.contact.wheel: {{cone: 0.05}}}}\n{ONE}",
            "limits.qR: it cannot be measured",
        ),
        (
            TWO + "share: 0.5, set: {components.vehicle.model: manchester_coach}}",
            ":4: cases.1: its vehicle has 4 wheelsets, and that of case 0 has 2",
        ),
        (
            TWO + "share: 0.5, set: {components.contact.wheel: {cone: 0.05}}}",
            "cases.1: the left wheel of wheelset 0 has another profile",
        ),
        (TWO + "share: 0.5, set: {sped: 3}}", ":4: no such parameter"),
        ("distance: 5 km\ncases: [{scenario: bogey.yaml}]", "there is no file"),
        (f"wears: rails\ntraffic: 1 Mt\nset: {{time.stop: 0.1}}\n{ONE}", "Lengthen time.stop"),
        (
            "wears: rails\ntraffic: 1 Mt\n"
            "cases: [{scenario: bogie.yaml, stretches: [{at: 5, length: 50}]}]",
            "which is so for 2.6 to 10.0 m",
        ),
        ("components: {}", "this is a scenario"),
    ],
)
def test_a_slip_is_named_before_anything_is_written(text, message):
    Path("bogie.yaml").write_text(json.dumps(bogie()))
    Path("study.yaml").write_text(text)
    with pytest.raises(cosim.InputError, match=re.escape(message)):
        wear("study.yaml", "out")
    assert not Path("out").exists()


def test_a_folder_with_other_profiles_is_left_alone():
    Path("out/profiles").mkdir(parents=True)
    with pytest.raises(cosim.InputError, match="is no wear study's folder"):
        wear(study_of(bogie()), "out")
