import json
import subprocess
import sys
from base64 import b64decode
from itertools import chain
from pathlib import Path

import numpy as np
import pytest
from scipy.special import fresnel

import cosim
import cosim_rail
from browser import opened
from cosim_rail.analysis.run_signals import RunSignals
from made_results import MadeResult
from runs import command, railway

NASTY = "<img src=x onerror=alert(1)>"
LINE = [
    {"type": "straight", "length": 100, "station": "12+000"},
    {"type": "transition", "length": 80},
    {"type": "curve", "length": 300, "radius": 600, "turn": "right", "cant": 0.1},
    {"type": "transition", "length": 80, "station": "12+530"},
    {"type": "straight", "length": 440, "gradient": 0.01},
]


def scenario(line=LINE, stop=5, **track):
    return railway(line, 30, stop, method="rigid", vehicle={"start": {"distance": 50}}, track=track)


def write_recording(distance, vertical, more=""):
    rows = (f"{s},{z:.4f}" + ",0" * bool(more) for s, z in zip(distance, vertical, strict=True))
    header = "distance [m],vertical [mm]" + f",{more}" * bool(more)
    Path("recording.csv").write_text("\n".join([header, *rows]))


def charts(page, section):
    return page.locator(f"section:has(h2:text-is('{section}')) .js-plotly-plot")


def test_the_plan_of_a_clothoid_follows_the_fresnel_integrals():
    line = [
        {"type": "transition", "length": 100},
        {"type": "curve", "length": 900, "radius": 200, "turn": "left"},
    ]
    course, scale = cosim_rail.line(scenario(line)).course, np.sqrt(np.pi * 200 * 100)
    within = course["distance"] <= 100
    sine, cosine = fresnel(course["distance"][within] / scale)
    np.testing.assert_allclose(course["x"][within], scale * cosine, atol=1e-6)
    np.testing.assert_allclose(course["y"][within], scale * sine, atol=1e-6)


def test_a_bloss_transition_is_drawn_with_its_own_shape():
    course = cosim_rail.line(scenario([LINE[0], LINE[1] | {"shape": "bloss"}, LINE[2]])).course
    share = ((course["distance"] - 100) / 80).clip(0, 1)
    ramp = 3 * share**2 - 2 * share**3
    np.testing.assert_allclose(course["curvature"], -ramp / 600, atol=1e-9)
    np.testing.assert_allclose(course["cant"], -0.1 * ramp, atol=1e-4)


def test_the_report_draws_a_bloss_transition_with_its_own_shape():
    line = [LINE[0], LINE[1] | {"shape": "bloss"}, LINE[2]]
    distance, curvature = RunSignals(MadeResult(np.arange(0, 9, 0.01), line)).curvature
    assert np.interp(120, distance, curvature) == pytest.approx(-(3 / 16 - 2 / 64) / 600, rel=0.02)


def test_the_summary_gives_the_extremes_with_their_stations():
    shown = cosim_rail.line(scenario())
    deficiency = 1500 * 30**2 / (600 * 9.81) - 100
    assert shown.summary["Smallest radius"] == "600 m right, first at 180.0 m (station 12+180)"
    assert shown.summary["Largest cant deficiency"].startswith(f"{deficiency:.0f} mm at 108 km/h")
    assert shown.summary["Stations"] == "from 12+000 to 12+480, then from 12+530 to 13+050"
    # The vertical curve of 100 m rises by half of what the gradient would.
    assert shown.course["height"][-1] == pytest.approx(0.01 * (440 - 50), abs=1e-3)
    assert (shown.warnings, shown.refusal) == ([], "")
    assert cosim_rail.line(scenario(), speed=0).summary["Largest cant excess"].startswith("100 mm")


def test_the_page_shows_the_run_the_gaps_the_stations_and_the_users_text_as_text():
    distance = np.arange(0, 1000, 0.25)
    distance = distance[(distance <= 120) | (distance >= 122)]
    write_recording(distance, 2 * np.sin(distance / 3), NASTY)
    cosim_rail.line(scenario(measured="recording.csv"), "line.html")
    with opened("line.html") as page:
        assert NASTY in page.inner_text("section")
        assert "12+480 = 12+530: skips 50.000 m" in page.inner_text("body")
        last = page.locator("section").last.locator("tbody tr")
        assert last.nth(3).inner_text().split("\t") == [
            *("transition", "480.000", "12+530", "80.000", "600 m right to ∞", "-100 to 0", "0")
        ]
        assert charts(page, "Along the line").count() == 5
        bands = charts(page, "Recording").evaluate("p => p.layout.shapes.map(s => [s.x0, s.x1])")
        # The coach's outer wheelsets are 19 + 2.56 m apart.
        np.testing.assert_allclose(bands, [[50, 221.56], [480, 480], [120, 122]])
        curvature = charts(page, "Along the line").first
        curvature.scroll_into_view_if_needed()
        box = curvature.locator(".nsewdrag").bounding_box()
        level = curvature.evaluate("plot => plot._fullLayout.yaxis.l2p(0)")
        page.mouse.move(box["x"] + 0.75 * box["width"], box["y"] + level)
        assert "station 12+" in curvature.locator(".hovertext").text_content()


def test_a_long_recording_keeps_its_peak_and_its_place_in_a_small_page():
    distance = np.arange(0, 100_000, 0.5)
    write_recording(distance, np.sin(distance / 3) - 9 * (distance == 77_777.5))
    line = [{"type": "straight", "length": 100_000}]
    cosim_rail.line(scenario(line, measured="recording.csv"), "line.html")
    assert Path("line.html").stat().st_size < 7e6
    text = Path("line.html").read_text(encoding="utf-8")
    data = json.loads(text.partition('id="data">')[2].partition("</script>")[0])
    (trace,) = next(c for c in chain(*data["charts"]) if "Vertical" in c["y_title"])["traces"]
    x = np.frombuffer(b64decode(data["axes"][trace["x"]]), "<f8")
    y = np.frombuffer(b64decode(trace["y"]), "<f4")
    assert x[np.argmin(y)] == 77_777.5
    assert min(y) == pytest.approx(np.sin(77_777.5 / 3) - 9, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stop": 100}, "would pass the end of the track"),
        ({"measured": {"file": "recording.csv", "shift": 5000}}, "shift"),
        ({"probes": ["12+500"]}, "skipped by a station equation"),
    ],
)
def test_a_scenario_that_is_refused_for_where_things_lie_is_still_drawn(keys, words):
    write_recording(np.arange(1000), np.sin(np.arange(1000) / 3))
    shown = cosim_rail.line(scenario(**{"measured": "recording.csv"} | keys), "line.html")
    assert words in shown.refusal
    assert "Recording" in shown.summary
    assert "A run would be refused" in Path("line.html").read_text(encoding="utf-8")


def test_the_command_takes_a_lines_own_file_and_a_recording_beside_it():
    Path("route.csv").write_text("distance,radius,cant [mm]\n0,0,0\n40,-500,80\n200,-500,80\n")
    write_recording(np.arange(100), np.sin(np.arange(100) / 3))
    done = command("rail", "line", "route.csv", "--set", "measured=recording.csv", check=True)
    assert "500 m right, first at 40.0 m" in done.stdout
    assert "99.0 m, or 49.5 % of the line" in done.stdout
    assert Path("route_line.html").is_file()
    Path("route.csv").write_text("distance,radius\n0,0\n40,what\n")
    with pytest.raises(cosim.InputError, match=r"route\.csv:3"):
        cosim_rail.line("route.csv")


def test_of_two_trains_one_must_be_named():
    keys, other = scenario(), scenario([{"type": "straight", "length": 777}])
    keys["components"] |= {f"{name}2": part for name, part in other["components"].items()}
    keys["connections"] += [line.replace(".", "2.") for line in other["connections"]]
    with pytest.raises(cosim.InputError, match="--component"):
        cosim_rail.line(keys)
    shown = cosim_rail.line(keys, component="track2").summary
    assert (shown["Length"], shown["Run"]) == ("777.000 m", "from 50.0 m to 221.6 m")


def test_the_page_needs_no_compiler():
    Path("s.yaml").write_text(json.dumps(scenario()))
    code = (
        "import sys, cosim_rail; cosim_rail.line('s.yaml', 'l.html'); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
