"""The page of a wear study, from folders whose contents are known, in a real browser."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from plotly.offline import get_plotlyjs

import cosim_rail
from browser import opened
from cosim.warning import listening
from cosim_rail.analysis.wear.history import (
    Progress,
    State,
    Stretch,
    Worn,
    write_progress,
    write_state,
)
from cosim_rail.analysis.wear.limits import warn_of_unseen_backs
from cosim_rail.analysis.wear.page import write_wear_page
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles import standard

HOSTILE = "</script><img src=x onerror=alert(1)>"
STRETCHES = [Stretch(0, 0.0, 100.0), Stretch(0, 100.0, 50.0), Stretch(0, 300.0, 200.0)]
CONTACT = {
    "wheel": "S1002",
    "rail": "60E1",
    "inclination": 0.025,
    "gauge": 1.435,
    "back_to_back": 1.36,
}
WEAR = {"law": "usfd", "wheel_factor": 0.37, "rail_factor": 1.0}
PROGRESS = Progress(
    name=HOSTILE,
    wears="both",
    law=HOSTILE,
    distance=1e8,
    traffic=2e10,
    limits={"Sd": [0.022, None], "Sh": [None, 0.036]},
    cases=[{"scenario": HOSTILE, "share": 1.0, "set": {HOSTILE: [HOSTILE]}}],
    contact=CONTACT,
    radius=[0.46] * 24,
    stretches=STRETCHES,
    identity={
        "keys": Study(distance=1e8, cases=[{"scenario": {}}]).model_dump(mode="json"),
        "cases": [{"scenario": {"components": {"c": {"type": "rail.contact", "wear": WEAR}}}}],
    },
    ended="distance",
    warnings=[HOSTILE],
)


def worn(outline, count, depth, into):
    """A hollow at y = 0, deepest on the last right side. Fatigue lies at y = 10 mm."""
    y, z = resample(outline, 3e-4)[:2]
    weights = np.arange(1, 2 * count + 1).reshape(count, 2, 1) / max(2 * count, 1)
    lost = depth * weights * np.exp(-((y / 0.015) ** 2))
    points = np.stack(np.broadcast_arrays(y, z + into * lost), axis=-1)
    band = weights * np.exp(-(((y - 0.01) / 0.004) ** 2))
    index = np.where((abs(y) < 0.02) & (depth > 0), 0.3 * band - 0.2, np.nan)
    return Worn(points, lost, np.trapezoid(lost, y), 1e3 * depth * band, index)


def stored(updates, wheelsets=2, wheel=None, **changes):
    """The deepest hollow grows by 2 mm over 100,000 km."""
    (folder := Path("study")).mkdir()
    progress = replace(PROGRESS, updates=updates, **changes)
    outline, head = standard.s1002() if wheel is None else wheel, standard.rail_head("60E1")
    for update, part in enumerate(np.linspace(0, 1, updates + 1)):
        wheels = worn(outline, wheelsets, 2e-3 * part, -1)
        rails = worn(head, len(progress.stretches), 1e-3 * part, 1)
        write_state(folder, update, State(1e8 * part, 2e10 * part, wheels, rails))
    write_progress(folder, progress)
    return write_wear_page(folder)


def traces(page, section):
    """Of each chart of a section."""
    plots = page.locator(f"section:has(h2:text-is('{section}')) .js-plotly-plot")
    return plots.evaluate_all(
        """all => all.map(plot => plot.data.map(t => ({
            name: t.name, x: Array.from(t.x), y: Array.from(t.y), z: t.z})))"""
    )


def test_the_page_shows_what_was_stored_and_keeps_text_as_text():
    with opened(stored(4), width=390) as page:
        text = page.inner_text("body")
        assert text.count(HOSTILE) == 6 and "need calibration" in text
        assert "ran its 100,000 km and 20 Mt" in text and "2 mm (Wheelset 1, right)" in text
        assert "Sh of wheelset 1, right, would reach 36 mm at about 400,000 km" in text
        assert "0.37" in page.inner_text("tr:has-text('wheel_factor')")
        heights = traces(page, "Flanges")[1][-1]
        assert heights["x"] == [0, 25e3, 50e3, 75e3, 1e5]
        assert heights["y"] == pytest.approx([28, 28.5, 29, 29.5, 30], abs=1e-3)
        assert page.locator(".shape-label-text").all_text_contents() == ["limit 22", "limit 36"]
        assert max(traces(page, "Wheel profiles")[1][-1]["y"]) == pytest.approx(2, 1e-3)
        page.select_option("select >> nth=0", "Wheelset 0, left")
        assert max(traces(page, "Wheel profiles")[1][-1]["y"]) == pytest.approx(0.5, 1e-3)

        (index,) = traces(page, "Wheel fatigue")[0]
        row, cell = np.unravel_index(np.nanargmax(z := np.array(index["z"], float)), z.shape)
        assert (index["y"][row], index["x"][cell]) == ("1 right", 10)
        (right_rail,) = traces(page, "Rail fatigue")[1]
        assert right_rail["x"] == [0, 100, 150, 300, 500]
        peaks = np.fmax.reduce(np.array(right_rail["z"], float), axis=1)
        assert peaks == pytest.approx([1 / 3, 2 / 3, np.nan, 1], 0.01, nan_ok=True)

        new = cosim_rail.conicity(inclination="1:40").at("3 mm")
        for chart in traces(page, "Conicity"):
            assert chart[-1]["y"][0] == pytest.approx(new, 0.03)
            assert abs(chart[-1]["y"][-1] - new) > 0.02
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_study_that_failed_at_once_has_a_page_that_says_why():
    path = stored(0, wheel=standard.cone(0.05), ended="failed", cause=f"It derailed. {HOSTILE}")
    with opened(path) as page:
        assert f"It derailed. {HOSTILE}" in page.inner_text(".verdict.bad")
        text = page.inner_text("body")
        assert "no flange" in text and "Sd, Sh cannot be measured" in text


def test_a_stopped_study_of_rails_says_that_it_is_not_finished():
    text = stored(1, wheelsets=0, ended="", wears="rails", limits={}).read_text(encoding="utf-8")
    assert "is not finished: this page ends at 20 Mt" in text and "<h2>Flanges" not in text


def test_a_thickness_from_a_flange_back_that_was_not_measured_is_doubted():
    whole, doubts = standard.s1002(), []
    with listening(lambda doubt: doubts.append(doubt.text)):
        warn_of_unseen_backs([[whole, standard.cone(0.05)], [whole, whole[whole[:, 0] > -0.066]]])
    assert len(doubts) == 1 and "right wheel of wheelset 1 stops short" in doubts[0]


def test_a_limit_that_was_reached_gives_its_distance():
    limit = {"measure": "Sh", "value": 0.03, "wheelset": 0, "side": "right", "distance": 9.87e7}
    path = stored(1, wheelsets=1, stretches=[], ended="limit", limit=limit)
    assert "98,700 km, where Sh of wheelset 0, right, is 30.00 mm" in path.read_text("utf-8")


@pytest.mark.slow
def test_the_page_of_a_train_after_hundreds_of_updates_stays_small():
    path = stored(300, wheelsets=24)
    assert path.stat().st_size - len(get_plotlyjs().encode()) < 2.5e6
    with opened(path) as page:
        most, _, least = traces(page, "Flanges")[1]
        assert (least["y"][-1], most["y"][-1]) == pytest.approx((28 + 2 / 48, 30), abs=1e-3)
