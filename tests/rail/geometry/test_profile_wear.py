"""The wear between two measured profiles, each with an origin and noise of its own."""

import math
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import cosim_rail
from cosim import InputError
from cosim.warning import listening
from cosim_rail.commands import app
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles import standard
from cosim_rail.geometry.profiles.shapes import inclined

WIDTH = 0.008
AREA_PER_DEPTH = WIDTH * math.sqrt(math.pi)


def measured(name, outline, depth=0.0, at=0.0, shift=(0, 0), turn=0.0, seed=1):
    """A file with a bell-shaped loss of height, and an instrument's noise of 5 um."""
    y, z = resample(outline, 3e-4 + 2e-5 * seed)[:2]
    points = np.column_stack([y, z + depth * np.exp(-(((y - at) / WIDTH) ** 2))])
    points = inclined(points, turn) + shift
    points += np.random.default_rng(seed).normal(0, 5e-6, points.shape)
    np.savetxt(name, 1e3 * points, header="y [mm],z [mm]", delimiter=",", comments="")
    return name


def compared(*files, **keys):
    doubts = []
    with listening(lambda doubt: doubts.append(doubt.text)):
        return cosim_rail.profile(files[1], since=files[0], **keys).wear, doubts


def wheels(**keys):
    wheel = standard.s1002()
    return measured("new.csv", wheel), measured("worn.csv", wheel, -2e-3, seed=2, **keys)


def test_a_wheel_zeroed_on_its_worn_tread_is_aligned_on_its_flange():
    wear, doubts = compared(*wheels(shift=(3e-4, 2e-3)))
    assert wear.area == pytest.approx(2e-3 * AREA_PER_DEPTH, 0.02) and not doubts
    assert wear.depth["depth"].max() == pytest.approx(2e-3, 0.01)


def test_a_tilted_wheel_is_doubted_and_the_advice_turns_it_back():
    files = wheels(shift=(0, 2e-3), turn=0.004)
    (doubt,) = compared(*files)[1]
    assert "tilted" in doubt
    wear, doubts = compared(*files, unworn=doubt.split('"')[1])
    assert wear.area == pytest.approx(2e-3 * AREA_PER_DEPTH, 0.02) and not doubts


@pytest.mark.parametrize("turn", [0, 0.025, 0.05])
def test_an_inclined_rail_is_aligned_on_its_field_corner(turn):
    file = measured("worn.csv", standard.rail_head("60E1"), 3e-3, -0.01, (0.02, 0.1), turn)
    wear, doubts = compared("60E1", file, overrides={"field_side": "+y"})
    assert wear.area == pytest.approx(3e-3 * AREA_PER_DEPTH, 0.02) and not doubts


def test_profiles_in_one_frame_are_not_moved():
    wear, _ = compared(*wheels(shift=(0, -1e-4)), aligned=True)
    assert wear.area == pytest.approx(2e-3 * AREA_PER_DEPTH + 1e-4 * 0.13, 0.02)


def test_profiles_in_the_wrong_order_are_doubted():
    wear, doubts = compared(*wheels()[::-1])
    assert wear.area < 0 and "right order" in doubts[0]


def test_profiles_of_two_different_wheels_are_doubted(reference_data):
    files = (reference_data / "profiles" / f"whl_left_iter{n}.whl" for n in (288, 795))
    assert "in doubt" in compared(*files)[1][0]


@pytest.mark.parametrize(
    "earlier, keys, message",
    [
        ("60E1", {}, "60E1 is a rail"),
        ("S1002", {"unworn": "35 mm to 58 mm"}, "too straight"),
        ("S1002", {"unworn": "100 mm to 120 mm"}, "under 5 mm"),
        ("S1002", {"unworn": "-70:-55"}, "give ranges of y"),
        ("S1002", {"unworn": "-70 to -55"}, "--unworn"),
        ("S1002", {"unworn": "0 to 1 mm", "aligned": True}, "remove --aligned"),
        (None, {"aligned": True}, "Add --since"),
    ],
)
def test_what_cannot_be_compared_is_refused(earlier, keys, message):
    with pytest.raises(InputError, match=message):
        compared(earlier, "S1002", **keys)


def test_the_command_prints_the_measures_and_the_wear():
    new, worn = wheels(shift=(0, 2e-3))
    done = CliRunner().invoke(app, ["profile", worn, "--since", new, "--set", "below_tip=2mm"])
    assert "Sh 30.00 mm" in done.output and "then: Sd 32.50 mm, Sh 28.00 mm" in done.output
    assert "worn area 28." in done.output and "worn depth" in Path("worn.csv.html").read_text()
