"""Recordings as measuring cars give them."""

from pathlib import Path

import numpy as np
import pytest

import cosim
from recordings import load, read, waves, write
from runs import curve

AT = np.arange(40, 61, 2.0)
DIP = np.array([0, -0.48, -1.73, -3.27, -4.52, -5, -4.52, -3.27, -1.73, -0.48, 0])
S = np.arange(0, 200.1, 0.25)
A, B, C, D = (1e3 * waves(seed, count=20)(S) for seed in range(4))


def is_the_dip(recording):
    np.testing.assert_allclose(recording.distances, AT, atol=1e-8)
    np.testing.assert_allclose(recording.rails, 1e-3 * np.outer(DIP, [0, 1, 0, 1]), atol=1e-11)


def holds(recording, within=1e-5, **channels):
    np.testing.assert_allclose(recording.distances, S, atol=1e-6)
    for name, values in recording.channels.items():
        np.testing.assert_allclose(1e3 * values, channels.get(name, 0), atol=within, err_msg=name)


def test_a_recording_that_misses_the_line_is_refused():
    name = write({"chainage": AT + 12000, "vertical [mm]": DIP})
    with pytest.raises(cosim.InputError, match=r'12,040 to 12,060 m.*"shift" by -12040 m'):
        load(name)
    is_the_dip(load({"file": name, "shift": -12000})[0])


@pytest.mark.parametrize(("chainage", "values"), [(AT, DIP), (S + 12000, A / 3), (S / 10, A)])
def test_kilometres_without_their_unit_are_refused(chainage, values):
    with pytest.raises(cosim.InputError, match=r"m.csv:2: .*unit.*chainage \[km\]"):
        load(write({"chainage": chainage / 1e3, "vertical [mm]": values}))


def test_the_unit_of_the_chainage_can_be_stated_beside_the_file():
    columns = {"chainage": AT / 1e3, "vertical [mm]": DIP}
    is_the_dip(read(columns, columns={"distance": "chainage [km]"})[0])


@pytest.mark.parametrize("spacing", [1e-4, 1e-3, 5e-3])
def test_finely_sampled_roughness_and_welds_are_in_metres(spacing):
    s = spacing * np.arange(4000)
    rough = 0.02 * np.sin(2 * np.pi * s / 0.04) + np.random.default_rng(0).normal(0, 0.002, len(s))
    weld = -1.5 * np.maximum(1 - np.abs(s - s[2000]) / 0.5, 0) ** 2
    recording, told = read({"distance": s, "vertical [mm]": rough + weld})
    assert recording.spacing == pytest.approx(spacing)
    assert not told


@pytest.mark.parametrize(
    ("columns", "shift"),
    [
        ({"km": (AT + 12950) // 1000, "m": (AT + 12950) % 1000}, -12950),
        ({"Km": (AT + 12000) / 1000}, -12000),
        ({"position_km": AT / 1000}, 0),
        ({"km": [f"{(s + 12950) // 1000:.0f}+{(s + 950) % 1000:05.1f}" for s in AT]}, -12950),
        ({"chainage": [f"K3+{s:03.0f}" for s in AT]}, -3000),
        ({"Location [km+m]": [f"0012+{s:07.2f}" for s in AT]}, -12000),
        ({"station [m]": [f"7+{s:05.2f}" for s in AT]}, -700),
    ],
)
def test_kilometres_and_metres_are_joined(columns, shift):
    recording, told = read(columns | {"vertical [mm]": DIP}, shift=shift)
    is_the_dip(recording)
    assert not told


@pytest.mark.parametrize(("name", "count"), [("yards", 1760), ("MPFoot", 5280), ("chains", 80)])
def test_miles_are_joined_with_their_parts(name, count):
    parts = 3 * count - 5 + np.arange(11)
    recording, _ = read({"miles": parts // count, name: parts % count, "vertical [mm]": DIP})
    np.testing.assert_allclose(recording.distances, parts * 1609.344 / count)


def test_two_digits_after_a_plus_need_their_unit():
    stations = [f"7+{s:05.2f}" for s in AT]
    with pytest.raises(cosim.InputError, match="hundreds of feet"):
        read({"station": stations, "vertical [mm]": DIP})
    assert read({"station [ft]": stations, "top [mm]": DIP})[0].start == pytest.approx(740 * 0.3048)


def test_falling_chainage_is_the_same_track():
    recording, told = read({"distance": AT[::-1], "vertical [mm]": DIP})
    is_the_dip(recording)
    assert not told


def test_left_and_right_of_falling_chainage_are_told_until_stated():
    names = {"left_y [mm]": A, "left_z [mm]": B, "right_y [mm]": C, "right_z [mm]": D}
    rising = read({"s": S} | names)[0]
    falling = {"s": S[::-1]} | {name: values[::-1] for name, values in names.items()}
    recording, told = read(falling)
    assert recording.rails == rising.rails
    assert "facing: falling" in told
    assert not read(falling, facing="rising")[1]
    from_the_car = dict(zip(falling, [S[::-1], -C[::-1], D[::-1], -A[::-1], B[::-1]], strict=True))
    recording, told = read(from_the_car, facing="falling")
    assert recording.rails == rising.rails
    assert not told


@pytest.mark.parametrize(
    "cell", ["NaN", "", "#N/A", "-9999", "999.9", "-99.99", "32767", "1e30", "inf"]
)
def test_a_cell_without_a_reading_is_bridged_as_a_missing_row_is(cell):
    recording, told = read({"distance": AT, "vertical [mm]": [*DIP[:3], cell, *DIP[4:]]})
    shorter, same = read({"distance": np.delete(AT, 3), "vertical [mm]": np.delete(DIP, 3)})
    assert recording.rails == shorter.rails
    assert recording.gaps == shorter.gaps == [(44, 48)]
    assert "bridged, from 44 to 48 m" in same
    assert same in told
    np.testing.assert_allclose(recording.channels["vertical"], 1e-3 * DIP, atol=3e-5)


def test_a_number_for_no_reading_can_be_stated():
    recording, _ = read({"s": AT, "vertical [mm]": [*DIP[:3], 77, *DIP[4:]]}, missing=[77])
    assert recording.gaps == [(44, 48)]


def test_a_long_gap_is_refused_until_allowed_and_then_does_not_overshoot():
    values = np.random.default_rng(1).normal(0, 1, len(S))
    values[401:440] = np.nan
    columns = {"s": S, "left_z [mm]": values, "right_z [mm]": A}
    with pytest.raises(
        cosim.InputError, match=r"m.csv:403: .*100 m to 110 m in left_z.*max_gap: 10 m"
    ):
        read(columns)
    rails = 1e3 * np.array(read(columns, max_gap="10 m")[0].rails)
    assert (np.diff(rails[400:441, 1]) * (values[440] - values[400]) >= 0).all()
    np.testing.assert_allclose(rails[:, 3], A, atol=1e-5)
    assert read(columns, between=["0+110", "0.2 km"])[0].start == 110


def test_ends_without_readings_are_cut_and_told():
    recording, told = read({"s": S, "vertical [mm]": np.where(S < 20, np.nan, A), "gauge [mm]": B})
    assert recording.start == 20
    assert "80 rows at the ends have no vertical" in told


@pytest.mark.parametrize("creep", [0, 1e-4])
def test_the_readings_of_a_standing_car_are_averaged(creep):
    rows = np.sort(np.r_[np.arange(len(S)), [300] * 49])
    values = A[rows] + np.where(rows == 300, (-1) ** np.arange(len(rows)) * 0.1, 0)
    recording, told = read(
        {"s": S[rows] + creep * np.sin(values * 1e3) * (rows == 300), "vertical [mm]": values}
    )
    holds(recording, 1e-3, vertical=A)
    assert "taken to stand" in told


@pytest.mark.parametrize(
    ("rounded", "within"),
    [(np.floor(S), 0.01), (np.floor(S + 0.5), 0.13), (np.floor(10 * S + 0.5) / 10, 0.03)],
)
def test_a_rounded_chainage_is_evened_out(rounded, within):
    recording, _ = read({"km": rounded / 1e3, "vertical [mm]": A})
    np.testing.assert_allclose(recording.distances, S, atol=within)
    np.testing.assert_allclose(1e3 * recording.channels["vertical"], A, atol=1e-5)
    assert "rounded" in " ".join(recording.assumptions)


@pytest.mark.parametrize(
    "names",
    [
        ("Left Top [mm]", "Right Top [mm]"),
        ("top_l_mm", "top_r_mm"),
        ("Longitudinal level left D1 (mm)", "Longitudinal level right D1 (mm)"),
        ("Ltop35m [mm]", "Rtop35m [mm]"),
        ("Left rail surface [mm]", "Right rail surface [mm]"),
        ("左高低 [mm]", "右高低 [mm]"),
    ],
)
def test_the_usual_names_of_the_level_are_known(names):
    recording, told = read({"s": S, names[1]: B, names[0]: A})
    holds(recording, vertical=(A + B) / 2, cross_level=A - B)
    assert not told


def test_the_sign_of_an_alignment_is_told_until_stated():
    columns = {"s": S, "Alignment [mm]": A}
    assert "positive to the left" in read(columns)[1]
    recording, told = read(columns, columns={"lateral": "Alignment"}, negate=["lateral"])
    holds(recording, lateral=-A)
    assert not told


def test_bands_add_up_and_other_rivals_are_refused():
    holds(read({"s": S, "top D1 [mm]": A, "top D2 [mm]": B})[0], vertical=A + B)
    with pytest.raises(cosim.InputError, match="could each be vertical"):
        read({"s": S, "top 35m [mm]": A, "top 70m [mm]": B})


@pytest.mark.parametrize("name", ["LProf62 [mm]", "versine left [mm]"])
def test_a_column_named_for_a_chord_is_not_taken_as_true_geometry(name):
    with pytest.raises(cosim.InputError, match="holds chord readings"):
        read({"s": S, name: A})


def test_rails_give_the_mean_and_gauge_and_cross_level_the_difference():
    rails = {"left_z": A + B / 2, "right_z": A - B / 2, "left_y": C + D / 2, "right_y": C - D / 2}
    columns = {"s": S} | rails | {"cross_level": B + 2, "gauge": D + 1438}
    recording, told = read(columns, unit="mm")
    holds(recording, vertical=A, lateral=C, cross_level=B + 2, gauge=D + 3)
    assert not told
    turned = {"cross_level": -B - 2, "left_y": -rails["left_y"], "right_y": -rails["right_y"]}
    recording, told = read(columns | turned, unit="mm")
    holds(recording, vertical=A, lateral=C, cross_level=B + 2, gauge=D + 3)
    assert "negate: [cross_level]" in told
    assert "negate: [left_y, right_y]" in told


def test_one_rail_and_the_gauge_give_the_other_rail():
    holds(read({"s": S, "right_y": A, "gauge": B}, unit="mm")[0], lateral=A + B / 2, gauge=B)


def test_a_whole_gauge_is_judged_against_the_scenario_and_its_widening():
    line = curve(300, 0)
    line[-1]["widening"] = 0.01
    columns = {"s": S, "Gage [mm]": 1000 + A + np.interp(S, [25, 65], [0, 10])}
    holds(read(columns, line, gauge=1.0)[0], gauge=A)
    with pytest.raises(cosim.InputError, match="but the scenario's is 1435 mm"):
        read(columns, line)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("turn", ["left", "right"])
def test_a_measured_cant_loses_the_lines_own_whatever_its_sign(turn, sign):
    left_higher = np.interp(S, [25, 65], [0, 100 if turn == "right" else -100]) + A
    recording, told = read({"s": S, "cant [mm]": sign * left_higher}, curve(600, 0.1, turn))
    holds(recording, 0.05, cross_level=A)
    assert not told


def test_a_cant_that_the_line_lacks_is_told():
    assert "by a steady 40" in read({"s": S, "cant [mm]": 40 + 0 * A})[1]


def test_other_columns_beside_our_own_are_told_and_change_nothing():
    extra = {"date": ["2024-05-01"] * len(S), "track": ["up main"] * len(S), "cant": 100 + B}
    columns = {"s": S, "vertical [mm]": A} | extra | {"top": C, "twist 3m [mm]": D}
    recording, told = read(columns)
    holds(recording, vertical=A)
    assert '"date", "track", "cant", "top", "twist 3m" are not used' in told
    assert "twist is not turned into cross level" in told
    assert not read(columns, ignore=["date", "track", "cant", "top", "twist 3m"])[1]


def test_a_sheet_of_a_workbook_is_read():
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["a", 1])
    for row in [("Ort", "z"), *zip(AT, DIP, strict=True)]:
        (book["run"] if "run" in book else book.create_sheet("run")).append(row)
    book.save("m.xlsx")
    is_the_dip(read("m.xlsx", sheet="run", columns={"distance": 1, "vertical": "z [mm]"})[0])


def test_the_share_of_the_run_that_is_covered_is_told():
    _, told = load(write({"distance": AT, "vertical [mm]": DIP}))
    # The outer wheelsets are 21.56 m apart, and run 150 m.
    assert "from 40 to 60 m, so it covers 12 % of the run, from 0 to 171.6 m" in told
    name = write({"distance": S + 100, "vertical [mm]": A})
    line = [{"type": "straight", "length": 500}]
    assert not load(name, line, vehicle={"start": {"distance": 110}})[1]
    assert "covers 0 %" in load(name, line, stop=1)[1]


@pytest.mark.parametrize("jump", [0, 30, -30])
def test_a_chainage_may_count_the_lines_stations_through_an_equation(jump):
    line = [
        {"type": "straight", "length": 100, "station": 12000},
        {"type": "straight", "length": 100, "station": 12100 + jump},
    ]
    name = write({"chainage": 12000 + S + jump * (S >= 100), "vertical [mm]": A})
    with pytest.raises(cosim.InputError, match="stations: true" if jump <= 0 else "gap"):
        load(name, line)
    recording, told = load({"file": name, "stations": True}, line)
    holds(recording, vertical=A)
    assert not told
    header, *rows = Path(name).read_text().splitlines()
    Path(name).write_text("\n".join([header, *rows[::-1]]))
    holds(load({"file": name, "stations": True}, line)[0], vertical=A)


def test_stations_that_fall_along_the_line_turn_the_recording_round():
    line = [{"type": "straight", "length": 200, "station": 12200, "station_falls": True}]
    name = write({"chainage": 12200 - S, "vertical [mm]": A, "lateral [mm]": B})
    recording, told = load({"file": name, "stations": True, "facing": "falling"}, line)
    holds(recording, vertical=A, lateral=B)
    assert not told


def test_the_chord_that_a_name_states_is_compared_with_the_key():
    columns = {"s": S, "LProf31 [mm]": A, "LProf62 [mm]": B}
    keys = {"chord": "62 ft", "band": [11, 40]}
    assert read(columns, **keys)[0].rails == read({"s": S, "left_z [mm]": B}, **keys)[0].rails
    with pytest.raises(cosim.InputError, match=r"chord of 31 ft, but .* 62 m long"):
        read(columns, chord=62)
    with pytest.raises(cosim.InputError, match="holds true geometry"):
        read({"s": S, "top D1 [mm]": A}, chord=10)


def test_naming_one_column_leaves_the_others_as_they_were_read():
    columns = {"s": S, "alignment": A, "top D1": B, "top D2": C, "cant": D}
    named = read(columns, unit="mm", columns={"lateral": "alignment"})[0]
    holds(named, lateral=A, vertical=B + C, cross_level=D)


def test_a_chainage_beyond_any_line_is_refused():
    with pytest.raises(cosim.InputError, match=r"m.csv:3: .*too large for a chainage"):
        read({"km": ["1", "1e308", "3", "4"], "vertical [mm]": DIP[:4]})
