import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cosim
from browser import opened
from cosim.report.build import write_report
from cosim.scenario.loader import load_scenario
from cosim.scenario.parameters import parse_overrides
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.geometry.line.station_text import station_in, station_text
from cosim_rail.geometry.line.stations import Stationing
from runs import command, railway

# Stations 12000-12100, then 12150-12350, then 12300-12400, then 900 down to 700.
LINE = [
    {"type": "straight", "length": 100, "station": 12000},
    {"type": "straight", "length": 200, "station": 12150},
    {"type": "straight", "length": 100, "station": 12300},
    {"type": "straight", "length": 200, "station": 900, "station_falls": True},
]
DIP = {"type": "dip", "length": 3, "amplitude": 1e-3}


def scenario(stated_on=("vehicle",), line=LINE, stop=0.1, **groups):
    keys = railway(line, 10, stop, method="beam", **groups)
    del keys["components"]["vehicle"]["alignment"]
    for name in stated_on:
        keys["components"][name]["alignment"] = line
    return keys


def everywhere(at):
    """Each key that takes a place."""
    return {
        "vehicle": {"start": {"distance": at(12010, 10)}},
        "track": {
            "defects": [DIP | {"at": at(12170, 120)}],
            "flexible": [{"at": at(12005, 5), "length": 300}],
            "features": [
                {"type": "zone", "at": at(12020, 20), "length": 5, "pad": {"stiffness": 9e7}},
                {"type": "missing_sleepers", "at": at(12200, 150)},
                {"type": "broken_rail", "at": at(12210, 160), "side": "left"},
            ],
            "probes": [12.5, at(12380, 380)],
        },
        "contact": {
            "friction": {"zones": [{"at": at(850, 450), "length": 9, "tread": 0.1}]},
            "fine_steps": [{"at": at(12170, 120), "length": 3, "step": 1e-4}],
            "turnouts": [{"type": "crossing", "side": "left", "at": at(700.5, 599.5)}],
        },
    }


def refusal(**keys):
    with pytest.raises(cosim.InputError) as caught:
        load_scenario(scenario(**keys), {})
    return str(caught.value)


@pytest.mark.parametrize(
    "written",
    [
        *("12+345.6", "12 + 345.6 m", "km 12+345.6", "K12+345.6", "PK 12+345.6", "km 12.3456"),
        *("12.3+45.6", "station 12345.6", "Station 12.3456 km", "sta. 12+345.6"),
        *({"station": 12345.6}, {"station": "12+345.6"}, {"station": "12.3456 km"}),
    ],
)
def test_a_station_may_be_written_in_the_usual_ways(written):
    assert station_in(written) == pytest.approx(12345.6, abs=1e-9)


def test_a_station_in_feet_counts_hundreds_and_needs_its_unit():
    assert station_in("123+45.6 ft") == pytest.approx(12345.6 * 0.3048)
    for doubtful in ("123+45.6", "12+5", "12+3456", "12+345 ft", "12+345,6"):
        with pytest.raises(ValueError, match=r"no single reading|with a point"):
            station_in(doubtful)


@pytest.mark.parametrize("written", [12345.6, "12345.6", "12.3 km", "1e+3", "+5 m", "-3"])
def test_a_number_with_or_without_a_unit_is_no_station(written):
    assert station_in(written) is None


@given(st.integers(-(10**9), 10**9))
def test_a_station_reads_back_as_it_is_shown(millimetres):
    assert station_in(station_text(millimetres / 1000)) == pytest.approx(millimetres / 1000)


def test_rounding_a_station_carries_into_its_kilometres():
    assert [station_text(s, 1) for s in (12999.97, 12045.0, -50.25001)] == [
        *("13+000", "12+045", "-0+050.3")
    ]
    assert station_text(12100.2, 0) == "12+100"


def test_an_array_of_stations_runs_on_past_the_ends_and_has_no_place_in_a_gap_or_an_overlap():
    line = Stationing.of([Section(**keys) for keys in LINE[:3]])
    found = line.distances([11990, 12100, 12120, 12150, 12320, 12360, 12450])
    np.testing.assert_array_equal(found, [-10, 100, np.nan, 100, np.nan, 360, 450])


@given(st.lists(st.tuples(st.integers(1, 500), st.booleans()), min_size=1, max_size=6), st.data())
def test_the_station_of_a_distance_leads_back_to_it(parts, data):
    line = Stationing.of(
        [
            Section(type="straight", length=length, station=2000 * n - 700, station_falls=falls)
            for n, (length, falls) in enumerate(parts)
        ]
    )
    distance = data.draw(st.floats(0, sum(length for length, _ in parts)))
    station = float(line.stations(distance))
    assert line.distance(station) == pytest.approx(distance, abs=1e-6)
    assert line.distances([station]) == pytest.approx([distance], abs=1e-6)


@pytest.mark.parametrize("stated_on", [["vehicle"], ["track"], ["vehicle", "track"]])
def test_stations_give_the_scenario_that_their_distances_give(stated_on):
    by_station, by_distance = (
        load_scenario(scenario(stated_on, **everywhere(at)), {})
        for at in (lambda station, _: {"station": station}, lambda _, distance: distance)
    )
    assert by_station.resolved() == by_distance.resolved()
    assert by_station.warnings == by_distance.warnings


@pytest.mark.parametrize(
    "start", ["start={station: 12.16 km}", "start=12+160", "start.distance=station 12160"]
)
def test_the_start_may_be_set_as_a_station(start):
    Path("s.yaml").write_text(json.dumps(scenario(["track"])))
    loaded = load_scenario(Path("s.yaml"), parse_overrides([f"components.vehicle.{start}"]))
    assert loaded.resolved()["components"]["vehicle"]["start"]["distance"] == 110


@pytest.mark.parametrize(
    ("at", "words"),
    [
        ("12+120", "skipped by a station equation: the line's stations run from 12+000 to 12+100"),
        ("12+320", "It lies 270 m and 320 m from the line's start"),
        ("13+000", "is off the line: the line's stations run from 12+000"),
        (12050, "For the station, write 12+050 or {station: 12050}"),
        ({"staton": 5}, "as in {station: 12345.6}"),
    ],
)
@pytest.mark.parametrize("stated_on", ["vehicle", "track"])
def test_a_place_that_is_not_once_on_the_line_is_refused(at, words, stated_on):
    for key, groups in {
        "track.defects.0.at": {"track": {"defects": [DIP | {"at": at}]}},
        "vehicle.start.distance": {"vehicle": {"start": {"distance": at}}},
    }.items():
        message = refusal(stated_on=[stated_on], **groups)
        assert key in message
        assert words in message


def test_a_plain_number_among_the_stations_gets_the_station_form_suggested_by_the_contact():
    zones = [{"at": 12050, "length": 9, "tread": 0.1}]
    (warning,) = load_scenario(scenario(contact={"friction": {"zones": zones}}), {}).warnings
    assert "write 12+050" in warning


def test_the_checks_between_places_hold_for_stations():
    broken = [{"type": "broken_rail", "at": "12+160.2", "side": "left"}]
    assert "in the broken span" in refusal(track={"features": broken, "probes": [110.1]})
    parts = [{"type": "crossing", "side": "left", "at": at} for at in ("12+160", 110.5)]
    assert "turnouts.1: more than 3 bodies" in refusal(contact={"turnouts": parts})
    track = {
        "flexible": [{"at": "12+000", "length": 50}],
        "features": [{"type": "missing_sleepers", "at": at} for at in ("12+020", "12+070")],
    }
    (warning,) = load_scenario(scenario(track=track), {}).warnings
    assert "features.1.at: the track is rigid here" in warning


def test_a_start_takes_a_distance_or_a_station_and_not_both():
    assert "either" in refusal(vehicle={"start": {"distance": 5, "station": 12005}})


def test_two_lines_must_agree_on_a_station_that_is_used():
    keys = scenario(["vehicle", "track"], vehicle={"start": "12+050"})
    keys["components"]["track"]["alignment"] = [LINE[0] | {"station": 12010}, *LINE[1:]]
    with pytest.raises(cosim.InputError, match="differ in their stations"):
        load_scenario(keys, {})


def test_a_line_without_stations_counts_them_from_0():
    plain = [{"type": "straight", "length": 2000}]
    loaded = load_scenario(scenario(line=plain, vehicle={"start": "1+200"}), {})
    assert loaded.members["vehicle"].settings.start.distance == 1200
    assert "from 0+000 to 2+000" in refusal(line=plain, vehicle={"start": "12+000"})


def test_a_sections_own_station_may_be_written_in_kilometres_and_metres():
    assert Section(type="straight", length=9, station="12+045.5").station == 12045.5


def bumpy(start, at):
    bump = {"type": "bump", "at": at, "length": 4, "amplitude": 0.005}
    keys = scenario(["track"], stop=0.8, vehicle={"start": start, "model": "two_axle_wagon"})
    keys["components"]["track"] = {
        "type": "rail.track",
        "method": "rigid",
        "alignment": LINE,
        "defects": [bump],
    }
    return keys


def test_the_report_names_the_station_of_the_worst_place_and_of_the_point_under_the_pointer():
    result = cosim.run(bumpy("12+160", "12+162"), placement="inline")
    assert result["vehicle.wheelset_s"][0].min() == pytest.approx(110, abs=0.01)
    write_report([result.path], Path("report.html"))
    with opened("report.html") as page:
        places = re.findall(r"([\d.]+) m \(station 12\+([\d.]+)\)", page.inner_text("section"))
        chart = page.locator("section:has(h2:text-is('Along the line')) .js-plotly-plot").nth(2)
        x, text = chart.evaluate("plot => [plot.data[0].x[9], plot.data[0].hovertext[9]]")
    assert len(places) > 5
    for distance, metres in places:
        assert float(metres) == pytest.approx(float(distance) + 50)
    assert text == f"station 12+{x + 50:.1f}"


@pytest.mark.slow
def test_stations_hold_in_workers_in_an_exported_fmu_and_in_a_sweep():
    expected = cosim.run(bumpy({"distance": 110}, 112), placement="inline")["contact.Q"]
    Path("s.yaml").write_text(json.dumps(bumpy("12+160", "12+162")))
    np.testing.assert_allclose(cosim.run("s.yaml", placement="process")["contact.Q"], expected)
    command("export-fmu", "s.yaml", "vehicle", "--out", "v.fmu", check=True)
    keys = bumpy("12+160", "12+162")
    keys["components"]["vehicle"] = {"type": "fmu", "path": "v.fmu"}
    found = cosim.run(keys, placement="inline")["contact.Q"]
    np.testing.assert_allclose(found, expected, rtol=1e-3)
    Path("sweep.yaml").write_text(
        "scenario: s.yaml\n"
        "grid: {components.track.defects.0.at: [112, 12+162, {station: 12162}]}\n"
        "figures: {Q: {signal: contact.Q, statistic: max}}\n"
    )
    command("sweep", "sweep.yaml", "--workers", 1, check=True)
    with Path("sweep.csv").open() as table:
        rows = list(csv.DictReader(table))
    peaks = [float(cell) for row in rows for name, cell in row.items() if name.startswith("Q")]
    assert peaks == pytest.approx([expected.max()] * 3)
