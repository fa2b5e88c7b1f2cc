"""Tables as people save them."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim import InputError
from cosim.files.tables import read_table, write_table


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
