"""One recording in many spellings, and damaged at random."""

import warnings
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import cosim
from recordings import read, waves
from runs import curve

S = 12950 + 0.5 * np.arange(240)
LEFT_Y, LEFT_Z, RIGHT_Y, RIGHT_Z = ((1e3 * waves(n, count=9)(S)).round(2) for n in range(4))
CHAINAGES = [
    {"distance": S},
    {"Chainage [km]": S / 1e3},
    {"KM": S // 1e3, "M": S % 1e3},
    {"position_m": S},
    {"Kilometre": S / 1e3},
    {"Station": [f"{s // 1e3:.0f}+{s % 1e3:05.1f}" for s in S]},
]


def channels(form, left_y, left_z, right_y, right_z):
    gauge, cross_level = left_y - right_y, left_z - right_z
    mean = {"vertical": (left_z + right_z) / 2, "lateral": (left_y + right_y) / 2}
    named = {"Top Left": left_z, "Top Right": right_z, "Align L": left_y, "Align R": right_y}
    return [
        {"left_y": left_y, "left_z": left_z, "right_y": right_y, "right_z": right_z},
        mean | {"Cross-Level": cross_level, "gauge": gauge},
        named,
        named | {"XLEVEL": cross_level, "Gage": gauge + 1435},
        {"left z": left_z, "cross level": cross_level, "right y": right_y, "GAUGE": gauge},
    ][form]


@st.composite
def spellings(draw):
    """The rows of cells, their separator, and the keys that go with them."""
    faces_back, unit = draw(st.booleans()), draw(st.sampled_from(["mm", "cm", "m"]))
    rails = (
        (-RIGHT_Y, RIGHT_Z, -LEFT_Y, LEFT_Z) if faces_back else (LEFT_Y, LEFT_Z, RIGHT_Y, RIGHT_Z)
    )
    title = draw(st.sampled_from(["{} [{}]", "{} ({})", "{}_{}", "{}"]))
    columns = draw(st.sampled_from(CHAINAGES)) | {
        title.format(name, unit): values / {"mm": 1, "cm": 10, "m": 1000}[unit]
        for name, values in channels(draw(st.integers(0, 4)), *rails).items()
    }
    if draw(st.booleans()):
        columns |= {"Date": ["2024-05-01"] * len(S), "Remark": ["", "joint"] * (len(S) // 2)}
    separator, mark = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]))
    names = draw(st.permutations(list(columns)))
    cells = [
        [
            (cell if isinstance(cell, str) else f"{cell:.10g}").replace(".", mark)
            for cell in columns[n]
        ]
        for n in names
    ]
    rows = [list(row) for row in zip(*cells, strict=True)][:: draw(st.sampled_from([1, -1]))]
    standing = draw(st.integers(0, len(S) - 1))
    rows[standing:standing] = [list(rows[standing]) for _ in range(draw(st.integers(0, 5)))]
    keys = {"shift": -S[0], "facing": "falling" if faces_back else "rising"}
    return [names, *rows], separator, keys | ({"unit": unit} if title == "{}" else {})


def save(rows, separator):
    Path("m.csv").write_text("".join(separator.join(row) + "\n" for row in rows))
    return "m.csv"


@settings(max_examples=40)
@given(spellings())
def test_every_spelling_gives_the_same_rails(spelling):
    rows, separator, keys = spelling
    recording, _ = read(save(rows, separator), **keys)
    np.testing.assert_allclose(recording.distances, S - S[0], atol=1e-7)
    np.testing.assert_allclose(
        recording.rails, 1e-3 * np.c_[LEFT_Y, LEFT_Z, RIGHT_Y, RIGHT_Z], atol=2e-9
    )


CELLS = [
    "",
    "NaN",
    "-9999",
    "1e308",
    "-1e308",
    "1e-300",
    "0",
    "inf",
    "x",
    "12+",
    "3 mm",
    "km",
    "cant",
]
DAMAGE = st.tuples(
    st.sampled_from(["cell", "column", "cut", "drop", "swap", "repeat"]),
    st.integers(0, len(S)),
    st.integers(0, len(S)),
    st.sampled_from(CELLS),
)
MORE_KEYS = [{}, {"stations": True}, {"max_gap": 1e9}, {"chord": {"behind": 4, "ahead": 6}}]


@settings(max_examples=60)
@given(spellings(), st.lists(DAMAGE, min_size=1, max_size=3), st.sampled_from(MORE_KEYS))
def test_a_damaged_recording_is_read_or_refused_with_its_line(spelling, damage, more):
    rows, separator, keys = spelling
    for kind, first, second, cell in damage:
        row, other, column = first % len(rows), second % len(rows), second % len(rows[0])
        if kind in ("cell", "column"):
            for cells in rows[row : row + 1 if kind == "cell" else None]:
                cells[column] = cell
        elif kind == "swap":
            rows[row], rows[other] = rows[other], rows[row]
        elif kind == "repeat":
            rows[row:row] = [list(rows[row]) for _ in range(second)]
        else:
            del rows[row + 1 : None if kind == "cut" else row + 1 + second]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            recording, _ = read(save(rows, separator), curve(600, 0.1), **keys | more)
        except cosim.InputError as refusal:
            assert str(refusal).startswith("m.csv:")
        else:
            assert np.abs(recording.rails).max() < 1
