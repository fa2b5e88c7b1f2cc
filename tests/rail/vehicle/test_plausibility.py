"""A slip gives one warning, with its key and the likely fix. Real vehicles give none."""

from pathlib import Path

import pytest

from cosim.scenario.loader import load_scenario
from cosim_rail.vehicle.description.parameters import SHIPPED
from runs import SCENARIOS, curve
from vehicles import scenario_of

LONG = [{"type": "straight", "length": 1e6}]
WAGON = """\
bodies:
  body: {mass: 10 t, inertia: [12000, 150000, 150000], at: [0, 0, 1.2], load: 0}
place:
  front: {part: axle, x: 4.5 m}
  rear: {part: axle, x: -4.5 m, mirrored: true}
parts:
  axle: axle.yaml
"""
AXLE = """\
bodies:
  wheelset: {mass: 1400 kg, inertia: [850, 110, 850], at: [0, 0, 0.46], wheel_radius: 0.46 m}
elements:
  spring:
    type: bushing
    between: [body, wheelset]
    both_sides: true
    at: [0, 1.0, 0.46]
    stiffness: {x: 20 MN/m, y: 500 kN/m, z: 1000 kN/m}
    damping: {z: 30 kN s/m}
    series_stiffness: {z: 6 MN/m}
  guard: {type: bushing, between: [body, wheelset], at: [0, 0, 0.5], stiffness: {y: 2 MN/m}, clearance: {y: 8 mm}}
  stop: {type: bump_stop, between: [body, wheelset], at: [0, 0, 0.6], axis: z, curve: [[20 mm, 0], [30 mm, 90 kN]]}
  bar: {type: anti_roll_bar, between: [body, wheelset], at: [0, 0, 0.7], stiffness: 940 kN m/rad}
  leaves: {type: friction, between: [body, wheelset], at: [0, 0, 0.8], force: 5 kN}
"""  # noqa: E501


def warnings_of(right="", wrong="", **keys):
    assert not right or right in WAGON + AXLE
    Path("wagon.yaml").write_text(WAGON.replace(right, wrong))
    Path("axle.yaml").write_text(AXLE.replace(right, wrong))
    return scenario_of("wagon.yaml", **{"alignment": LONG} | keys).warnings


BODY, WHEELSET = "wagon.yaml:2: bodies.body", "axle.yaml:2: bodies.wheelset"
RADIUS, MOMENTS = "0.46], wheel_radius: 0.46 m", "[12000, 150000, 150000]"


@pytest.mark.parametrize(
    ("right", "wrong", "place", "fix"),
    [
        ("10 t", "10", f"{BODY}.mass", 'is 35 m. A bare number is in kg: write "10 t"'),
        (f"10 t, inertia: {MOMENTS}", "10, inertia: [12, 150, 150]", f"{BODY}.mass", "t m2"),
        ("0, 1.2]", "0, 1200]", f"{BODY}.at", '"1200 mm"'),
        ("0, 1.2]", "0, -1.2]", f"{BODY}.at", "write 1.2"),
        (MOMENTS, "[12000, 15000, 150000]", f"{BODY}.inertia", "sum of the other two"),
        (MOMENTS, "[150000, 12000, 150000]", f"{BODY}.inertia", "put 12000 first"),
        (MOMENTS, "[150000, 150000, 12000]", f"{BODY}.inertia", "put 12000 first"),
        (MOMENTS, "[12, 150, 150]", f"{BODY}.inertia", '"12 t m2"'),
        ("load: 0", "load: 320", f"{BODY}.load", '"320 kN"'),
        ("4.5 m", "4500", "wagon.yaml:4: place.front.x", '"4500 mm"'),
        ("1400 kg", "1.4", f"{WHEELSET}.mass", '"1.4 t"'),
        ("[850, 110, 850]", "[110, 850, 850]", f"{WHEELSET}.inertia", "110 in the middle"),
        ("[850, 110, 850]", "[0.85, 0.11, 0.85]", f"{WHEELSET}.inertia", "t m2"),
        (RADIUS, "460], wheel_radius: 460", f"{WHEELSET}.wheel_radius", '"460 mm"'),
        (RADIUS, "0.92], wheel_radius: 0.92", f"{WHEELSET}.wheel_radius", "write 0.46 m"),
        ("0.46 m}", "0.46 m, axle: {stiffness: 5000}}", f"{WHEELSET}.axle", "kN m/rad"),
        ("[0, 1.0, 0.46]", "[0, 1000, 460]", "axle.yaml:8: elements.spring.at", '"1000 mm"'),
        ("[0, 1.0, 0.46]", "[0, 1.0, -0.46]", "axle.yaml:8: elements.spring.at", "write 0.46"),
        ("[0, 0, 0.5]", "[450, 0, 0.5]", "axle.elements.guard.at", '"450 mm"'),
        ("8 mm", "8", "axle.yaml:12: elements.guard.clearance.y", '"8 mm"'),
        ("20 mm, 0], [30 mm", "20, 0], [30", "axle.yaml:13: elements.stop.curve", '"20 mm"'),
        ("1000 kN/m", "1000", "spring.stiffness.z", '"1000 kN/m"'),
        ("500 kN/m", "0.5", "spring.stiffness.y", '"0.5 MN/m"'),
        ("20 MN/m", "20000", "spring.stiffness.x", '"20000 kN/m"'),
        ("30 kN s/m", "30", "spring.damping.z", '"30 kN s/m"'),
        ("6 MN/m", "6000", "spring.series_stiffness.z", '"6000 kN/m"'),
        ("940 kN m/rad", "940", "bar.stiffness", '"940 kN m/rad"'),
        ("90 kN", "90", "stop.curve", '"90 kN"'),
        ("force: 5 kN", "force: 5", "leaves.force", '"5 kN"'),
    ],
)
def test_a_slip_in_a_file_gives_one_warning_with_its_place_and_fix(right, wrong, place, fix):
    (warning,) = warnings_of(right, wrong)
    assert place in warning
    assert fix in warning


@pytest.mark.parametrize(
    ("keys", "place", "fix"),
    [
        ({"speed": 160}, "speed: 576 km/h", '"160 km/h" if you meant that. If the run fails'),
        ({"speed": 80, "alignment": curve(500, 0.15)}, "speed", '"80 km/h"'),
        ({"drive": {"profile": [[60, 120], [90, 160]]}}, "drive.profile.0", '"120 km/h"'),
        ({"speed": 20, "drive": {"profile": [[10, 100]]}}, "drive.profile.0", '"100 km/h"'),
        ({"start": {"y": 2}}, "start.y", '"2 mm"'),
        ({"start": {"yaw": 0.5}}, "start.yaw", '"0.5 deg"'),
        ({"start": {"displacement": {"body": {"roll": 1}}}}, "body.roll", '"1 deg"'),
        ({"drive": {"brake": [[0, 5]]}}, "drive.brake", '"5 kN m"'),
        ({"drive": {"coast": True, "resistance": [2, 0, 0]}}, "drive.resistance", '"2 kN"'),
    ],
)
def test_a_slip_in_the_run_gives_one_warning_with_its_key_and_fix(keys, place, fix):
    (warning,) = warnings_of(**keys)
    assert place in warning
    assert fix in warning


@pytest.mark.parametrize(
    ("name", "right", "wrong", "place"),
    [
        ("manchester_coach", "60000 kN/m", "60000", "primary_link.series_stiffness"),
        ("manchester_coach", "31391 kN/m", "31391", "primary_link.stiffness"),
        ("axle_box_coach", "50 kN s/m", "50", "air_spring.orifice"),
        ("axle_box_coach", "30 l", "30", "air_spring.volume"),
    ],
)
def test_a_unit_dropped_from_a_coach_gives_one_warning(name, right, wrong, place):
    Path("coach.yaml").write_text((SHIPPED / f"{name}.yaml").read_text().replace(right, wrong))
    (warning,) = scenario_of("coach.yaml").warnings
    assert warning.startswith("coach.yaml:")
    assert place in warning


def test_one_habit_gives_one_warning_that_names_its_other_keys():
    (warning,) = warnings_of("20 MN/m, y: 500 kN/m, z: 1000 kN/m", "20, y: 0.5, z: 1")
    assert all(f"spring.stiffness.{axis}" in warning for axis in "xyz")


def test_a_slip_that_the_scenario_mends_gives_no_warning():
    assert warnings_of("10 t", "10")
    assert not scenario_of({"base": "wagon.yaml", "bodies": {"body": {"mass": "10 t"}}}).warnings


def train(spacing):
    coupler = {
        "type": "coupler",
        "between": ["body", "body"],
        "ends": [[-6, 0, 1], [6, 0, 1]],
        "stiffness": "5 MN/m",
    }
    wagons = {"part": "wagon", "count": 20, "spacing": spacing, "couplers": {"hook": coupler}}
    model = {"parts": {"wagon": "wagon.yaml"}, "place": {"wagons": wagons}}
    return scenario_of(model, alignment=LONG).warnings


def test_a_train_warns_once_for_all_its_wagons():
    assert warnings_of() == train(13) == []
    (warning,) = train(13000)
    assert "place.wagons.spacing" in warning
    warnings_of("1000 kN/m", "1000")
    (warning,) = train(13)
    assert "spring.stiffness.z" in warning


def test_no_shipped_scenario_or_vehicle_warns():
    paths = [path for path in SCENARIOS.rglob("*.yaml") if "components:" in path.read_text()]
    assert len(paths) > 20
    for path in paths:
        if "fmu" not in path.stem:  # its FMU has to be exported first
            assert load_scenario(path, {}).warnings == [], path
    for path in SHIPPED.glob("*.yaml"):
        if path.stem not in ("y25_bogie", "three_piece_bogie"):  # they need a body to carry
            assert scenario_of(path.stem).warnings == [], path


def bogie_vehicle(body, frame, wheelset, primary, secondary, lengths, scale=1.0):
    """Bodies are mass, moments and height. Scaling keeps the density and the frequencies."""

    def scaled(mass, moments, height):
        inertia = [scale**5 * moment for moment in moments]
        return {"mass": scale**3 * mass, "inertia": inertia, "at": [0, 0, scale * height]}

    def springs(between, height, values):
        x, y, z, damping = (scale**3 * value for value in values)
        place = {"between": between, "both_sides": True, "at": [0, scale, scale * height]}
        rates = {"stiffness": {"x": x, "y": y, "z": z}, "damping": {"y": damping, "z": damping}}
        return {"springs": {"type": "bushing", **place, **rates}}

    def pair(part, x):
        return {"a": {"part": part, "x": scale * x}, "b": {"part": part, "x": -scale * x}}

    axle = {
        "bodies": {"wheelset": scaled(*wheelset) | {"wheel_radius": scale * wheelset[2]}},
        "elements": springs(["frame", "wheelset"], wheelset[2], primary),
    }
    bogie = {
        "bodies": {"frame": scaled(*frame)},
        "elements": springs(["frame", "body"], 0.9, secondary),
        "place": pair("axle", lengths[1]),
    }
    parts = {"bogie": bogie, "axle": axle}
    return {"bodies": {"body": scaled(*body)}, "place": pair("bogie", lengths[0]), "parts": parts}


VEHICLES = {
    "tram": [
        (11e3, [12e3, 9e4, 9e4], 1.4),
        (900, [350, 300, 600], 0.4),
        (650, [260, 24, 260], 0.3),
        (4e6, 3e6, 9e5, 2e3),
        (1e5, 1e5, 3e5, 1e4),
        (3.2, 0.9),
    ],
    "40 t axles": [
        (152e3, [1.9e5, 1.3e6, 1.3e6], 2.1),
        (1700, [1300, 450, 1600], 0.5),
        (1500, [750, 150, 750], 0.48),
        (3e7, 3e7, 1.5e8, 1e4),
        (4e6, 4e6, 7e6, 5e4),
        (3.5, 0.93),
    ],
    "locomotive": [
        (56e3, [9e4, 1.5e6, 1.5e6], 1.9),
        (8e3, [3500, 9e3, 11e3], 0.8),
        (3600, [2100, 380, 2100], 0.625),
        (3e7, 5e6, 1.6e6, 2e4),
        (1.5e5, 1.5e5, 7e5, 4e4),
        (5.2, 1.5),
    ],
    "high speed": [
        (34e3, [1e5, 1.7e6, 1.6e6], 1.6),
        (2200, [1200, 1300, 2300], 0.5),
        (1500, [700, 100, 700], 0.43),
        (1.4e7, 6e6, 9e5, 1e4),
        (1.2e5, 1.2e5, 1.8e5, 1e4),
        (8.75, 1.25),
    ],
}


@pytest.mark.parametrize("scale", [1, 0.2])
@pytest.mark.parametrize("name", VEHICLES)
def test_real_vehicles_and_their_scale_models_give_no_warning(name, scale):
    model = bogie_vehicle(*VEHICLES[name], scale)
    assert scenario_of(model, speed="350 km/h", start={"y": 0.005 * scale}).warnings == []


def test_a_roller_rigs_wheelset_gives_no_warning():
    at = [0, 0, 0.1]
    wheelset = {"mass": 16, "inertia": [0.35, 0.04, 0.35], "at": at, "wheel_radius": 0.1}
    springs = {"type": "bushing", "between": ["track", "w"], "both_sides": True}
    springs |= {"at": [0, 0.2, 0.1], "stiffness": {"x": 2e3, "y": 1e3}, "damping": {"y": 10}}
    model = {"bodies": {"w": wheelset | {"load": 200}}, "elements": {"springs": springs}}
    assert scenario_of(model, speed=10, start={"y": "1 mm", "yaw": "2 mrad"}).warnings == []


@pytest.mark.parametrize(
    ("mass", "inertia"), [(35, [0.25, 0.3, 0.3]), (4, [0.002, 0.08, 0.08]), (1, [1, 1, 1])]
)
def test_light_axle_boxes_links_and_dummy_bodies_give_no_warning(mass, inertia):
    box = {"bodies": {"box": {"mass": mass, "inertia": inertia}}}
    assert scenario_of({"base": "axle_box_bogie", "parts": {"axle": box}}).warnings == []


def two_axle(body=None, stiffness=None, at=(0, 1, 0.46), **groups):
    """`groups` add to the part that holds a wheelset and its springs."""
    wheelset = {"mass": 1300, "inertia": [800, 100, 800], "at": [0, 0, 0.46], "wheel_radius": 0.46}
    spring = {"type": "bushing", **PAIR, "at": at, "damping": {"y": 3e4, "z": 3e4}}
    spring["stiffness"] = stiffness or {"x": 5e6, "y": 6e5, "z": 9e5}
    axle = groups | {"bodies": {"wheelset": wheelset} | groups.get("bodies", {})}
    axle["elements"] = {"spring": spring} | groups.get("elements", {})
    usual = {"mass": 2e4, "inertia": [25e3, 25e4, 25e4], "at": [0, 0, 1.5]}
    place = {"f": {"part": "axle", "x": 3.5}, "r": {"part": "axle", "x": -3.5, "mirrored": True}}
    return {"bodies": {"body": usual | (body or {})}, "place": place, "parts": {"axle": axle}}


PAIR = {"between": ["body", "wheelset"], "both_sides": True}
BOX, NO_Y, STIFF = [0, 1, 0.46], {"x": 5e6, "z": 9e5}, {"x": 5e6, "y": 5e6, "z": 5e6}
HANGER = [[0, 1, 0.2], [0, 1, 0.5]]


def flexible(axis, scale=1.0, **keys):
    """The shape is the second Legendre polynomial, whose mean square is 1/5."""
    shape = [scale, -scale / 2, scale]
    return two_axle({"modes": [{"frequency": 9, "x": [-6, 0, 6], axis: shape, **keys}]})


def carrying(at, *holds, stiffness=STIFF):
    """A part of 100 kg on a bushing at each of `holds`."""
    bushing = {"type": "bushing", "between": ["body", "part"], "stiffness": stiffness}
    return two_axle(
        bodies={"part": {"mass": 100, "inertia": [5, 5, 5], "at": at}},
        elements={f"hold{n}": bushing | {"at": point} for n, point in enumerate(holds)},
    )


def link(ends, **keys):
    return {"elements": {"link": {"type": "spring", **PAIR, "ends": ends, **keys}}}


@pytest.mark.parametrize(
    ("model", "place", "fix"),
    [
        (flexible("z"), "body.modes.0.modal_mass", "about 4000 kg"),
        (flexible("roll"), "body.modes.0.modal_mass", "about 5000 kg"),
        (flexible("y", 4000**-0.5, modal_mass=2e4), "body.modes.0.modal_mass", "about 1 kg"),
        (two_axle(stiffness=NO_Y), "bodies.body:", "stiffness in y"),
        (two_axle(stiffness=NO_Y, **link(HANGER[::-1], stiffness=1e6)), "body:", "stiffness in y"),
        (two_axle(at=[0, 0, 0.46]), "bodies.body:", "stiffness in roll"),
        (carrying([0, 0, 0.5], [0, 0, 0.8]), "bodies.part:", "stiffness in yaw"),
        (two_axle(at=[3.5, 1, 0.46]), "spring.at", "3.5 m from its axle"),
        (two_axle(**link([[3, 1, 0.5], [3.5, 1, 0.5]], stiffness=1e6)), "link.ends", "3.5 m from"),
        (two_axle({"at": [0, 1.5, 0]}), "body.at", "write [0, 0, 1.5]"),
        (two_axle({"at": [0, -1.5, 0]}), "body.at", "write [0, 0, 1.5]"),
        (two_axle({"mass": 196200}), "body.mass", "99 t, far beyond any railway's. If this is"),
        (two_axle({"mass": 196200}), "body.mass", '"20000 kg"'),
        (two_axle({"load": "3000 kN"}), "body.load", "a digit too many"),
    ],
)
def test_a_slip_in_the_layout_gives_one_warning_with_its_key_and_fix(model, place, fix):
    (warning,) = scenario_of(model).warnings
    assert place in warning
    assert fix in warning


def test_bodies_that_only_hold_each_other_slide_off_together():
    body, frame, wheelset, (x, _, z, damping), *rest = VEHICLES["high speed"]
    (warning,) = scenario_of(
        bogie_vehicle(body, frame, wheelset, (x, 0, z, damping), *rest)
    ).warnings
    assert "bodies.body: nothing holds it sideways" in warning
    assert "bodies.frame too" in warning


@pytest.mark.parametrize(
    "element",
    [
        {"type": "bushing", "at": BOX, "stiffness": {"y": 2e6}, "clearance": {"y": 0.01}},
        {"type": "bump_stop", "at": BOX, "axis": "y", "curve": [[0.02, 0], [0.03, 9e4]]},
        {"type": "friction", "at": BOX, "axes": ["y"], "force": 5e3},
        {"type": "spring", "ends": HANGER, "stiffness": 1e6},
        {"type": "spring", "ends": [[0, 0.5, 0.46], BOX], "stiffness": 1e6},
        {"type": "python", "at": BOX, "function": "math:hypot"},
        {"type": "bushing", "at": BOX, "stiffness": {"y": 1e6}, "between": ["track", "body"]},
    ],
)
def test_a_body_needs_no_lateral_spring_if_something_else_holds_it(element):
    model = two_axle(stiffness=NO_Y, elements={"guide": PAIR | element})
    assert scenario_of(model).warnings == []


@pytest.mark.parametrize(
    "model",
    [
        flexible("z", modal_mass=4000),
        flexible("z", 4000**-0.5),
        flexible("roll", modal_mass=5000),
        two_axle(stiffness=NO_Y, joints={"rod": {"type": "rod", **PAIR, "ends": HANGER}}),
        carrying([0, 0, 0.5], [-0.4, 0, 0.5], [0.4, 0, 0.5]),  # a rod
        carrying([0, 0, 0.5], [-0.4, 0, 0.8], [0.4, 0, 0.8]),  # a pendulum
        carrying([0, 1.3, 0.5], [0, 1, 0.5], [0.3, 1.4, 0.5], [-0.3, 1.4, 0.5]),  # beside the rails
        two_axle(at=[-0.5, 1, 0.46]),  # a trailing arm
        two_axle(**link([[3, 1, 0.46], BOX], stiffness=1e6)),  # a long traction rod
        two_axle({"at": [0, 0.3, 1.5]}),  # a shifted load
    ],
)
def test_unusual_but_sound_layouts_give_no_warning(model):
    assert scenario_of(model).warnings == []
