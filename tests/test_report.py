import csv
import hashlib
import json
import re
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from plotly.graph_objects import Figure, Scatter
from ruamel.yaml import YAML
from scipy.io import loadmat

import cosim
from browser import opened
from cosim.files.plots import write_plot
from cosim.report.build import write_report
from cosim.report.inputs import inputs
from cosim.report.sweeps import sweep_sections
from cosim_rail.report import element_names
from runs import ROOT, SCENARIOS, STATIC_LOAD, command, couple, run

NASTY = "<script>alert(1)</script>"


def report(*results):
    command("report", *results, "--out", "report.html", check=True)
    return Path("report.html")


def drawn(page, section):
    return page.locator(f"section:has(h2:text-is('{section}')) .js-plotly-plot")


def limits(page, title):
    return titled(page, title).evaluate("plot => plot.layout.shapes.map(shape => shape.y0)")


def titled(page, title):
    return page.locator(f".js-plotly-plot:has(.ytitle:text-is('{title}'))")


def test_the_main_report_is_small_and_its_controls_work():
    result = run()
    assert report(result.path).stat().st_size < 10e6
    with opened("report.html") as page:
        assert page.locator("h2").first.inner_text() == "Assessment"
        assert "no certification" in page.inner_text("section")
        assert "needs 5 minutes" in page.inner_text("section")
        along = page.locator("section:has(h2:text-is('Along the line'))")
        along.locator("select").select_option("Wheelset 3")
        forces = titled(page, "Q, unfiltered, kN")
        peak = forces.evaluate("plot => Math.max(...plot.data[1].y)")
        assert peak == pytest.approx(result["contact.Q"][:, 3, 1].max() / 1e3, rel=1e-6)
        assert limits(page, "Y/Q, 2 m mean") == [0.8, -0.8]
        shift = (10e3 + 2 * STATIC_LOAD / 3) / 1e3
        assert limits(page, "ΣY, 2 m mean, kN") == pytest.approx([shift, -shift])
        assert limits(page, "Q, 20 Hz, kN") == pytest.approx(
            [90 + STATIC_LOAD / 1e3, 0.4 * STATIC_LOAD / 1e3]
        )
        last = "plot => plot.data.map(line => line.y.at(-1))"
        lacking = 1500 * (160 / 3.6) ** 2 / (9.81 * 1800) - 110
        assert titled(page, "Cant, mm").evaluate(last) == pytest.approx([110, lacking], abs=0.5)
        assert titled(page, "Speed, km/h").evaluate(last) == pytest.approx([160], abs=0.2)
        given = page.inner_text("section:has(h2:text-is('Inputs'))")
        digest = hashlib.sha256((SCENARIOS / "coach.yaml").read_bytes()).hexdigest()[:12]
        for text in (
            f"coach.yaml ({digest})",
            "manchester_coach.yaml",
            "44.48 t",
            "0.3 on the tread",
        ):
            assert text in given
        zones = page.inner_text("section:has(h2:text-is('Statistics by zone'))")
        assert "too few sections: 5 of 25" in zones
        assert "150 m in transitions" in zones
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert forces.locator("svg").first.bounding_box()["width"] == 680
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        page.wait_for_timeout(300)
        assert forces.locator("svg").first.bounding_box()["width"] > 1000
        forces.scroll_into_view_if_needed()
        box = forces.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 90)
        page.mouse.down()
        page.mouse.move(box["x"] + 500, box["y"] + 90, steps=4)
        page.mouse.up()
        page.wait_for_timeout(500)
        first, last = drawn(page, "Along the line").first.evaluate(
            "plot => plot.layout.xaxis.range"
        )
        assert 100 < first < last < 500
        picture = page.locator("canvas").evaluate("canvas => canvas.toDataURL()")
        page.click("button:text('Play')")
        page.wait_for_timeout(400)
        page.click("button:text('Pause')")
        assert page.locator("canvas").evaluate("canvas => canvas.toDataURL()") != picture
        page.locator("section").last.locator("select").select_option("vehicle.speed")
        assert drawn(page, "Signals").evaluate("plot => plot.data[0].y[0]") == pytest.approx(
            160 / 3.6
        )
    with opened("report.html", width=390) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.slow
def test_a_run_ten_times_as_long_keeps_its_peaks_in_a_small_report():
    result = run(
        stop=200, alignment=[{"type": "straight", "length": 9000}], track={"method": "corunning"}
    )
    assert report(result.path).stat().st_size < 20e6
    with opened("report.html") as page:
        peak = titled(page, "Q, unfiltered, kN").evaluate("plot => Math.max(...plot.data[0].y)")
    assert peak == pytest.approx(result["contact.Q"][:, 0, 0].max() / 1e3, rel=1e-6)


def test_a_result_of_the_first_release_has_names_for_its_signals():
    path = ROOT / "tests/samples/result_1.h5"
    write_report([path], Path("report.html"))
    with opened("report.html") as page:
        menu = page.locator("section").last.locator("select")
        menu.select_option("contact.Q")
        names = drawn(page, "Signals").evaluate("plot => plot.data.map(line => line.name)")
        assert names[:3] == [
            "wheelset 0 (front.outer) left",
            "wheelset 0 (front.outer) right",
            "wheelset 1 (front.inner) left",
        ]
        menu.select_option("vehicle.body_position")
        first = "plot => Object.fromEntries(plot.data.map(line => [line.name, line.y[0]]))"
        heights = titled(page, "z, m").evaluate(first)
        assert [heights["body"], heights["rear.frame"]] == pytest.approx([1.8, 0.6], abs=0.01)


def test_a_single_plot_has_no_button_that_sends_it_anywhere():
    write_plot(Path("plot.html"), Figure(Scatter(y=[1, 2])))
    with opened("plot.html") as page:
        buttons = page.eval_on_selector_all(".modebar-btn", "all => all.map(b => b.dataset.title)")
        assert "Zoom" in buttons
        assert not re.search("share|cloud|plotly", " ".join(buttons), re.IGNORECASE)


def test_probes_and_patches_have_names():
    result = run(stop=0.01, track={"probes": [12.5]}, contact={"record_patches": 2})
    names = element_names(result)
    assert names["track.probe_rail_z"][1] == ("", "probe at 12.5 m right")
    patch = next(name for name in names if name.startswith("contact.patch_"))
    assert names[patch][3] == ("", "wheelset 0 (front.outer) right patch 1")
    assert all(len(names[name]) == result[name][0].size for name in names)


def test_the_scenario_in_the_report_reads_back_without_the_workers_addresses():
    result = cosim.load(ROOT / "tests/samples/result_1.h5")
    result.scenario["components"]["track"]["at"] = "tcp://worker.invalid:5000"
    page = "".join(inputs({"run": result}, {"run": {}}).content)
    shown = YAML(typ="safe").load(unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]))
    for keys in result.scenario["components"].values():
        del keys["at"]
    assert shown == result.scenario


def test_results_overlay_and_take_their_limits_from_the_scenario():
    run(stop=0.5).path.rename("before.h5")
    run(stop=0.5, report={"rail": {"limits": {"vertical_force": "50 kN"}}}).path.rename("after.h5")
    with opened(report("before.h5", "after.h5")) as page:
        assert page.locator(".verdict.good").inner_text().startswith("before: ")
        assert page.locator(".verdict.bad").inner_text().startswith("after: Over the limit: Vert")
        assert titled(page, "Q, unfiltered, kN").evaluate("plot => plot.data.length") == 4
        assert "run too short for 99.85 %" in page.inner_text("section")
    with pytest.raises(cosim.InputError, match=r'report\.rail\.limits\.y_ove_q: .*"y_over_q"'):
        run(report={"rail": {"limits": {"y_ove_q": 1}}})


@pytest.mark.parametrize("name", [NASTY, "=1+1"])
def test_a_hostile_name_is_refused_or_stays_text(name):
    with pytest.raises(cosim.InputError, match=rf"components\.{re.escape(name)}: rename"):
        couple({name: {"type": "blocks.sine"}})
    result = couple(
        {"a": {"type": "blocks.table", "file": {"time": [0], "signals": {name: {"values": [1]}}}}}
    )
    with opened(report(result.path.rename(f"{name.replace('/', '')}.h5"))) as page:
        assert page.locator("option").all_inner_texts() == [f"a.{name}"]
    command("export", f"{name.replace('/', '')}.h5", "--out", "a.csv", check=True)
    assert Path("a.csv").read_text().startswith(f"time [s],a.{name} [1]\n0.0,1.0")


def test_a_sweep_gets_its_own_page_with_the_assessment():
    keys = {"scenario": str(SCENARIOS / "coach.yaml"), "set": {"time.stop": 0.2}}
    Path("s.yaml").write_text(
        json.dumps(keys | {"grid": {"speed": ["80 km/h", "30 m/s", NASTY, "=1+1"]}})
    )
    assert command("sweep", "s.yaml", "--workers", 1).returncode == 1
    assert "'=1+1" in Path("s.csv").read_text()
    with opened(report("s.csv")) as page:
        assert drawn(page, "Figures").first.evaluate("plot => plot.data[0].x") == pytest.approx(
            [80, 108]
        )
        assert NASTY in page.inner_text("table")
        assert {"Y/Q [1]", "Ended early [1]"} <= set(page.locator("th").all_inner_texts())


def test_a_sweeps_page_marks_a_case_that_ended_early_and_shows_no_green():
    rows = ["0,1,done,0.1,,", "1,2,done,0.1,,a ended the run at t = 1 s."]
    Path("s.csv").write_text("\n".join(["case,x,status,peak [1],cause,warnings", *rows]))
    page = "".join(sweep_sections(Path("s.csv"))[1].content)
    assert re.findall(r'class="(good|doubt)">(.*?)<', page) == [("doubt", "done, with warnings")]
    assert page.index("done, with warnings") < page.index(">done<")


def test_exports_and_conversions_hold_the_same_numbers():
    result = run(stop=0.01)
    force = result["contact.Q"][:, 2, 1]
    for name in ("r.csv", "r.mat"):
        command("export", result.path, "--out", name, check=True)
    rows = csv.DictReader(Path("r.csv").read_text().splitlines())
    np.testing.assert_array_equal([float(row["contact.Q[2,1] [N]"]) for row in rows], force)
    np.testing.assert_array_equal(
        loadmat("r.mat", simplify_cells=True)["contact"]["Q"][:, 2, 1], force
    )
    np.testing.assert_array_equal(result.to_pandas()["contact.Q[2,1]"], force)
    assert result.to_xarray()["contact.Q"].sel(time=0.005)[2, 1] == force[5]
