"""`cosim rail view`: what is drawn, how it moves, and the page in a browser."""

import base64
import json
import math
from pathlib import Path

import numpy as np
import pytest

import cosim
import cosim_rail
from browser import opened
from cosim_rail.analysis.view.scene import box_size
from cosim_rail.vehicle.description.parameters import SHIPPED
from runs import COACH, SCENARIOS, STRAIGHT, command, railway
from vehicles import WHEELSET

HOSTILE = "</script><img src=x onerror=alert(1)>"
NEED_A_BODY = {"y25_bogie", "three_piece_bogie"}
PICTURE = "document.querySelector('canvas.picture').toDataURL()"


def sprung(name="body", **body):
    """1 t on four springs of 100 kN/m, over two wheelsets."""
    spring = {"type": "bushing", "both_sides": True, "stiffness": dict.fromkeys("xyz", 1e5)}
    places = {"front": 2, "rear": -2}
    axles = {end: WHEELSET | {"at": [x, 0, 0.5]} for end, x in places.items()}
    return {
        "bodies": axles
        | {name: {"mass": 1e3, "inertia": [400, 2e3, 2200], "at": [0, 0, 1]} | body},
        "elements": {
            f"{end}_spring": spring | {"between": [name, end], "at": [x, 1, 0.5]}
            for end, x in places.items()
        },
    }


def scenario(model, **vehicle):
    return railway(STRAIGHT, 10, 1, model=model, vehicle=vehicle)


def drawn(source, **keys):
    return cosim_rail.view(source, **keys)._picture.data


def shape_of(data, name, mode_set=0):
    found = data["modes"][mode_set]
    shapes = np.frombuffer(base64.b64decode(found["shapes"]), "<c8").reshape(len(found["rows"]), -1)
    row = next(n for n, row in enumerate(found["rows"]) if row[2] == name)
    return found["rows"][row][0], shapes[row]


def test_a_uniform_box_is_drawn_at_its_size():
    moments = 1000 / 12 * np.array([3**2 + 2**2, 10**2 + 2**2, 10**2 + 3**2])
    np.testing.assert_allclose(box_size(1000, moments), [10, 3, 2])


def test_a_payload_sinks_the_body_by_its_weight_over_the_stiffness_and_slows_its_bounce():
    data = drawn(scenario(sprung(), payload={"body": "1 t"}))
    assert data["settlement"][6 + 2] == pytest.approx(-9810 / 4e5, rel=1e-3)
    assert data["bodies"][0]["wheel_loads"] == pytest.approx([9.81 * 5000 / 4] * 2, rel=1e-3)
    assert "deflected by 24.5" in data["elements"][0]["facts"][-1]
    frequency, shape = shape_of(data, "body bounce")
    assert frequency == pytest.approx(math.sqrt(4e5 / 2000) / (2 * math.pi), rel=1e-3)
    assert np.flatnonzero(np.abs(shape) > 1e-4).tolist() == [6 + 2]


def test_links_that_meet_on_the_centre_line_each_get_their_own_side_and_load():
    model, ends = sprung(), [[2, 0.8, 0.5], [2, 0, 1]]
    strut = {"type": "spring", "both_sides": True, "ends": ends, "stiffness": 1e5}
    model["elements"]["strut"] = strut | {"between": ["front", "body"]}
    model["elements"]["stay"] = strut | {
        "between": ["body", "rear"],
        "ends": [[-2, 0.8, 1], [-2, 0, 0.5]],
    }
    links = [part for part in drawn(scenario(model))["elements"] if part["kind"] == "spring"]
    assert len(links) == 4
    for part in links:
        assert ("(left)" in part["name"]) == (np.sum(part["points"], axis=0)[1] > 0)
        assert sum("At rest" in fact for fact in part["facts"]) == 1


def test_a_wagon_bounces_on_its_springs_alone_only_while_its_friction_slides():
    stuck, sliding = cosim_rail.view("two_axle_wagon").modes
    for table, stiffness in ((stuck, 1.3e6 + 15e6), (sliding, 1.3e6)):
        (bounce,) = table.where(table["name"] == "body bounce")["frequency"]
        assert bounce == pytest.approx(math.sqrt(4 * stiffness / 37e3) / (2 * math.pi), rel=0.01)


def test_a_hunting_wheelset_yaws_a_quarter_period_ahead_of_its_sway():
    keys = railway(STRAIGHT, 2, 1, model="free_wheelset", contact={"wheel": {"cone": 0.05}})
    data = drawn(keys)
    frequency, shape = shape_of(data, data["modes"][0]["rows"][0][2])
    # Rolling without slip, y' = v yaw.
    assert shape[5] / shape[1] == pytest.approx(2j * math.pi * frequency / 2, rel=0.05)


def test_a_flexible_mode_bends_the_body_and_independent_wheels_have_their_own_coordinate():
    mode = {"frequency": 9, "modal_mass": 300, "x": [-2, 0, 2], "z": [1, -0.5, 1]}
    model = sprung(modes=[mode])
    model["bodies"]["rear"]["axle"] = "independent"
    data = drawn(scenario(model))
    (bending,) = data["bodies"][1]["bending"]
    assert (bending["coordinate"], data["bodies"][2]["twist"], data["coordinates"]) == (18, 19, 20)
    assert bending["shape"][8][2] == pytest.approx(-0.5)
    assert np.abs(shape_of(data, "body flexible mode 1")[1]).argmax() == 18


@pytest.mark.parametrize("name", sorted({p.stem for p in SHIPPED.glob("*.yaml")} - NEED_A_BODY))
def test_every_shipped_vehicle_is_drawn_with_a_name_for_each_part(name):
    shown = cosim_rail.view(name)
    data = shown._picture.data
    names = [part["name"] for part in data["bodies"] + data["elements"]]
    assert len(set(names)) == len(names)
    assert (shown.problems, shown.warnings) == ([], [])
    json.dumps(data, allow_nan=False)


def without_springs():
    model = sprung()
    for spring in model["elements"].values():
        spring["stiffness"] = {"x": 1e5}
    return scenario(model)


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        (without_springs(), "cannot hold"),
        (scenario(sprung() | {"elements": {}}), "not attached"),
        (scenario(sprung(), payload={"body": {"mass": "9 t", "at": [0, 4, 3]}}), "cannot stand"),
    ],
)
def test_a_vehicle_that_fails_is_drawn_with_the_reason(keys, why):
    shown = cosim_rail.view(keys, "v.html")
    assert why in shown.problems[0]
    assert len(shown._picture.data["bodies"]) == 3
    assert why in Path("v.html").read_text(encoding="utf-8").partition("<script")[0]


def test_a_vehicles_own_file_is_drawn_with_its_parameters_changed():
    model = sprung(mass="$mass") | {"parameters": {"mass": "1 t"}}
    Path("own.yaml").write_text(json.dumps(model))
    changes = {"mass": "2 t", "payload.body": "500 kg"}
    assert "5 t, and 0.5 t of payload" in cosim_rail.view("own.yaml", overrides=changes).summary
    Path("own.yaml").write_text(json.dumps(model | {"elements": {}}))
    assert "own.yaml" in cosim_rail.view("own.yaml").problems[0]


def test_any_other_fault_is_an_error():
    with pytest.raises(cosim.InputError, match="unknown key"):
        cosim_rail.view(COACH, overrides={"components.vehicle.sped": 3})
    with pytest.raises(cosim.InputError, match=r"^y25_bogie: elements.pivot.between: no body"):
        cosim_rail.view("y25_bogie")
    with pytest.raises(cosim.InputError, match="give a name that ends in"):
        cosim_rail.view(COACH, "coach.yaml")


def test_the_page_finds_parts_plays_modes_and_fits_a_phone():
    done = command("rail", "view", SCENARIOS / "y25_wagon.yaml", "--out", "v.html", check=True)
    assert done.stderr == ""
    with opened("v.html") as page:
        assert {"Static loads", "Plan", "Profiles"} <= {*page.locator("h2").all_inner_texts()}
        page.fill(".parts input", "front.pivot")
        assert "centre pivot" in page.inner_text(".facts")
        page.dblclick(".parts tbody tr:visible")
        page.hover("canvas.picture")
        assert "front.pivot" in page.inner_text(".tip")
        page.click(".modes tbody tr >> nth=0")
        playing = page.evaluate(PICTURE)
        page.wait_for_function(f"(before) => {PICTURE} !== before", arg=playing)
        page.click(".play")
        paused = page.evaluate(PICTURE)
        page.wait_for_timeout(200)
        assert page.evaluate(PICTURE) == paused
        page.click(".legend button >> text=wheelset")
        assert page.evaluate(PICTURE) != paused
        page.set_viewport_size({"width": 390, "height": 800})
        page.reload()
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_names_stay_text_on_the_page_and_in_a_notebook_and_a_refused_vehicle_shows():
    shown = cosim_rail.view(scenario(sprung(HOSTILE)), "v.html")
    Path("cell.html").write_text(f'<meta charset="utf-8">{shown._repr_html_()}', encoding="utf-8")
    cosim_rail.view(without_springs(), "refused.html")
    with opened("v.html") as page:
        page.click(".parts tbody tr >> nth=1")
        assert HOSTILE in page.inner_text(".facts")
        assert page.locator("img").count() == 0
        page.goto(Path("cell.html").resolve().as_uri())
        assert HOSTILE in page.frame_locator("iframe").locator(".modes tbody").inner_text()
        page.goto(Path("refused.html").resolve().as_uri())
        assert page.locator(".parts tbody tr").count() == 7
        assert page.is_disabled(".play")
