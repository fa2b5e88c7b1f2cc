from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.geometry.line.design import CantElement, DesignedLine, PlanElement
from cosim_rail.geometry.line.pieces import to_pieces
from designed_lines import RAMPS, Line, curvature_along, walk
from runs import ride

SHARES = np.linspace(0.001, 0.999, 67)


def as_sections(shape, length=40.0, radius=600.0, cant=0.1, turn="right", **keys):
    return [
        {"type": "straight", "length": 30},
        {"type": "transition", "length": length, "shape": shape, **keys},
        {"type": "curve", "length": 130, "radius": radius, "cant": cant, "turn": turn},
    ]


def as_design(shape, length=40.0, radius=600.0, cant=0.1, turn="right", rotation_point="centre"):
    sign = 1 if turn == "left" else -1
    bend, cant = sign / radius, sign * cant
    plan = [
        PlanElement(30, (0, 0)),
        PlanElement(length, (0, bend), shape, gravity_height=1.8),
        PlanElement(130, (bend, bend)),
    ]
    ramps = [
        CantElement(30, length, (0, cant), None, pivot=rotation_point),
        CantElement(30 + length, 130, (cant, cant), pivot=rotation_point),
    ]
    return to_pieces(DesignedLine(Path("line"), plan, cant=ramps))


@pytest.mark.parametrize("described", [as_sections, as_design])
@pytest.mark.parametrize("shape", RAMPS)
@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(st.floats(40, 300), st.floats(150, 5000), st.floats(0, 0.16), st.sampled_from([1, -1]))
def test_curvature_and_cant_follow_the_closed_form(described, shape, length, radius, cant, sign):
    line = Line(described(shape, length, radius, cant, "left" if sign > 0 else "right"))
    places, ends, swing = 30 + length * SHARES, (0, sign / radius), 1.8 * sign * cant / 1.5
    expected = curvature_along(shape, SHARES, length, ends, swing)
    # A cant ramp is shaped in its angle or its height, which differ by a few parts in 1000.
    allowed = 3e-5 / radius + 0.02 * abs(swing) / length**2 * (shape == "viennese")
    np.testing.assert_allclose([line.curvature(s) for s in places], expected, atol=allowed, rtol=0)
    cants = [line.cant(s) for s in places]
    np.testing.assert_allclose(cants, sign * cant * RAMPS[shape](SHARES), atol=1e-3 * cant + 1e-9)
    end, _ = walk([(shape, length, ends, swing)], 30)[-1]
    assert abs(complex(*line.point(30 + length)[:2]) - end) < 1e-3


@pytest.mark.parametrize("described", [as_sections, as_design])
@pytest.mark.parametrize("shape", [shape for shape in RAMPS if shape != "clothoid"])
def test_twist_and_slope_have_no_steps_where_pieces_join(described, shape):
    line = Line(described(shape, rotation_point="inner_rail"))
    for place in line.knots["distance"][1:]:
        for quantity in (line.twist, line.gradient, line.curvature):
            assert quantity(place - 1e-7) == pytest.approx(quantity(place + 1e-7), abs=1e-9)


@pytest.mark.parametrize("described", [as_sections, as_design])
def test_a_cubic_parabola_is_a_cubic_in_plan_and_ends_at_the_radius(described):
    line = Line(described("cubic_parabola", 100, 300, turn="left"))
    x, y, _ = np.transpose([line.point(30 + s) for s in (25, 50, 75, 100)])
    np.testing.assert_allclose(y / (x - 30) ** 3, y[-1] / (x[-1] - 30) ** 3, rtol=1e-6)
    assert line.curvature(130 - 1e-6) == pytest.approx(1 / 300, rel=1e-6)
    assert line.cant(55) == pytest.approx(0.025, rel=1e-3)


@pytest.mark.parametrize("shape", [*RAMPS, "cubic_parabola"])
def test_the_way_out_of_a_curve_mirrors_the_way_in(shape):
    sections = as_sections(shape)
    line = Line([*sections, *sections[1::-1]])
    for place in (33.0, 41.0, 58.0):
        assert line.curvature(240 - (place - 30)) == pytest.approx(line.curvature(place))
        assert line.cant(240 - (place - 30)) == pytest.approx(line.cant(place))


def test_a_point_at_the_gravity_height_of_a_viennese_curve_follows_the_smooth_path():
    line = Line(as_sections("viennese", 60, gravity_height=1.5))
    for place in (40.0, 50.0, 75.0):
        a, b, c = (line.point(s) + 1.5 * line.axes(s)[:, 2] for s in place + np.r_[-0.2, 0, 0.2])
        turn = np.angle(complex(*(c - b)[:2]) / complex(*(b - a)[:2]))
        assert turn / 0.2 == pytest.approx(-RAMPS["viennese"]((place - 30) / 60) / 600, abs=1e-6)


@pytest.mark.parametrize("described", [as_sections, as_design])
@pytest.mark.parametrize("shape", ["clothoid", "sine"])
@pytest.mark.parametrize(
    ("pivot", "turn", "y"),
    [
        ("centre", "left", 0),
        ("inner_rail", "left", 0.75),
        ("inner_rail", "right", -0.75),
        ("outer_rail", "right", 0.75),
        ("left_rail", "right", 0.75),
        ("right_rail", "left", -0.75),
    ],
)
def test_the_pivot_keeps_its_height(described, shape, pivot, turn, y):
    line = Line(described(shape, turn=turn, rotation_point=pivot))
    heights = [line.point(s)[2] + y * line.axes(s)[2, 1] for s in (20, 35, 50, 65, 100)]
    np.testing.assert_allclose(heights, 0, atol=5e-5)


def test_the_low_rail_keeps_its_height_through_a_reverse_curve():
    left, right = ({**as_sections("bloss")[2], "turn": turn} for turn in ("left", "right"))
    start = as_sections("bloss", rotation_point="inner_rail")[:2]
    line = Line([*start, left, {"type": "transition", "length": 90}, right | {"cant": 0.05}])
    for place in (150, 230, 255, 270, 350):
        assert line.point(place)[2] == pytest.approx(abs(line.cant(place)) / 2, abs=5e-5)


def test_a_kink_in_the_gradient_is_rounded_and_keeps_the_heights():
    pieces = [
        {"type": "piece", "length": length, "ends": [{"gradient": gradient}] * 2}
        for length, gradient in [(50, 0), (0.5, 0.002), (50, -0.001)]
    ]
    line = Line(pieces)
    gradients = [line.gradient(s) for s in np.arange(48, 53, 0.01)]
    assert np.abs(np.diff(gradients)).max() < 2e-5
    assert line.point(100.5)[2] == pytest.approx(0.001 - 0.05, abs=1e-7)


def test_cant_keeps_its_angle_if_it_is_measured_over_another_width():
    assert Line(as_sections("clothoid", cant_base=1.435)).cant(100) == pytest.approx(-0.15 / 1.435)


@pytest.mark.parametrize(
    ("index", "keys", "cause"),
    [
        (2, {"shape": "bloss"}, "only a transition"),
        (1, {"gravity_height": 1.8}, "only a viennese"),
        (2, {"rotation_point": "inner_rail"}, "would step"),
        (1, {"shape": "cubic_parabola", "length": 900}, "no cubic parabola"),
    ],
)
def test_a_key_in_the_wrong_place_is_refused(index, keys, cause):
    sections = as_sections("clothoid")
    sections[index] |= keys
    with pytest.raises(ValidationError, match=cause):
        Line(sections)


@pytest.mark.parametrize("described", [as_sections, as_design])
def test_a_result_knows_the_shape_and_counts_none_of_it_as_full_curve(described):
    signals = RunSignals(
        ride(described("bloss"), 20, 0.01, method="rigid", track={"structure": None})
    )
    assert np.interp(40, *signals.line) == pytest.approx(-RAMPS["bloss"](0.25) / 600)
    assert signals.full_curve(np.array([-1, 10, 50, 69.5, 70.5])).tolist() == [0, 0, 0, 0, -1]
