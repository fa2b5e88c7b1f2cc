import cmath
import random
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim import InputError
from cosim_rail.geometry.line.alignment import stretches
from cosim_rail.geometry.line.frames import frame, tabulate
from cosim_rail.geometry.line.ifc import file as ifc_file
from designed_lines import RAMPS, Line, curvature_along, heard, walk
from ifc_lines import GRADIENT, METRES, TYPES, Spelling, ifc_text, saved
from runs import ride

ifcopenshell = pytest.importorskip("ifcopenshell")

SPELLINGS = st.builds(
    Spelling,
    unit=st.sampled_from(list(METRES)),
    schema=st.sampled_from(["IFC4X3_ADD2", "IFC4X3", "IFC4X3_ADD1", "ifc4x3_tc1"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16"]),
    newline=st.sampled_from(["\n", "\r\n", ""]),
    heading=st.floats(-7, 7),
    **{name: st.booleans() for name, value in vars(Spelling()).items() if value is False},
)
EQUATION = [
    (0, "STATION", {"Station": 1000}),
    (80, "STATION", {"Station": 5000, "IncomingStation": 1080}),
]


def read(text, spelling=None, **keys):
    return heard(lambda: Line({"file": saved(text, spelling), **keys}))


def changed(pattern, replacement, **keys):
    text, count = re.subn(pattern, replacement, ifc_text(**keys), count=1)
    assert count
    return text


def stations(line):
    starts = np.cumsum([0, *(section.length for section in line.sections)])
    return [
        (round(start, 6), round(section.station, 6), section.station_falls)
        for start, section in zip(starts, line.sections, strict=False)
        if section.station is not None
    ]


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(SPELLINGS, st.sampled_from(list(TYPES)), st.sampled_from([-900.0, -250.0, 400.0]))
def test_every_spelling_gives_the_same_line(spelling, shape, radius):
    line, warnings = read(ifc_text(shape, radius, 0.12, spelling), spelling)
    assert warnings == []
    cant = np.copysign(0.12, radius)
    for share in (0.1, 0.37, 0.8):
        expected = curvature_along(shape, share, 60, (0, 1 / radius), 1.8 * cant / 1.5)
        assert line.curvature(30 + 60 * share) == pytest.approx(expected, abs=1e-4 / abs(radius))
        assert line.cant(30 + 60 * share) == pytest.approx(cant * RAMPS[shape](share), abs=5e-5)
    assert line.gradient(125) == pytest.approx(GRADIENT / 2, abs=1e-6)
    assert line.point(200)[2] == pytest.approx(0.06 + 75 * GRADIENT, abs=1e-4)


def mutated(text, rng):
    rows = text.splitlines()
    row, place = rng.randrange(len(rows)), rng.randrange(len(text))
    words = list(re.finditer(r"#\d+|\$|\.[A-Z]+\.|[-\d.E+]{2,}|'[^']*'|IFC\w+", text))
    word, other = rng.choice(words), rng.choice(words)[0]
    odd = rng.choice(
        ["$", "*", "()", "(1.,#2)", "'x'", "0.", "-1.", "1.E300", "1.E-300", ".T.", "7"]
    )
    return rng.choice(
        [
            text[:place],
            text[:place] + text[place + rng.randint(1, 9) :],
            text[:place] + rng.choice("();,'#$.-E9\\=/*é") + text[place:],
            "\n".join(rows[:row] + rows[row + 1 :]),
            "\n".join([*rows[: row + 1], *rows[row:]]),
            *[text[: word.start()] + new + text[word.end() :] for new in (other, odd) * 3],
        ]
    )


def test_a_damaged_file_is_refused_or_told_or_gives_the_whole_line():
    spelling = Spelling(unit="foot", degrees=True, closed=True, child=True)
    text, rng, outcomes = ifc_text("bloss", spelling=spelling, marks=EQUATION), random.Random(3), []
    for _ in range(200):
        try:
            line, warnings = read(mutated(text, rng))
        except InputError as error:
            assert str(error).startswith("line.ifc")
            outcomes.append("refused")
        else:
            outcomes.append("read")
            if not warnings:
                assert sum(section.length for section in line.sections) == pytest.approx(200, 1e-3)
                assert line.curvature(190) == pytest.approx(-1 / 600, 1e-2)
    assert min(outcomes.count("refused"), outcomes.count("read")) > 30


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (r"(?s)#20=.*", "#20=IFCAL", r":27: the file is damaged or cut short"),
        ("IFC4X3_ADD2", "IFC4X1", 'the schema is "IFC4X1"'),
        (r"\.CLOTHOID\.", ".SPLINE.", "type is none of LINE, CIRCULARARC"),
        (r"0\.,-600\.,60", "0.,600.,60", "stated to turn left"),
        (r"0\.,-600\.,60", "0.,-6x0.,60", "is misspelt"),
        (r"-600\.,-600\.", "-600.,-500.", "two different radii"),
        (r"0\.,0\.,30\.", "0.,0.,31.", "contradicts itself: by its length"),
        (r"\$,\.METRE", ".MILI.,.METRE", "this LENGTHUNIT is not read"),
        (r"1\.500+E\+00", "1500.", "RailHeadDistance is 1500 m"),
        (r"1\.000+E-01", "100.", "the cant is above 0.5 m"),
        (r"#\d+=IFCALIGNMENTSEGMENT.*\n", "", "which the file lacks"),
        (r"100\.,50\.,5\.", "80.,70.,5.", "overlaps itself from 80 to 100 m"),
    ],
)
def test_a_refusal_names_the_cause(pattern, replacement, cause):
    with pytest.raises(InputError, match=cause):
        read(changed(pattern, replacement))


DRAWN = """#901=IFCPRODUCTDEFINITIONSHAPE($,$,(#902));#902=IFCSHAPEREPRESENTATION($,$,$,(#903));
#903=IFCGRADIENTCURVE((),.F.,$,$);"""
TILTED = """#901=IFCLOCALPLACEMENT($,#902);#902=IFCAXIS2PLACEMENT3D($,#903,$);
#903=IFCDIRECTION((0.,0.01,1.));"""
SECOND_CANT = "#901=IFCALIGNMENTCANT('b',$,$,$,$,$,$,1.5);#902=IFCRELNESTS('c',$,$,$,#5,(#901));"


@pytest.mark.parametrize(
    ("shape", "more", "cause"),
    [
        ("$,#901", DRAWN, "drawn as an IfcGradientCurve, but has no IfcAlignmentVertical"),
        ("#901,$", TILTED, "placement is tilted"),
        ("$,$", SECOND_CANT, "more than one IfcAlignmentCant"),
    ],
)
def test_what_would_change_the_numbers_and_is_not_read_is_refused(shape, more, cause):
    without_profile = changed(r"(RELNESTS\([^(]*\()#\d+,(#\d+\))", r"\1\2")
    with pytest.raises(InputError, match=cause):
        read(without_profile.replace("'A',$,$,$,$,$);", f"'A',$,$,{shape},$);{more}"))


def test_a_unit_whose_name_and_factor_differ_is_refused():
    with pytest.raises(InputError, match=r'"foot" is defined as 3\.048 metre'):
        read(changed(r"0\.3048", "3.048", spelling=Spelling(unit="foot")))


@pytest.mark.parametrize(
    ("pattern", "replacement", "keys", "told"),
    [
        (r"(?s)_ADD2(.*'A',)", r"_RC4\1$,", {}, "is a draft"),
        ("LINEARTRANSITION", "CONSTANTCANT", {}, "taken as a linear ramp"),
        (r"\(\(#1,#2\)\)", "((#2))", {}, "no unit of length"),
        (r"\(#(14),#(15),#(16)\)", r"(#\3,#\1,#\2)", {}, "order of their coordinates"),
        (r"\(\(#1,#5\)\)", "((#1,#2))", {"spelling": Spelling(degrees=True)}, "only in degrees"),
        (r"1\.80+E\+00,\.VIEN", "$,.VIEN", {"shape": "viennese"}, "1.8 m is taken"),
        (r"150\.,50\.,5\.25", "150.,50.,6.25", {}, "height of 5.250 m, but it states 6.250"),
    ],
)
def test_what_is_assumed_is_told(pattern, replacement, keys, told):
    line, (warning,) = read(changed(pattern, replacement, **keys))
    assert told in warning
    assert line.heading(200) == pytest.approx(-140 / 600, 1e-6)


def test_a_layout_that_has_lost_its_alignment_is_told():
    _, (warning,) = read(changed(r"(RELNESTS\([^(]*\(#\d+),#\d+\)", r"\1)"))
    assert "IfcAlignmentCant belongs to no alignment" in warning


@pytest.mark.parametrize("child", [False, True])
def test_one_of_several_alignments_is_chosen_by_name(child):
    text = ifc_text(spelling=Spelling(child=child), names=("Up", r"S\X2\00FC\X0\d", "Öst"))
    with pytest.raises(InputError, match=r'choose one alignment .*"Up.*"Süd.*"Öst'):
        read(text)
    for name, radius in [("Up", -600), ("Süd", -1200), (2, -1200), ("Öst", -2400)]:
        assert read(text, name=name)[0].curvature(95) == pytest.approx(1 / radius)


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        (EQUATION[::-1], [(0, 1000, False), (80, 5000, False)]),
        ([(50, "KILOPOINT", {"Station": 1000})], [(0, 950, False)]),
        ([(0, "STATION", {"Station": 900, "HasIncreasingStation": False})], [(0, 900, True)]),
        ([(s, "STATION", {"Station": 900 - s}) for s in (10, 110)], [(0, 900, True)]),
    ],
)
def test_referents_give_the_stations(marks, expected):
    line, warnings = read(ifc_text(spelling=Spelling(unit="mm"), marks=marks))
    assert (stations(line), warnings) == (expected, [])


def test_a_marker_that_is_off_the_stations_is_told():
    line, (warning,) = read(ifc_text(marks=[EQUATION[0], (50, "KILOPOINT", {"Station": 1060})]))
    assert "reach 1050.000 m at 50.000 m" in warning
    assert stations(line) == [(0, 1000, False)]


def test_a_zip_that_expands_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(ifc_file, "MAX_BYTES", 10_000)
    with zipfile.ZipFile("line.ifczip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("line.ifc", " " * 20_000)
    with pytest.raises(InputError, match="expands past the limit"):
        Line("line.ifczip")
    Path("line.ifczip").write_bytes(Path("line.ifczip").read_bytes()[:-30])
    with pytest.raises(InputError, match="no whole zip file"):
        Line("line.ifczip")


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ifcopenshell", None)
    with pytest.raises(InputError, match=r"railcosim\[ifc\]"):
        read(ifc_text())


def test_a_viennese_curve_ends_where_the_ifc_rail_test_set_has_it():
    """bSI-RailwayRoom/IFC-Rail-Unit-Test-Reference-Code: 100 m from R 1000 to 300 m."""
    arc = {"type": "curve", "length": 1e-3, "turn": "left"}
    bend = {"type": "transition", "length": 100, "shape": "viennese"}
    line = Line([arc | {"radius": 1000, "cant": 0.03}, bend, arc | {"radius": 300, "cant": 0.1}])
    np.testing.assert_allclose(line.point(100.001)[:2], [99.4643, 8.1287], atol=2e-4)


@pytest.mark.parametrize("kind", [*TYPES.values(), "CUBIC"])
def test_a_line_that_ifcopenshell_lays_out_ends_at_its_points(kind):
    from ifcopenshell import guid
    from ifcopenshell.api import alignment, context, root, unit

    file = ifcopenshell.file(schema="IFC4X3_ADD2")
    root.create_entity(file, "IfcProject")
    unit.assign_unit(file, [unit.add_si_unit(file, "LENGTHUNIT")])
    context.add_context(file, "Model")
    own = alignment.create(file, "A")
    ramps = [
        (0.0, 30.0, 0.0, 0.0, 0.0, 0.0, "CONSTANTCANT"),
        (30.0, 100.0, 0.0, 0.05, 0.0, -0.05, "VIENNESEBEND"),
        (130.0, 80.0, 0.05, 0.05, -0.05, -0.05, "CONSTANTCANT"),
    ]
    segments = [
        file.createIfcAlignmentSegment(
            guid.new(), DesignParameters=file.createIfcAlignmentCantSegment(None, None, *ramp)
        )
        for ramp in ramps
    ]
    cant = file.createIfcAlignmentCant(guid.new(), RailHeadDistance=1.5)
    file.createIfcRelNests(guid.new(), RelatingObject=cant, RelatedObjects=segments)
    alignment.get_alignment_layout_nest(own).RelatedObjects += (cant,)
    point, heading, ends = 0j, 0.0, []
    for name, length, first, last in [
        ("LINE", 30.0, 0.0, 0.0),
        (kind, 100.0, 0.0, -300.0),
        ("CIRCULARARC", 80.0, -300.0, -300.0),
    ]:
        start = file.createIfcCartesianPoint((point.real, point.imag))
        segment = file.createIfcAlignmentHorizontalSegment(
            None, None, start, heading, first, last, length, 1.8, name
        )
        end = alignment.create_layout_segment(file, alignment.get_horizontal_layout(own), segment)
        point, heading = complex(end[0, 3], end[1, 3]), float(np.arctan2(end[1, 0], end[0, 0]))
        ends.append([point.real, point.imag])
    alignment.add_stationing_referent(file, "start", own, 0.0, 1000.0)
    alignment.add_stationing_referent(file, "equation", own, 80.0, 5000.0, 1080.0)
    line, warnings = read(file.to_string())
    np.testing.assert_allclose([line.point(s)[:2] for s in (30, 130, 210)], ends, atol=1e-3)
    assert (stations(line), warnings) == ([(0, 1000, False), (80, 5000, False)], [])


@pytest.mark.parametrize(
    ("file", "name", "told"),
    [
        ("alb003-alignment_layout", "Alignment 1_Primary route", None),
        ("alb003-alignment_layout", "Alignment 2_Diverted route", None),
        ("alb004-correct_alignment_behaviour_directly_aggregated", None, "the gradient jumps"),
        ("alb015-zero_length_last_segment", None, None),
        ("alb022-helmert_curve", None, "contradicts itself: its closing segment"),
    ],
)
def test_the_curvature_leads_to_the_points_of_published_files(reference_data, file, name, told):
    path = reference_data / "alignments" / f"pass-{file}.ifc"
    line, warnings = heard(lambda: Line({"file": path, "name": name}))
    assert bool(warnings) == bool(told)
    assert all(told in warning for warning in warnings)
    model = ifcopenshell.open(path)
    (own,) = (a for a in model.by_type("IfcAlignment") if name in (None, a.Name))
    plan = own.IsNestedBy[0].RelatedObjects[0].IsNestedBy[0].RelatedObjects
    segments = [segment.DesignParameters for segment in plan]
    points = [complex(*segment.StartPoint.Coordinates) for segment in segments[1:]]
    if "helmert" in file:
        points = [walk([("helmert", 100, (1 / 300, 0))])[1][0]]
    level = [s._replace(climb=(0, 0), bows=(*s.bows[:2], (0, 0))) for s in stretches(line.sections)]
    knots, first = tabulate(level), segments[0]
    for end, point in zip(np.cumsum([s.SegmentLength for s in segments]), points, strict=False):
        reached = complex(*frame(knots, end)[0][:2]) * cmath.exp(1j * first.StartDirection)
        assert abs(complex(*first.StartPoint.Coordinates) + reached - point) < 2e-3


@pytest.mark.parametrize("shape", [pytest.param("clothoid", marks=pytest.mark.slow), "bloss"])
def test_a_table_land_xml_ifc_and_sections_give_the_same_forces(shape):
    Path("line.csv").write_text(
        "distance,radius,cant [mm],gradient,shape\n0,0,0,0,\n"
        f"30,0,0,0,{shape}\n90,-600,100,0,\n100,-600,100,0,\n150,-600,100,0.01,\n200,-600,100,0.01,\n"
    )
    Path("line.xml").write_text(
        f"""<LandXML><Units><Metric linearUnit="meter"/></Units><Alignments><Alignment name="A">
        <CoordGeom><Line length="30"/>
        <Spiral length="60" radiusStart="INF" radiusEnd="600" rot="cw" spiType="{shape}"/>
        <Curve length="110" radius="600" rot="cw"/></CoordGeom>
        <Profile><ProfAlign><PVI>0 5</PVI><ParaCurve length="50">125 5</ParaCurve>
        <PVI>200 5.75</PVI></ProfAlign></Profile><Cant rotationPoint="insideRail">
        <CantStation station="30" appliedCant="0" curvature="cw"/>
        <CantStation station="90" appliedCant="100" curvature="cw"/>
        <CantStation station="200" appliedCant="100" curvature="cw"/></Cant>
        </Alignment></Alignments></LandXML>"""
    )
    arc = {"type": "curve", "radius": 600, "cant": 0.1, "turn": "right"}
    sections = [
        {"type": "straight", "length": 30, "rotation_point": "inner_rail"},
        {"type": "transition", "length": 60, "shape": shape},
        arc | {"length": 10},
        arc | {"length": 100, "gradient": 0.01, "vertical_radius": 5000},
    ]
    table = {"file": "line.csv", "rotation_point": "inner_rail"}
    first, *others = (
        ride(line, 40, 3, method="rigid", track={"structure": None})
        for line in (saved(ifc_text(shape)), table, "line.xml", sections)
    )
    for name in ("contact.Q", "contact.Y"):
        assert np.ptp(first[name], axis=0).max() > 5e3
        for other, newtons in zip(others, (0.1, 0.1, 50), strict=True):
            np.testing.assert_allclose(other[name], first[name], atol=newtons, rtol=0)
