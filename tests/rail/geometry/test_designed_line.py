from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim import InputError
from cosim_rail.geometry.line.design import (
    CantElement,
    DesignedLine,
    Intersection,
    PlanElement,
    StationEquation,
    VerticalElement,
)
from cosim_rail.geometry.line.pieces import to_pieces
from cosim_rail.geometry.line.vertical import from_intersections
from designed_lines import RAMPS, Line, heard, walk

FILE = Path("line.xml")
BEND = -1 / 600
ELEMENTS = [("clothoid", 30, (0, 0)), ("clothoid", 40, (0, BEND)), ("clothoid", 130, (BEND, BEND))]
STRAIGHT = [PlanElement(200, (0, 0))]


def surveyed(elements=ELEMENTS, digits=4, heading=0.3):
    points = [
        (round(point.real, digits), round(point.imag, digits))
        for point, _ in walk(elements, 612345.678 + 5432109.876j, heading)
    ]
    return [
        PlanElement(length, ends, shape, n + 1, start_point=points[n], end_point=points[n + 1])
        for n, (shape, length, ends) in enumerate(elements)
    ]


def read(plan=STRAIGHT, **parts):
    return heard(lambda: Line(to_pieces(DesignedLine(FILE, plan, **parts))))


def with_profile(middle, last=(200, 2)):
    return read(
        vertical=from_intersections(FILE, [Intersection(0, 0), *middle, Intersection(*last)])
    )


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(list(RAMPS)), st.floats(2, 300), st.floats(-4e-3, 4e-3)),
        min_size=1,
        max_size=4,
    ),
    st.integers(2, 6),
    st.floats(-3, 3),
)
def test_rounded_coordinates_raise_no_warning(curves, digits, heading):
    elements, bend = [], 0.0
    for shape, length, next_bend in curves:
        elements += [(shape, length, (bend, next_bend)), ("clothoid", length, (next_bend,) * 2)]
        bend = next_bend
    assert read(surveyed(elements, digits, heading))[1] == []


@pytest.mark.parametrize(
    ("index", "change", "cause"),
    [
        (0, {"length": 31}, ":1: the file contradicts itself: by its length"),
        (2, {"curvature": (-BEND, -BEND)}, ":3: .* stated to turn left"),
        (1, {"curvature": (0, -BEND)}, ":2: .* stated to turn left"),
        (2, {"start": 110}, ":3: .* a gap of 40 m"),
        (2, {"curvature": (BEND / 10,) * 2}, ":3: the file contradicts itself"),
        (2, {"curvature": (1, 1)}, ":3: the radius is below 5 m"),
        (1, {"length": float("nan")}, ":2: a number here is out of all range"),
    ],
)
def test_an_element_that_contradicts_its_coordinates_is_refused(index, change, cause):
    plan = surveyed()
    plan[index] = plan[index]._replace(**change)
    with pytest.raises(InputError, match=cause):
        read(plan)


def test_a_missing_element_is_refused():
    with pytest.raises(InputError, match=r":3: there is a gap of 40 m"):
        read(surveyed()[::2])


def test_a_miss_of_two_centimetres_is_told():
    plan = surveyed()
    _, (warning,) = read([plan[0]._replace(length=30.02), *plan[1:]])
    assert "ends 0.020 m from the point" in warning


def test_a_kink_in_plan_is_told():
    ends = [(0, 0), (100, 0), (200, 0.5)]
    plan = [PlanElement(100, (0, 0), start_point=ends[n], end_point=ends[n + 1]) for n in (0, 1)]
    assert "jumps by 5 mrad at 100 m" in read(plan)[1][0]


def test_the_coordinates_choose_the_kind_of_cubic_parabola():
    x = np.linspace(0, 100, 20001)
    length = np.trapezoid(np.hypot(1, x**2 / (2 * 200 * 100)), x)
    end = (100, 100**2 / (6 * 200))
    line, warnings = read(
        [PlanElement(length, (0, 1 / 200), "cubic_parabola", 1, None, (0, 0), end, None, 0)]
    )
    np.testing.assert_allclose(line.point(length)[:2], end, atol=1e-4)
    assert warnings == []


def test_an_unsymmetric_parabola_is_two_parabolas():
    line, warnings = with_profile([Intersection(60, 0, lengths=(20, 80))], (200, 2.8))
    assert [line.gradient(s) for s in (40, 60, 140)] == pytest.approx([0, 0.016, 0.02], abs=1e-8)
    assert line.point(200)[2] == pytest.approx(2.8, abs=1e-3)
    assert warnings == []


@pytest.mark.parametrize("keys", [{"radius": 500}, {"arc_length": 500 * np.arctan(0.1)}])
def test_a_vertical_arc_is_a_circle(keys):
    line, _ = with_profile([Intersection(100, 0, **keys)], (200, 10))
    start = 100 - 500 * np.tan(np.arctan(0.1) / 2)
    for along in (10, 25, 45):
        assert line.gradient(start + along) == pytest.approx(
            np.tan(np.arcsin(along / 500)), abs=1e-7
        )


def test_vertical_curves_that_overlap_are_refused():
    points = [Intersection(80, 0, 4, (40, 40)), Intersection(120, 1, 5, (40, 40))]
    with pytest.raises(InputError, match=r":5: .*overlap.* from 80 to 120 m"):
        with_profile(points)


def test_a_vertical_clothoid_starts_from_the_curvature_before_it():
    elements = [VerticalElement(0, 100, (0, 0)), VerticalElement(100, 100, (0, 0.01), "clothoid")]
    assert read(vertical=elements)[0].gradient(150) == pytest.approx(0.0025, rel=1e-4)


@pytest.mark.parametrize(
    ("parts", "told"),
    [
        ({"vertical": [VerticalElement(0, 80, (0.02, 0.02))]}, "profile ends at 80 m"),
        ({"vertical": [VerticalElement(80, 120, (0.02, 0.02))]}, "profile starts at 80 m"),
        ({"vertical": [VerticalElement(s, 50, (0, 0)) for s in (0, 150)]}, "gap from 50 to 150"),
        ({"vertical": [VerticalElement(s, 100, (s / 1e4,) * 2) for s in (0, 100)]}, "jumps from"),
        ({"cant": [CantElement(0, 50, (0, 0.05))]}, "cant ends at 50 m"),
        ({"cant": [CantElement(s, 50, (0.05, 0.05)) for s in (0, 150)]}, "from 50 to 150 m"),
        ({"equations": [StationEquation(300, 0)]}, "equation at 300 m is left out"),
    ],
)
def test_what_does_not_cover_the_line_is_told(parts, told):
    (warning,) = read(**parts)[1]
    assert told in warning


def test_a_jump_in_cant_is_refused_unless_rounding_explains_it():
    def ramps(second):
        return [CantElement(0, 100, (0, 0.05)), CantElement(100, 100, (second, second), line=9)]

    assert read(cant=ramps(0.0504))[1] == []
    with pytest.raises(InputError, match=":9: the cant jumps from 50 to 60 mm at 100 m"):
        read(cant=ramps(0.06))


def test_a_station_equation_starts_a_piece():
    line, _ = read(start=1000, equations=[StationEquation(1050, 5000, falls=True)])
    stated = [(s.length, s.station, s.station_falls) for s in line.sections]
    assert stated == [(50, 1000, False), (150, 5000, True)]


def test_a_fault_that_repeats_is_told_a_few_times_and_counted():
    _, warnings = read(
        vertical=[VerticalElement(10 * n, 10, (n % 2 / 100,) * 2) for n in range(20)]
    )
    assert len(warnings) == 4
    assert warnings[-1].endswith("There are 15 more like this.")
