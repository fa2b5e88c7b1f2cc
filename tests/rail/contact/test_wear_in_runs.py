"""Wear summed in runs of the coach: against the law's integral, and by second routes."""

import base64
import signal
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ellipe, ellipk

import cosim
from cosim.master.run import simulate
from cosim.scenario.loader import load_scenario
from cosim_rail.report import sections
from runs import STRAIGHT, arc, railway

SHEAR, POISSON, RADIUS, FRICTION, SPEED = 82e9, 0.28, 0.46, 0.3, 20.0
RAILS = [{"at": 22, "length": 6, "bin": 2}]


def scenario(line=None, speed=SPEED, stop=0.5, step=1e-3, wear=(), vehicle=(), **contact):
    contact["wear"] = {"rails": RAILS} | dict(wear)
    return railway(line or arc(300, 0.1), speed, stop, step, contact=contact, vehicle=dict(vehicle))


def summed(*arguments, **keys):
    return cosim.run(scenario(*arguments, **keys), placement="inline")


def total(result, name):
    return result.totals[f"contact.{name}"]


def areas(result, body="wheel"):
    return (total(result, f"{body}_depth") * total(result, f"{body}_width")).sum(axis=-1)


def centres(result):
    depth = total(result, "wheel_depth")
    return (depth * total(result, "wheel_y")).sum(axis=-1) / depth.sum(axis=-1)


def figure(result, name):
    return result[f"contact.patch_{name}"][1:]


def usfd(pressure, slip):
    index = FRICTION * pressure * slip / 1e6
    return np.where(index < 10.4, 5.3 * index, 55 + 61.9 * np.maximum(index - 77.2, 0)) / 7850e3


def volume_per_metre(law, force, area, angle, along, across, spin):
    """On Hertz's ellipse, by Kalker's simplified theory with 60 by 200 cells."""
    peak, gap = 1.5 * force / area, np.cos(angle) / (2 * RADIUS)

    def gap_along(ratio):  # a / b
        a, b = np.sqrt(area / np.pi * ratio), np.sqrt(area / np.pi / ratio)
        m = 1 - min(ratio, 1 / ratio) ** 2
        shape = ellipk(m) - ellipe(m) if a > b else ellipe(m) / (1 - m) - ellipk(m)
        return peak * (1 - POISSON) / SHEAR * min(a, b) / (max(a, b) ** 2 * m) * shape

    ratio = brentq(lambda ratio: gap_along(ratio) - gap, 0.02, 51)
    a, b = np.sqrt(area / np.pi * ratio), np.sqrt(area / np.pi / ratio)
    flexibility = 8 * a / (3 * SHEAR * (2.7 + 1.1 * ratio**0.9))
    y = b * ((np.arange(60) + 0.5) / 30 - 1)
    half = a * np.sqrt(1 - (y / b) ** 2)
    traction, volume, cell = 0j * y, 0.0, half / 100
    for x in 1 - (np.arange(200) + 0.5) / 100:
        pressure = peak * half / a * np.sqrt(1 - x**2)
        trial = traction - (along - spin * y + 1j * (across + spin * x * half)) * cell / flexibility
        bound = FRICTION * peak * half / a * 3 * np.pi / 8 * (1 - x**2)
        traction = trial * np.minimum(bound / np.abs(trial), 1)
        volume += law(pressure, np.abs(trial - traction) * flexibility / cell) @ cell * b / 30
    return volume


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    out = tmp_path_factory.mktemp("wear") / "plain.h5"
    return cosim.run(scenario(record_patches=3), placement="inline", out=out)


def test_the_worn_area_is_the_integral_of_the_wear_number_under_traction(reference):
    """On the law's first branch, with the little spin of a flat cone, wear goes with T gamma."""
    brake = {"drive": {"brake": [[0, 0], [0.2, 11e3]]}}
    result = summed(
        STRAIGHT,
        stop=1.0,
        wear={"rails": []},
        vehicle=brake,
        record_patches=2,
        wheel={"cone": 0.025},
    )
    rolled = np.diff(result["vehicle.wheelset_s"], axis=0)[..., None, None]
    volume = 5.3e-9 / 7850 * (figure(result, "wear_number") * rolled).sum(axis=(0, -1))
    ratio = areas(result) * 2 * np.pi * RADIUS / volume
    case = "Worn area of braked wheels over the integral of USFD on the wear number"
    reference("Wear", case, 1.0, (ratio.min(), ratio.max()), "", "Recorded patches")
    np.testing.assert_allclose(ratio, 1, atol=0.02)


def test_the_worn_area_is_the_integral_of_the_law_over_the_patches_in_a_curve(reference):
    """The outer wheel runs on its flange, with much spin and beyond the law's first branch."""
    result = summed(arc(150, 0.1), 10.0, 0.2, normal="hertz", record_patches=3)
    names = "normal_force", "area", "angle", "creepage_x", "creepage_y", "spin"
    figures = np.stack([figure(result, name)[10::20, 0] for name in names], axis=-1)
    height = np.interp(figure(result, "wheel_y")[10::20, 0], *wheel_outline(result))
    expected = np.zeros(2)
    for place in zip(*np.nonzero(figures[..., 0]), strict=True):
        volume = 0.2 * volume_per_metre(usfd, *figures[place])
        expected[place[1]] += volume / (2 * np.pi * (RADIUS + height[place]))
    case = "Section lost in 1000 km by the leading wheels in a curve of 150 m, by USFD"
    ours = areas(result)[0]
    reference("Wear", case, 5e11 * expected, 5e11 * ours, "mm²", "Recorded patches on a fine grid")
    np.testing.assert_allclose(ours, expected, rtol=0.02)


def wheel_outline(result):
    return total(result, "wheel_y")[0, 0], total(result, "wheel_z")[0, 0]


def test_wheels_and_rails_wear_where_the_patches_lie(plain):
    for body, wheelsets in (("wheel", [0]), ("rail", [0, 1])):  # these two cross the first bin
        work, y = (figure(plain, name)[:, wheelsets] for name in ("wear_number", f"{body}_y"))
        place = (work * y).sum(axis=(0, 1, 3)) / work.sum(axis=(0, 1, 3))
        depth = total(plain, f"{body}_depth")[0]
        found = (depth * total(plain, f"{body}_y")[0]).sum(axis=-1) / depth.sum(axis=-1)
        np.testing.assert_allclose(found, place, atol=5e-4)


def test_wheels_and_rails_with_profiles_of_their_own_wear_on_those():
    wheel = {"wheelset": 0, "side": "left", "profile": {"cone": 0.05}, "radius_change": -1e-3}
    rail = {"at": 0, "length": 60, "side": "right", "profile": "60E1", "side_wear": 3e-3}
    result = summed(wheel_profiles=[wheel], rail_profiles=[rail], record_patches=3, stop=0.2)
    work = figure(result, "wear_number")[:, 0]
    for body in ("wheel", "rail"):
        place = (work * figure(result, f"{body}_y")[:, 0]).sum(axis=(0, 2)) / work.sum(axis=(0, 2))
        depth, y = (total(result, f"{body}_{name}") for name in ("depth", "y"))
        row = 0 if body == "wheel" else 1  # only the first wheelset reaches this bin
        found = (depth[row] * y[row]).sum(axis=-1) / depth[row].sum(axis=-1)
        np.testing.assert_allclose(found, place, atol=5e-4)
    padding = total(result, "wheel_width") == 0
    assert padding.any()
    assert not total(result, "wheel_depth")[padding].any()


def test_a_mirrored_route_gives_mirrored_wear(plain):
    mirrored = summed(arc(300, 0.1, "right"))
    for name, values in plain.totals.items():
        other = mirrored.totals[name][:, ::-1] if values.ndim > 1 else mirrored.totals[name]
        np.testing.assert_allclose(other, values, atol=2e-3 * np.abs(values).max(), err_msg=name)
    assert areas(plain)[0, 1] > 1.5 * areas(plain)[0, 0]


def test_backward_wears_as_forward(plain):
    backward = summed(speed=-SPEED, vehicle={"start": {"distance": 100}}, wear={"rails": []})
    depth = total(plain, "wheel_depth")
    np.testing.assert_allclose(total(backward, "wheel_depth")[::-1], depth, atol=0.02 * depth.max())
    np.testing.assert_allclose(areas(backward)[::-1], areas(plain), rtol=0.02)
    np.testing.assert_allclose(total(backward, "wheel_distance"), 10, rtol=1e-3)


@pytest.mark.parametrize("law", ["usfd", "archard"])
def test_wheels_and_rails_lose_the_same_volume_on_the_same_stretch(law):
    stretch = {"at": 22.005, "length": 4.5}
    result = summed(stop=1.4, wear={"law": law, "wheels": stretch, "rails": [stretch | {"bin": 2}]})
    circle = 2 * np.pi * (RADIUS + total(result, "wheel_z"))
    wheels = (total(result, "wheel_depth") * total(result, "wheel_width") * circle).sum(axis=(0, 2))
    np.testing.assert_allclose(total(result, "rail_length") @ areas(result, "rail"), wheels, 3e-3)
    np.testing.assert_allclose(total(result, "wheel_distance"), 4.5, rtol=1e-4)
    np.testing.assert_allclose(total(result, "rail_passes"), 4, rtol=1e-4)
    np.testing.assert_allclose(total(result, "rail_at"), [22.005, 23.505, 25.005])


@pytest.mark.parametrize("change", [{"step": 5e-4}, {"strip_width": 2e-4}])
def test_a_halved_step_or_strip_changes_little(plain, change):
    finer = summed(**change)
    np.testing.assert_allclose(areas(finer), areas(plain), rtol=0.02)
    np.testing.assert_allclose(areas(finer, "rail"), areas(plain, "rail"), rtol=0.02)
    np.testing.assert_allclose(centres(finer), centres(plain), atol=2e-4)


def test_steps_that_vary_or_are_taken_back_count_once(plain):
    keys = scenario(fine_steps=[{"at": 23, "length": 2, "step": 2.5e-4}])
    adaptive = {"coupling": {"adaptive": {"tolerance": 1e-9, "halvings": 2}}}
    for result in (cosim.run(s, placement="inline") for s in (keys, scenario() | adaptive)):
        assert len(result.time) > 1.1 * len(plain.time)
        np.testing.assert_allclose(total(result, "wheel_distance"), 10, rtol=1e-4)
        np.testing.assert_allclose(areas(result), areas(plain), rtol=0.02)


def test_a_standing_vehicle_wears_nothing(plain):
    standing = summed(STRAIGHT, speed=0.0, wear={"rails": [{"at": 0, "length": 30}]})
    assert areas(standing).max() < 1e-6 * areas(plain).min()
    assert total(standing, "rail_passes").max() < 1e-6


def test_summing_leaves_the_run_as_it_is(plain):
    without = cosim.run(railway(arc(300, 0.1), SPEED, 0.5), placement="inline")
    np.testing.assert_array_equal(without["contact.Y"], plain["contact.Y"])
    assert not without.totals
    assert "wear" not in without.scenario["components"]["contact"]


def test_the_report_draws_the_wear_in_1000_km(plain):
    section = next(s for s in sections({"run": plain}) if s.title == "Wear and fatigue")
    drawn = np.frombuffer(base64.b64decode(section.charts[0].traces[1]["y"]), "<f4")
    np.testing.assert_allclose(drawn, 1e8 * total(plain, "wheel_depth")[0, 1], 1e-3, 1e-9)
    assert {chart.option for chart in section.charts} > {"Wheelset 3", "Rails, along the line"}


def test_the_sums_survive_a_resume_in_another_placement_bit_for_bit():
    loaded, out = load_scenario(scenario(stop=6.0), {}), Path("cut.h5")
    whole = summed(stop=6.0)
    with pytest.raises(KeyboardInterrupt):
        simulate(loaded, out, "inline", on_progress=lambda t: t and signal.raise_signal(2))
    cut = cosim.load(out)
    assert 0 < cut.time[-1] < 6
    with pytest.raises(KeyError, match="Only a finished run"):
        total(cut, "wheel_depth")
    assert simulate(loaded, out, "process", resume=True).simulated_seconds < 6
    resumed = cosim.load(out)
    assert list(resumed.totals) == list(whole.totals)
    for name, values in whole.totals.items():
        np.testing.assert_array_equal(resumed.totals[name], values, err_msg=name)


def _methods():
    normal = "hertz", "linder", "stripes", "analyn", "mim1d"
    tangential = "shen_hedrick_elkins", "polach", "fastrip", "table", "kalker_linear"
    rows = [("normal", word) for word in normal] + [("tangential", word) for word in tangential]
    rows += [("search", word) for word in ("minimum_distance", "table", "knife_edge")]
    rows += [("normal", "exact")]
    quick = ("normal", "hertz"), ("tangential", "polach")
    return [pytest.param(*row, marks=() if row in quick else pytest.mark.slow) for row in rows]


@pytest.mark.parametrize(("key", "word"), _methods())
def test_every_search_and_law_wears_by_its_own_work_and_at_its_own_place(key, word):
    brake = {"drive": {"brake": [[0, 0], [0.005, 13e3]]}}
    stop = 0.02 if word == "exact" else 0.1
    keys = {key: word, "record_patches": 2, "wheel": {"cone": 0.025}}
    result = summed(STRAIGHT, stop=stop, vehicle=brake, **keys)
    work = figure(result, "wear_number")
    volume = 5.3e-9 / 7850 * SPEED * 1e-3 * work.sum(axis=(0, -1))
    np.testing.assert_allclose(areas(result) * 2 * np.pi * RADIUS, volume, rtol=0.02)
    place = (work * figure(result, "wheel_y")).sum(axis=(0, -1)) / work.sum(axis=(0, -1))
    np.testing.assert_allclose(centres(result), place, atol=5e-4)
