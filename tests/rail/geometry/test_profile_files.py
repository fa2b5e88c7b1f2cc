"""Profile files in the layouts and formats that people have them in."""

from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cosim import InputError
from cosim.warning import listening
from cosim_rail.geometry.profiles import standard as standard_profiles
from cosim_rail.geometry.profiles.export import export_profile
from cosim_rail.geometry.profiles.orientation import ProfileFile, import_profile
from cosim_rail.geometry.profiles.shapes import inclined
from cosim_rail.geometry.turnouts.sections import SectionFiles, read_sections
from runs import STATIC_LOAD, STRAIGHT, command, run

WHEEL = standard_profiles.s1002()[::12]
RAIL = inclined(standard_profiles.rail_head("60E1")[::12], 0.025)
RAIL -= RAIL[RAIL[:, 1].argmin()]
SHAPES = {"wheel": WHEEL, "rail": RAIL}


def read(name, kind=None, **keys):
    """The points, unsmoothed, and all that was told."""
    with listening((told := []).append):
        found = import_profile(ProfileFile(file=Path(name), **keys), kind)
    return found.unsmoothed, " ".join(doubt.message for doubt in told)


def rows(points, separator=" "):
    return "".join(separator.join(f"{x:.10f}" for x in point) + "\n" for point in points)


def write(name, text):
    Path(name).write_text(text)
    return name


def simpack(points, keys="units.len.f = 1000", kind=1):
    head = f"header.begin\ntype = {kind}\nheader.end\nspline.begin\n{keys}\n"
    return f"{head}point.begin\n{rows(points)}point.end\nspline.end\n"


LAYOUTS = {
    "y z": "y z",
    "n y z": "Point y z",
    "y z n": "Lateral Vertical No",
    "label y z": "Name y z",
    "x y z": "x y z",
    "y z x": "X Y Z",
    "n x y z": "Nr x y z",
    "n y z x": "Nr X Y Z",
}


@settings(max_examples=100)
@given(
    kind=st.sampled_from(["wheel", "rail"]),
    layout=st.sampled_from(sorted(LAYOUTS)),
    named=st.booleans(),
    first_number=st.sampled_from([0, 1, 1001]),
    unit=st.sampled_from([1, 1e-3]),
    signs=st.tuples(*[st.sampled_from([1, -1])] * 3),
    marks=st.sampled_from([" .", "\t.", ",.", ";,", "\t,", ";."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_a_table_reads_the_same_in_every_spelling(
    kind, layout, named, first_number, unit, signs, marks, encoding, newline
):
    lines = ["# Meßstelle", *[marks[0].join(LAYOUTS[layout].split())] * named]
    for n, (y, z) in enumerate((SHAPES[kind] * signs[:2] / unit)[:: signs[2]], first_number):
        cells = {"n": str(n), "label": f"P{n}", "x": "12.5", "y": f"{y:.10f}", "z": f"{z:.10f}"}
        lines.append(marks[0].join(cells[c].replace(".", marks[1]) for c in layout.split()))
    Path("p.txt").write_bytes(newline.join(lines).encode(encoding))
    points, told = read("p.txt", kind)
    np.testing.assert_allclose(points - points[0], SHAPES[kind] - SHAPES[kind][0], atol=1e-9)
    np.testing.assert_allclose(points, SHAPES[kind], atol=1e-4)
    assert not told


def test_point_numbers_before_a_coarse_rail_are_not_its_y():
    y = np.arange(-35, 36, 2)
    head = np.column_stack([y, np.interp(y, *1e3 * standard_profiles.rail_head("60E1").T)])
    numbered = write("n.txt", rows(np.column_stack([np.arange(1, 37), head])))
    np.testing.assert_array_equal(read(numbered, z="down")[0], read(write("p.txt", rows(head)))[0])


def test_y_in_whole_millimetres_is_no_point_number_and_a_third_column_is_told():
    y = np.arange(131.0)
    z = np.interp(y - 70, *1e3 * WHEEL.T)
    points, told = read(write("w.txt", rows(np.column_stack([y, z, np.gradient(z)]))), "wheel")
    np.testing.assert_allclose(1e3 * points, np.column_stack([y - 70, z]), atol=0.01)
    assert "column 3 is not used" in told


def test_z_before_y_is_found_and_told():
    points, told = read(write("w.txt", rows(1e3 * WHEEL[:, ::-1])), "wheel")
    np.testing.assert_allclose(points, WHEEL, atol=1e-9)
    assert "columns: {y: 2, z: 1}" in told


def test_own_column_names_choose_one_of_two_profiles_each_in_its_unit():
    both = np.column_stack([1e3 * WHEEL + 1, WHEEL * [100, 1e3]])
    write("w.csv", "quer L,hoch L,quer R,hoch R\n" + rows(both, ","))
    columns = {"y": "quer R [cm]", "z": "hoch R [mm]"}
    points, told = read("w.csv", columns=columns, ignore=[1, "hoch L"])
    np.testing.assert_allclose(points, WHEEL, atol=1e-9)
    assert not told


def test_a_sheet_of_a_workbook_is_chosen_by_its_name():
    def sheet(name, points):
        cell = '<table:table-cell office:value-type="float" office:value="{}"/>'
        body = "".join(
            f"<table:table-row>{cell.format(n)}{cell.format(y)}{cell.format(z)}</table:table-row>"
            for n, (y, z) in enumerate((1e3 * points).tolist(), 1)
        )
        return f'<table:table table:name="{name}">{body}</table:table>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table")
    )
    with ZipFile("p.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f"{sheet('Schiene', RAIL)}{sheet('Rad', WHEEL)}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    np.testing.assert_allclose(read("p.ods", sheet="Rad")[0], WHEEL, atol=1e-9)


def test_a_comment_that_mentions_y_and_z_is_no_header():
    points, told = read(write("w.txt", "# y and z of a new wheel\n" + rows(1e3 * WHEEL)))
    np.testing.assert_allclose(points, WHEEL, atol=1e-9)
    assert not told


def test_rows_may_mix_tabs_and_spaces():
    text = rows(1e3 * WHEEL).replace(" ", "\t", 40)
    np.testing.assert_allclose(read(write("w.dat", text))[0], WHEEL, atol=1e-9)


def test_a_point_with_a_wrong_digit_is_told():
    points = 1e3 * WHEEL
    points[90, 1] += 7
    assert "w.txt:91: this point lies 7" in read(write("w.txt", rows(points)), "wheel")[1]


def test_a_guessed_unusual_unit_is_told_and_a_scale_model_is_refused_as_such():
    write("rig.txt", rows(1e3 * WHEEL / 8))
    assert "guessed to be cm" in read("rig.txt", "wheel")[1]
    assert "guessed" not in read("rig.txt", "wheel", unit="cm")[1]
    with pytest.raises(InputError, match=r"only 16\.\d+ mm wide.*Scale models are not supported"):
        read("rig.txt", "wheel", unit="mm")
    with pytest.raises(InputError, match="Scale models are not supported"):
        read(write("fifth.txt", rows(1e3 * WHEEL / 5)), "wheel")


@pytest.mark.parametrize("origin", [0, 0.05])
def test_a_tram_wheel_keeps_its_flange_back_wherever_its_origin_is(origin):
    """It is 85 mm wide, with a flange of 22 mm whose back is upright."""
    angle = np.linspace(0, np.pi, 60)
    flange = 0.011 * np.column_stack([1 - np.cos(angle), 1 + np.sin(angle)])
    flange = flange[flange[:, 1] > 0.011 + 0.004 * (flange[:, 0] > 0.011) - 1e-9]
    turn = np.linspace(1.2, 0.025, 40)
    root = 0.013 * np.column_stack([np.sin(1.2) - np.sin(turn), np.cos(1.2) - np.cos(turn)])
    root += flange[-1] + np.array([0.0025, -0.0025 * np.tan(1.2)])
    tread = root[-1] + np.outer(np.linspace(0, 0.085 - root[-1, 0], 50)[1:], [1, -0.025])
    write("tram.txt", rows(1e3 * (np.vstack([flange, root, tread]) - [origin, 0])))
    points, told = read("tram.txt")
    assert points[[0, -1], 0] == pytest.approx([-0.07, 0.015], abs=1e-6)
    assert ("flange back is found 50.0 mm" in told) == bool(origin) == bool(told)
    if origin:
        contact = {"wheel": str(Path("tram.txt").resolve()), "back_to_back": 1.38}
        track = {"method": "rigid", "irregularities": None}
        result = run(stop=0.2, alignment=STRAIGHT, track=track, contact=contact)
        np.testing.assert_allclose(result["contact.Q"][-1], STATIC_LOAD, rtol=0.02)


@pytest.mark.parametrize(
    ("keys", "change", "told"),
    [
        ("units.len = 'mm'", lambda p: p, ""),
        ("units.len = 'm'\nunits.len.f = 1.0D+03", lambda p: p, "The factor is used"),
        ("units.len = mm\nmirror.z = 1\ninversion = 1", lambda p: p[::-1] * [1, -1], ""),
        ("units.len = mm\nunits.ang = 'deg'\nrotate = 90", lambda p: p[:, ::-1] * [1, -1], ""),
        ("units.len = mm\napprox.smooth = 0.1", lambda p: p, "approx.smooth is not applied"),
        ("units.len = mm\nshift.x = 1", lambda p: p, '"shift.x" is unknown'),
        (
            "units.len = mm\nbound.y.min = -99\nbound.y.max = 99",
            lambda p: np.vstack([p, [[100, 5]]]),
            "",
        ),
    ],
)
def test_each_simpack_key_is_applied_or_told(keys, change, told):
    points, found = read(write("r.prr", simpack(change(1e3 * RAIL), keys, 0)))
    np.testing.assert_allclose(points, RAIL, atol=1e-4)
    assert told in found and bool(told) == bool(found)


@pytest.mark.parametrize("keys", ["mirror.y = 2", "shift.y = 1\nshift.y = 2", "units.len = kg"])
def test_a_simpack_key_with_no_one_meaning_is_refused_with_its_line(keys):
    with pytest.raises(InputError, match=r"w\.prw:5: "):
        read(write("w.prw", simpack(WHEEL, keys)))


@pytest.mark.parametrize(
    ("header", "row", "told"),
    [
        ("Tilt=0.000", "", ""),
        ("Tilt=1.43", "", "w.whl:3: Tilt is not applied"),
        ("XYPoints=600", "", "XYPoints is 600"),
        ("", "?61.0 -2.0\n", '"?61.0 -2.0" is no point'),
    ],
)
def test_miniprof_columns_and_offsets_are_applied_and_the_rest_is_told(header, row, told):
    body = rows(1e3 * WHEEL[:, ::-1] * [-1, 1] + [0, 30])
    points, found = read(write("w.whl", f"ColumnDef=Y,X\nXoffset=40\n{header}\n\n{body}{row}"))
    np.testing.assert_allclose(points, WHEEL, atol=1e-6)
    assert told in found and bool(told) == bool(found)


def slice_list(name, places, files, scale=1):
    listed = "".join(f"{place} '{file}'\n" for place, file in zip(places, files, strict=True))
    return write(name, f"0 {scale}\n{len(files)} NSLC\n0 0 0\n1\n{listed}")


def test_wheel_slices_that_are_alike_are_that_wheel():
    write("w.prw", simpack(1e3 * WHEEL))
    points, told = read(slice_list("w.slcw", [-2.0944, 0, 2.0944], ["w.prw"] * 3))
    np.testing.assert_allclose(points, WHEEL, atol=1e-9)
    assert not told


def test_a_flat_among_the_slices_is_told_and_does_not_become_the_profile():
    flat = WHEEL - np.outer(abs(WHEEL[:, 0]) < 0.02, [0, 8e-4])
    write("round.txt", rows(1e3 * WHEEL)), write("flat.txt", rows(1e3 * flat))
    files = ["round.txt", *["flat.txt"] * 5, "round.txt"]
    points, told = read(slice_list("w.slcw", np.linspace(-0.1, 0.1, 7), files))
    np.testing.assert_allclose(points, WHEEL, atol=1e-9)
    assert "differ by up to 0.8 mm, at slice 2" in told and "wheel_defects" in told
    points, told = read("w.slcw", slice=4)
    np.testing.assert_allclose(points, flat, atol=1e-9)
    assert not told


def test_sections_in_inches_are_not_taken_for_millimetres():
    write("r.txt", rows(RAIL / 0.0254))
    with pytest.raises(InputError, match="Give unit"):
        read_sections(SectionFiles(file=slice_list("r.slcs", [0, 1], ["r.txt"] * 2)))


def worn_on_its_field_side():
    """Its shape points to the wrong gauge side."""
    head = standard_profiles.rail_head("60E1")[::6]
    return head + np.outer(head[:, 0], [0, 0.02]) + np.array([0.001, 0])


@pytest.mark.parametrize("form", range(4))
@pytest.mark.parametrize(
    ("kind", "points"),
    [
        ("wheel", standard_profiles.s1002()),
        ("wheel", standard_profiles.cone(0.05)),
        ("wheel", WHEEL + np.random.default_rng(1).normal([0, -1e-3], 1e-5, WHEEL.shape)),
        ("rail", standard_profiles.rail_head("49E1")),
        ("rail", worn_on_its_field_side()),
    ],
)
def test_an_export_reads_back_to_the_same_points(kind, points, form):
    ends = {"wheel": (".csv", ".prw", ".WHL", ".wheel"), "rail": (".txt", ".prr", ".ban", ".rail")}
    export_profile(path := Path("export" + ends[kind][form]), kind, points)
    with listening((told := []).append):
        found = import_profile(ProfileFile(file=path), None)
    np.testing.assert_allclose(found.points, points, rtol=0, atol=1e-11)
    assert found.kind == kind and not told


def test_the_command_exports_a_shipped_profile_and_lists_sections():
    command("rail", "profile", "S1002", "--out", "s1002.csv", check=True)
    y, z = np.loadtxt("s1002.csv", delimiter=",", skiprows=1, comments=None).T
    assert (y[0], z.max()) == pytest.approx((-0.07, 0.028), abs=1e-5)
    write("r.prr", simpack(1e3 * RAIL, kind=0))
    done = command("rail", "profile", slice_list("x.slcs", [-75, 0, 50], ["r.prr"] * 3, 1000))
    assert "3 sections from -75 to 50 m" in done.stdout, done.stderr
    assert '"name":"3: 50 m"' in Path("x.slcs.html").read_text()


VALID = {
    "p.csv": "n,y [mm],z [mm]\n" + rows(np.c_[range(len(RAIL[::4])), 1e3 * RAIL[::4]], ","),
    "p.txt": rows(1e3 * WHEEL[::4]),
    "p.prw": simpack(1e3 * WHEEL[::4], "units.len.f = 1000\nrotate = 0\nbound.y.min = -90"),
    "p.ban": "XOffset=0\nColumnDef=X,Y\nXYPoints=27\n\n" + rows(-1e3 * RAIL[::4]),
    "p.slcs": "0 1000\n2\n0 0 0\n1\n0 'rail.txt'\n1.5 'rail.txt'\n",
    "p.slcw": "0 1\n2\n0 0 0\n1\n0 'wheel.txt'\n1.5 'wheel.txt'\n",
}
SPLINTERS = [
    "",
    "\n",
    " ",
    ",",
    ";",
    "\t",
    "-",
    "e99",
    "e999",
    "9" * 30,
    "nan",
    "'",
    '"',
    "=",
    "!",
    "mm",
    "0",
]


@settings(max_examples=250)
@given(
    name=st.sampled_from(sorted(VALID)),
    edits=st.lists(
        st.tuples(
            st.integers(0, 130) | st.integers(0, 1200),
            st.sampled_from([0, 1, 3, 30, 2000]),
            st.sampled_from(SPLINTERS),
        ),
        min_size=1,
        max_size=3,
    ),
)
@example(name="p.slcs", edits=[(7, 1, "1"), (30, 2000, "")])
@example(name="p.prw", edits=[(200, 2000, "")])
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_cleanly_refused(name, edits):
    text = VALID[name]
    for place, length, splinter in edits:
        place %= len(text) + 1
        text = text[:place] + splinter + text[place + length :]
    write(name, text), write("rail.txt", rows(RAIL[::4])), write("wheel.txt", rows(WHEEL[::4]))
    with suppress(InputError), listening(lambda doubt: None):
        if name.endswith("slcs"):
            outlines = [points for _, points in read_sections(SectionFiles(file=name))]
        else:
            outlines = [import_profile(ProfileFile(file=Path(name)), None).points]
        assert all(
            np.isfinite(points).all() and np.ptp(points, axis=0).max() < 1 for points in outlines
        )
