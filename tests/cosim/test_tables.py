"""Tables as people save them."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim import InputError
from cosim.files.tables import TableFile, read_table, write_table
from cosim.warning import listening
from workbooks import workbook


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    title=st.sampled_from(["", "Messung Süd 2", "# made by hand"]),
    header=st.sampled_from(
        [["s[km]|z[mm]"], ["S|Z", "km|mm"], ["s|z", "[km]|[mm]"], ["S[KM]|Z[Mm]"], ["S|Z", "KM|MM"]]
    ),
)
def test_a_table_reads_the_same_however_it_is_saved(encoding, newline, marks, title, header):
    rows = [
        row.replace(".", marks[1]).replace("|", marks[0]) for row in [*header, "0.5|-1.25", "1|2e1"]
    ]
    Path("t.csv").write_bytes(newline.join([title, *rows]).encode(encoding))
    table = read_table(Path("t.csv"))
    np.testing.assert_allclose(
        [table.numbers(n, "m") for n in "sz"], [[500, 1e3], [-1.25e-3, 0.02]]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s;z\n1;2.5\n2;3,5\n", "t.csv:3: numbers have both points"),
        ("s,z\n1,2\n2,abc\n", 't.csv:3: "abc" in the column "z" is no number'),
        ("s,z\n1,n/a\n2,3\n3,4\n", 't.csv:2: "n/a" in the column'),
        ("s,z\n1,\n2,3\n3,4\n", 't.csv:2: the column "z" is empty'),
        ("s,z\n1,\n2,\n", 't.csv:2: the column "z" is empty'),
        ("z,s\n1,2\n#DIV/0!,3\n3,4\n", 't.csv:3: "#DIV/0!" in the column'),
        ("z;s\n#N/A;2\n2;3\n3;4\n", 't.csv:2: "#N/A" in the column'),
        ("s,y\n1,2\n", 'no column is called "z"'),
        ("only words\n", "holds no rows of numbers"),
    ],
)
def test_a_fault_in_a_table_is_named(text, message):
    Path("t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(Path("t.csv")).numbers("z")


def test_text_is_never_written_as_a_formula():
    write_table(Path("t.csv"), {"=1+1": ["@x"], "n": [-1.0]})
    assert Path("t.csv").read_text() == "'=1+1,n\n'@x,-1.0\n"


def heard(read):
    doubts = []
    with listening(doubts.append):
        return read(), [doubt.message for doubt in doubts]


def table_of(text, **keys):
    Path("t.csv").write_text(text)
    return TableFile.model_validate({"file": "t.csv", **keys}).read()


@pytest.mark.parametrize(
    "text",
    [
        "s,z[mm]\n500,0\n1500.5,-20\n",
        "Speed;80\nDate;12;2024\ns;z (mm)\n500;0\n1500,5;-20\n",
        "sep=;\ns;z in mm;;\n500;0;;\n;;;\n1 500,5;-20;;\n",
        's,Z_MM\n500,0\n"1,500.5",-20\n',
        '"s\n[m]","z\n[mm]"\n500,0\n1500.5,-20\n',
        ",,\n,s,z/mm\n,500,0\n,1500.5,\N{MINUS SIGN}20\n",
        "| s | z [mm] |\n|---|---|\n| 500 | 0 |\n| 1500.5 | -20 |\n",
        "# s (m) z (mm)\n500 0 # the start\n1.5005D3 -20\n",
        "s z\n0.5 km 0\n1500.5 m -2 cm\n",
        "s,z [mm]\n500,0\ns,z [mm]\n1500.5,-0.02 m\n",
        "s\tz [mm]\n500   0\n1500.5\t-20\n",
        "z [mm]\ts\n0\t500\n-20\t1500,5",
    ],
)
def test_an_ordinary_way_of_saving_reads_the_same_and_raises_no_warning(text):
    def read():
        table = table_of(text)
        values = [table.numbers(name, "m") for name in "sz"]
        table.warn_of_unused()
        return values

    values, warnings = heard(read)
    np.testing.assert_allclose(values, [[500, 1500.5], [0, -0.02]])
    assert not warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s z\n0,0\n30,0\n70 1\n80 1\n90 1\n", "t.csv:2: has 1 of the 2 cells"),
        ("z,s\n0 0\n1,2\n3,4\n", 't.csv:2: "0 0" .* Use one separator'),
        ("s,z\n0,1\n1,2,5\n2,3\n3,4\n", "t.csv:3: has 3 cells, but the header has 2"),
        ("s,z\n0,0,1,5\n1,0,2,5\n", "t.csv:2: has 4 cells"),
        ("s;z\n1;500\n2;1.000\n", 't.csv:3: "1.000" .* decimals or for thousands'),
        ("s;z\n0,5;500\n2;1.250\n", "t.csv:3: numbers have both points"),
        ("s,z\n1,5 mm\n2,6\n", "t.csv:3: .* has a unit in other rows"),
        ("s,z\n1,5 kg\n", 't.csv:2: "5 kg" .* wrong kind of unit'),
        ("s,z\n1,1e999\n", "t.csv:2: .* is too large"),
        ("s,z\n1,INF\n", 't.csv:2: "INF" .* is no number'),
        ("s,Z,Z\n1,2,3\n", "two columns are called"),
    ],
)
def test_a_table_with_two_readings_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        table_of(text).numbers("z", "m")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s,z\n1,2\n3,4\nTotal,6\n", "t.csv:4: this line is left out"),
        ("7\ns,z\n1,2\n3,4\n", 't.csv:1: "7" is left out'),
        ("s,z,cnat\n1,2,0\n3,4,0\n", 't.csv:1: the column "cnat" is not used. Did you mean "cant"'),
        ("s,z\n1,2,oil\n3,4\n", "the column 3 is not used"),
        ("s,z\n1.0,2,9\n3.0,4,9\n", "t.csv:2: has 3 cells, but the header has 2"),
    ],
)
def test_no_row_or_column_is_dropped_without_a_word(text, message):
    def read():
        table = table_of(text)
        values = [table.numbers(name).tolist() for name in "sz"]
        table.warn_of_unused(["cant"])
        return values

    values, warnings = heard(read)
    assert values == [[1, 3], [2, 4]]
    assert any(message in warning for warning in warnings)


def test_a_long_table_keeps_every_row_and_its_line():
    lines = [f"{row};{row},5;{'x' * 100}" for row in range(40_000)]
    lines[::9000] = ["# a note", "", "s;z;text", ";;", '36000;"36000,5";"a"']
    table = table_of("s;z;text\n" + "\n".join(lines) + "\n")
    rows = np.setdiff1d(np.arange(40_000), [0, 9000, 18000, 27000])
    np.testing.assert_array_equal([table.numbers("z") - 0.5, table.lines - 2], [rows, rows])


def test_the_users_own_names_are_mapped_with_their_units():
    text = "Km;Überhöhung;z;Bemerkung\n1,5;100;7;Brücke\n2;120;7;\n"
    table = table_of(text, columns={"s": "km [km]", "z": "2 [mm]"}, ignore=["Bemerkung", 3])
    np.testing.assert_allclose([table.numbers(n, "m") for n in "sz"], [[1500, 2000], [0.1, 0.12]])
    assert table.unused() == []
    with pytest.raises(InputError, match=r'called "Uberhohung". Did you mean "Üb'):
        table_of(text, columns={"z": "Uberhohung"})


def test_missing_and_infinite_cells_are_read_where_they_have_a_meaning():
    table = table_of("s,z\n1,NaN\n2,\n3,#N/A\n4,-INF\n5,1:40\n")
    values = table.numbers("z", "1", missing=True, infinite=True)
    np.testing.assert_array_equal(values, [np.nan, np.nan, np.nan, -np.inf, 0.025])


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_sheet_is_chosen_by_name_or_number_and_keeps_its_row_numbers(suffix):
    rows = [[], ["", "Line 7"], ["", "s", "z [mm]"], ["", 0.5, 3], ["", 1, "4 cm"], ["", 2, "x"]]
    path = workbook(Path("t" + suffix), {"Old": [["s"], [1], [2]], "New": rows})
    with pytest.raises(InputError, match="several sheets: Old, New"):
        read_table(path)
    with pytest.raises(InputError, match=r'no sheet "Neww". Did you mean "New"'):
        read_table(path, "Neww")
    table = read_table(path, 2 if suffix == ".xls" else "new")
    assert table.numbers("s").tolist() == [0.5, 1, 2]
    with pytest.raises(InputError, match=r'\(New\):6: "x" in the column "z"'):
        table.numbers("z", "m")


def test_a_sheet_of_notes_is_passed_over_with_a_warning():
    path = workbook(Path("t.xlsx"), {"Notes": [["By hand"]], "Data": [["s", "z"], [1, 2], [3, 4]]})
    table, warnings = heard(lambda: read_table(path))
    assert table.numbers("z").tolist() == [2, 4]
    assert "Notes" in warnings[0]


@pytest.mark.parametrize(("style", "count"), [("General", 0), ("0.00%", 1), ("0.0%", 1)])
def test_cells_that_are_formatted_as_percent_are_not_scaled_twice_in_silence(style, count):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["s", "gradient [%]"], [0, 0.02]):
        book.active.append(row)
    book.active["B2"].number_format = style
    book.save("t.xlsx")
    assert len(heard(lambda: read_table(Path("t.xlsx")))[1]) == count


def test_a_workbook_that_would_fill_the_memory_is_refused():
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save("corner.xlsx")
    with pytest.raises(InputError, match="spans over 20,000,000 cells"):
        read_table(Path("corner.xlsx"))
    with (
        zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as entry,
    ):
        for _ in range(41):
            entry.write(bytes(10_000_000))
    with pytest.raises(InputError, match="over the limit"):
        read_table(Path("bomb.xlsx"))


@given(
    values=st.lists(
        st.tuples(*[st.integers(-(10**7), 10**7).map(lambda n: n / 100)] * 3),
        min_size=1,
        max_size=8,
    ),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    style=st.sampled_from(["{:.2f}", "{:+.4f}", "{:.9e}", "{:.9E}", "{:.12g}", "{:12.2f}"]),
    quote=st.sampled_from(["", '"']),
    title=st.sampled_from(["", "Run 3 of 12 May 2024\n", "! a, b; c\n\n", "Gauge: 1435\n"]),
    header=st.booleans(),
    end=st.booleans(),
)
def test_known_numbers_come_back_from_any_spelling(values, marks, style, quote, title, header, end):
    rows = [[style.format(x).replace(".", marks[1]) for x in row] for row in values]
    rows = [["s", "y", "z"]] * header + rows
    lines = [marks[0].join(quote + cell + quote for cell in row) + marks[0] * end for row in rows]
    table = table_of(title + "\n".join(lines))
    np.testing.assert_allclose(np.transpose([table.numbers(i) for i in range(3)]), values, 1e-12)


@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 90), st.integers(0, 4), st.text('01,.;\t "#[]e-\nx%é', max_size=3)
        ),
        min_size=1,
        max_size=4,
    ),
    words=st.booleans(),
)
def test_a_damaged_table_gives_numbers_or_a_clean_refusal(edits, words):
    text = "Line 7\ns,z,turn\nm,mm,\n0,0,\n30.5,100,left\n70,1e2,left\n150,-3 cm,right\n"
    for place, length, new in edits:
        text = text[:place] + new + text[place + length :]
    Path("t.csv").write_text(text)
    try:
        table = read_table(Path("t.csv"), words=words)
        assert all(np.isfinite(table.numbers(name, "m")).all() for name in "sz")
        table.warn_of_unused(["turn"])
    except InputError as error:
        assert str(error).startswith("t.csv")


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_damaged_workbook_gives_a_table_or_a_clean_refusal(suffix):
    whole = workbook(Path("t" + suffix), {"A": [["s", "z"], [1, 2], [3, 4]]}).read_bytes()
    generator, refusals = np.random.default_rng(0), []
    for cut in (len(whole) // 2, None, None, None):
        damaged = np.frombuffer(whole[:cut], np.uint8).copy()
        damaged[generator.integers(8, len(damaged), 20)] = 255
        Path("bad" + suffix).write_bytes(damaged.tobytes())
        try:
            read_table(Path("bad" + suffix))
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all(text.startswith("bad") for text in refusals)
