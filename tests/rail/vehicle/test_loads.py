"""Payloads, stated preloads and products of inertia, against closed forms and second routes."""

import csv

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.spatial.transform import Rotation

import cosim
import cosim_rail
from cosim.warning import listening
from cosim_rail.analysis.critical_speed import linear_critical_speed
from cosim_rail.analysis.linear_vehicle import LinearVehicle
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.source import open_source
from cosim_rail.analysis.static_loads import static_wheel_loads
from cosim_rail.vehicle.standing import CannotStand, Standing
from runs import STRAIGHT, command, write_scenario
from vehicles import CENTRE, alone, history, rig, scenario_of

G, BODY, AXLE, OUTER, INNER, GAP = 9.81, 10e3, 1400.0, 1e6, 1.6e6, 0.008
TARE = BODY * G / 4
CARGO = {"mass": 20e3, "at": [0, 0, 2.0], "inertia": [15e3, 2e5, 2e5]}
LOPSIDED = CARGO | {"at": [1.0, 0.2, 2.0]}
BOX = {"type": "bushing", "between": ["body", "wheelset"], "both_sides": True, "at": [0, 1, 0.46]}


def wagon(staged=False, body=(), outer=(), **elements):
    spring = {"stiffness": {"x": 6e6, "y": 5e5, "z": OUTER}, "damping": dict.fromkeys("xyz", 3e4)}
    elements["outer"] = BOX | spring | dict(outer)
    if staged:
        elements["inner"] = BOX | {"stiffness": {"z": INNER}, "clearance": {"z": GAP}}
    wheelset = {"mass": AXLE, "inertia": [850, 110, 850], "at": [0, 0, 0.46], "wheel_radius": 0.46}
    return {
        "bodies": {
            "body": {"mass": BODY, "inertia": [12e3, 15e4, 15e4], "at": [0, 0, 1.2]} | dict(body)
        },
        "place": {
            "front": {"part": "axle", "x": 4.5},
            "rear": {"part": "axle", "x": -4.5, "mirrored": True},
        },
        "parts": {"axle": {"bodies": {"wheelset": wheelset}, "elements": elements}},
    }


def scenario(model, payload=None, line=STRAIGHT, stop=0.05, **keys):
    vehicle = {"type": "rail.vehicle", "model": model, "speed": 20, "payload": payload or {}} | keys
    contact = {"wheel": "S1002", "rail": "60E1", "inclination": "1:40", "friction": 0.36}
    return {
        "time": {"stop": stop, "step": 1e-3},
        "components": {
            "vehicle": vehicle,
            "track": {"type": "rail.track", "method": "rigid", "alignment": line},
            "contact": {"type": "rail.contact"} | contact,
        },
        "connections": ["vehicle.wheelsets <-> contact.wheelsets", "track.rails <-> contact.rails"],
    }


def settings(model, payload=None):
    return scenario_of(model, payload=payload or {}).members["vehicle"].settings


def rest(model, payload=None, **track):
    return Standing(settings(model, payload)).solve(**track)


def loads(table, name):
    rows = table.elements.rows()
    return [
        row["load"] for row in rows if row["name"].endswith(name) and row["axis"] in ("z", "line")
    ]


def drawn_laden(cargo):
    """The same linear wagon as one body, by the parallel-axis theorem."""
    mass, lever = BODY + cargo["mass"], np.subtract(cargo["at"], [0, 0, 1.2])
    reduced = BODY * cargo["mass"] / mass
    moments = np.add([12e3, 15e4, 15e4], cargo["inertia"]) + reduced * (lever @ lever - lever**2)
    x, y, z = lever
    products = {"xy": reduced * x * y, "xz": reduced * x * z, "yz": reduced * y * z}
    at = [0, 0, 1.2] + lever * cargo["mass"] / mass
    body = {"mass": mass, "inertia": moments.tolist(), "at": at.tolist()}
    body["products_of_inertia"] = {name: float(value) for name, value in products.items()}
    return wagon(body=body, outer={"preload": {"z": TARE}})


def test_a_payload_sinks_through_both_stages_in_the_table_and_in_the_run():
    keys = scenario(wagon(staged=True), {"body": {"mass": 320e3 / G}})
    sink = (80e3 + INNER * GAP) / (OUTER + INNER)
    path = write_scenario(keys["components"], keys["connections"], 0.05, 1e-3)
    done = command("rail", "statics", path, "--out", "loads.csv")
    assert (done.returncode, done.stderr) == (0, "")
    with open("loads.csv") as file:  # noqa: PTH123
        rows = {(row["name"], row["side"]): row for row in csv.DictReader(file)}
    assert float(rows["body", ""]["settlement"]) == pytest.approx(sink, rel=1e-6)
    assert float(rows["rear.outer", "left"]["load"]) == pytest.approx(TARE + OUTER * sink)
    assert float(rows["front.inner", "right"]["load"]) == pytest.approx(INNER * (sink - GAP))
    wheel = TARE + 80e3 + AXLE * G / 2
    assert float(rows["rear.wheelset", "right"]["load"]) == pytest.approx(wheel)

    result = cosim.run(keys, placement="inline")
    height = result["vehicle.body_position"][:, 1, 2] - result["vehicle.wheelset_z"][:, 0]
    np.testing.assert_allclose(height, 1.2 - 0.46 - sink, atol=2e-6)
    np.testing.assert_allclose(result["contact.Q"][0], wheel, rtol=1e-4)
    np.testing.assert_allclose(result["contact.Q"], wheel, rtol=1e-3)
    np.testing.assert_allclose(static_wheel_loads(RunSignals(result))[0], wheel, rtol=1e-6)
    assert "masses" in static_wheel_loads(RunSignals(result))[1]
    assert not result.warnings


def test_an_off_centre_load_obeys_the_lever_rule_with_the_shift_of_its_high_centre():
    mass, (x, y, z) = LOPSIDED["mass"], LOPSIDED["at"]
    found = rest(wagon(), {"body": LOPSIDED})
    height = G * (mass * (z - 0.46) + BODY * (1.2 - 0.46))
    # The springs' axes turn with the body, so the weight also shears them.
    height += (G * (mass + BODY)) ** 2 / (4 * 5e5)
    lean = mass * G * y / (4 * OUTER - height)
    assert found.displacement[1, 3] == pytest.approx(-lean, rel=0.01)
    left, right = found.wheel_loads.sum(axis=0)
    moment = G * (mass + BODY) * found.displacement[1, 1] + G * mass * (y + (z - 1.2) * lean)
    assert (left - right) * 0.75 == pytest.approx(moment, rel=1e-3)
    assert moment > 1.1 * mass * G * y
    front, rear = found.wheel_loads.sum(axis=1)
    assert (front - rear) * 4.5 == pytest.approx(mass * G * x, rel=0.01)
    mirrored = rest(wagon(), {"body": LOPSIDED | {"at": [-x, -y, z]}})
    np.testing.assert_allclose(mirrored.wheel_loads[::-1, ::-1], found.wheel_loads, rtol=1e-6)


def test_cant_and_twist_move_the_wheel_loads_as_statics_says():
    stiff = wagon(outer={"stiffness": dict.fromkeys("xyz", 1e9)})
    found, mass = rest(stiff, cant=0.15), BODY + 2 * AXLE
    left, right = found.wheel_loads.sum(axis=0)
    assert left - right == pytest.approx(G * 0.1 * (BODY * 1.2 + 2 * AXLE * 0.46) / 0.75, rel=1e-3)
    assert found.lateral_forces.sum() == pytest.approx(-0.1 * G * mass)

    vertical = wagon(
        outer={"stiffness": {"x": 6e6, "y": 1e5, "z": OUTER}}, body={"at": [0, 0, 0.46]}
    )
    twisted = rest(vertical, heights=[[0.005, -0.005], [-0.005, 0.005]]).wheel_loads
    change = OUTER * 0.005 / 0.75**2
    np.testing.assert_allclose(twisted - mass * G / 4, [[change, -change], [-change, change]], 0.02)
    lifted = rest(
        stiff | {"bodies": wagon(body={"at": [1, 0.1, 1.2]})["bodies"]},
        heights=[[0, 0], [0, -0.01]],
    )
    assert lifted.wheel_loads[1, 1] == 0
    assert lifted.wheel_lifts[1, 1] == pytest.approx(0.01, rel=0.02)
    assert lifted.wheel_loads.sum() == pytest.approx(mass * G)


def test_the_laden_wagon_bounces_and_pitches_on_both_stages():
    cargo = CARGO | {"at": [0, 0, 0.46]}
    model = wagon(staged=True, body={"at": [0, 0, 0.46]})
    modes = LinearVehicle(settings(model, {"body": cargo})).modes(0)
    found = dict(zip(modes["name"], 2 * np.pi * modes["frequency"], strict=True))
    assert found["body bounce"] == pytest.approx(np.sqrt(4 * (OUTER + INNER) / 30e3), rel=1e-6)
    assert found["body pitch"] == pytest.approx(4.5 * np.sqrt(4 * (OUTER + INNER) / 35e4), rel=2e-3)


def test_a_wagon_drawn_laden_equals_the_empty_one_with_its_payload():
    routes = [scenario(wagon(), {"body": LOPSIDED}), scenario(drawn_laden(LOPSIDED))]
    roots = []
    for keys in routes:
        members = open_source(keys).members
        vehicle = LinearVehicle(members["vehicle"].settings)
        vehicle.put_on_rails(members["contact"].settings)
        roots.append(vehicle.roots(30.0)[0])
    # The first route's springs are preloaded as the tare is shared, and so are the second's.
    np.testing.assert_allclose(*roots, rtol=2e-3)

    curve = [
        {
            "type": "curve",
            "length": 500,
            "radius": 600,
            "cant": 0.05,
            "turn": "left",
            "gradient": 0.02,
        }
    ]
    calm, kicked = [], []
    for keys in routes:
        keys["components"]["track"]["alignment"], keys["time"]["stop"] = curve, 0.6
        calm.append(cosim.run(keys, placement="inline")["contact.Q"])
        keys["components"]["vehicle"]["start"] = {"velocity": {"front.wheelset": {"y": 0.3}}}
        kicked.append(cosim.run(keys, placement="inline")["contact.Q"])
    assert np.ptp(calm[0], axis=0).max() < 100
    assert np.ptp(kicked[0], axis=0).max() > 3000
    np.testing.assert_allclose(*calm, atol=100)
    np.testing.assert_allclose(*kicked, atol=100)


def test_each_wheels_creep_follows_its_own_load():
    model = wagon(outer={"stiffness": {"x": 5e5, "y": 5e5, "z": OUTER}, "damping": {"z": 3e4}})

    def on_rails(y):
        members = open_source(scenario(model, {"body": CARGO | {"at": [0, y, 2.0]}})).members
        vehicle = LinearVehicle(members["vehicle"].settings)
        vehicle.put_on_rails(members["contact"].settings)
        return vehicle

    left, right = on_rails(0.3), on_rails(-0.3)
    wheels = rest(model, {"body": CARGO | {"at": [0, 0.3, 2.0]}}).wheel_loads[0]
    ratio = left._contacts[0][0].creep[0] / left._contacts[0][1].creep[0]
    assert ratio == pytest.approx((wheels[0] / wheels[1]) ** (2 / 3), rel=0.1)
    speeds = np.linspace(2, 150, 20)
    found = [linear_critical_speed(vehicle, speeds)[0] for vehicle in (left, right)]
    assert found[0] == pytest.approx(found[1], rel=1e-4)


def spun(body, rate, pivot=(0, 0, 1), turned=0.0, **keys):
    """The attitudes and angular velocities of a body on a ball joint."""
    ball = {"type": "spherical", "between": ["w", "m"], "at": list(pivot)}
    linear = np.cross(rate, np.subtract([0, 0, 1], pivot))
    velocity = dict(
        zip(("x", "y", "z", "roll", "pitch", "yaw"), map(float, [*linear, *rate]), strict=True)
    )
    start = {"velocity": {"m": velocity}, "displacement": {"m": {"pitch": turned}}}
    vehicle = alone(rig(body, joints={"hold": ball}), start=start, drive={"coast": True}, **keys)
    angles, rates = [], []
    for count in range(1000):
        vehicle.step(count * 1e-3, 1e-3)
        angles.append(vehicle.state["now.position"][1, [5, 3, 4]])
        rates.append(vehicle.state["now.velocity"][1, 3:].copy())
    return Rotation.from_euler("ZXY", angles), np.array(rates)


def test_a_body_with_products_tumbles_as_in_its_principal_axes_and_keeps_its_momentum():
    principal, turn = np.diag([100.0, 180, 250]), Rotation.from_euler("y", 0.4)
    tensor, rate = turn.as_matrix() @ principal @ turn.as_matrix().T, np.array([0.5, 0.4, 1.5])
    body = {
        "inertia": np.diag(tensor).tolist(),
        "products_of_inertia": {"xz": float(-tensor[0, 2])},
    }
    attitude, rates = spun(body, rate)
    np.testing.assert_allclose(attitude.apply(rates @ tensor) - tensor @ rate, 0, atol=0.2)
    assert np.ptp(rates, axis=0).max() > 0.3
    other, _ = spun({"inertia": [100, 180, 250]}, turn.inv().apply(rate), turned=0.4)
    assert (other.inv() * attitude * turn).magnitude().max() < 5e-4


def test_a_payload_adds_its_inertia_by_the_parallel_axis_theorem():
    """The body is weightless and the joint is at the payload's centre, so no moment acts."""
    lever, rate = np.array([0.3, -0.2, 0.25]), np.array([0.5, 0.4, 1.5])
    at = (lever + np.array([0, 0, 1])).tolist()
    payload = {"mass": 500, "at": at, "inertia": [60, 70, 80], "products_of_inertia": {"xy": 10}}
    attitude, rates = spun({"load": -9810}, rate, at, payload={"m": payload})
    tensor = np.diag([160.0, 170, 180]) + 1000 * (
        lever @ lever * np.eye(3) - np.outer(lever, lever)
    )
    tensor[[0, 1], [1, 0]] -= 10
    momentum = attitude.apply(rates @ tensor)
    np.testing.assert_allclose(momentum[50:] - momentum[50], 0, atol=0.3)
    assert np.ptp(rates, axis=0).max() > 0.1


@pytest.mark.parametrize("length", [0.0, 8.0])
def test_a_payload_bends_a_flexible_body_and_slows_its_modes(length):
    """Two parabolic and cubic shapes, which a spline through the stations holds exactly."""
    x = np.linspace(-6, 6, 5)
    shapes = [np.polynomial.Polynomial(c) for c in ([-1 / 3, 0, 1 / 36], [0, -0.1, 0, 1 / 216])]
    modes = [
        {"frequency": f, "damping_ratio": 0, "modal_mass": m, "x": x.tolist(), "z": s(x).tolist()}
        for f, m, s in zip((9, 20), (900, 230), shapes, strict=True)
    ]
    model = wagon(body={"modes": modes, "at": [0, 0, 0.46]}, outer={"damping": {}})
    cargo = {"mass": 5e3, "at": [1, 0, 0.46], "inertia": [0, *[5e3 * length**2 / 12] * 2]}

    def motion(places):
        return np.array([1 + 0 * places, -places, *(shape(places) for shape in shapes)])

    slices, axles = (
        motion(1 + length * (np.arange(2000) / 2000 - 0.49975)),
        motion(np.array([-4.5, 4.5])),
    )
    mass = np.diag([BODY, 15e4, 900, 230]) + 5e3 * slices @ slices.T / 2000
    own = [0, 0, 900 * (18 * np.pi) ** 2, 230 * (40 * np.pi) ** 2]
    stiffness = np.diag(own) + 2 * OUTER * axles @ axles.T
    standing = Standing(settings(model, {"body": cargo}))
    standing.solve()
    sag = np.linalg.solve(stiffness, -5e3 * G * slices.mean(axis=1))
    np.testing.assert_allclose(standing.state.trial.position[3, :2], sag[2:], rtol=2e-3)
    found = 2 * np.pi * LinearVehicle(settings(model, {"body": cargo})).modes(0)["frequency"]
    for rate in np.sqrt(eigh(stiffness, mass, eigvals_only=True)):
        assert np.abs(found / rate - 1).min() < 3e-3


def test_each_car_of_a_train_takes_its_own_payload_in_its_own_axes():
    coupler = {"type": "coupler", "between": ["a.body", "b.body"], "stiffness": 1e6}
    train = {
        "parts": {"car": wagon()},
        "place": {"a": {"part": "car", "x": 14}, "b": {"part": "car", "mirrored": True}},
        "elements": {"hook": coupler | {"ends": [[7.5, 0, 1], [6.5, 0, 1]]}},
    }
    one = rest(wagon(), {"body": CARGO | {"at": [1, 0, 2]}}).wheel_loads
    both = rest(train, {"*.body": CARGO | {"at": [1, 0, 2]}}).wheel_loads
    np.testing.assert_allclose(both, np.vstack([one, one[::-1]]), rtol=1e-4)
    halves = [{"mass": 1e4, "at": [x, 0, 2]} for x in (-1, 3)]
    rear = rest(train, {"b.body": halves}).wheel_loads
    np.testing.assert_allclose(rear, np.vstack([rest(wagon()).wheel_loads, one[::-1]]), rtol=1e-3)


def test_friction_carries_none_of_the_payload_at_the_start():
    slider = {"type": "friction", "between": ["w", "m"], "at": CENTRE, "force": 1e5}
    spring = {"type": "bushing", "between": ["w", "m"], "at": CENTRE, "stiffness": {"z": 1e5}}
    vehicle = alone(rig(elements={"s": spring, "f": slider}), payload={"m": "500 kg"})
    height = history(vehicle, 0.2, 1e-3, "body_position")[1][:, 1, 2]
    np.testing.assert_allclose(height, 1 - 500 * G / 1e5, atol=1e-7)


@pytest.mark.parametrize("levelling", [True, False])
def test_an_air_spring_is_levelled_and_stiffens_with_its_payload(levelling):
    air = {"type": "air_spring", "between": ["w", "m"], "at": CENTRE, "area": 0.1, "volume": 0.02}
    model = rig(elements={"air": air | {"levelling": levelling}})
    stiffness = 1.4 * (101325 + (1500 if levelling else 1000) * G / 0.1) * 0.1**2 / 0.02
    found = rest(model, {"m": 500}).displacement[1, 2]
    assert found == pytest.approx(0 if levelling else -500 * G / stiffness, abs=1e-7)
    frequency = LinearVehicle(settings(model, {"m": 500})).modes(0)["frequency"]
    assert frequency == pytest.approx([np.sqrt(stiffness / 1500) / (2 * np.pi)])


@pytest.mark.parametrize("between", [["body", "wheelset"], ["wheelset", "body"]])
def test_a_stated_preload_is_honoured_and_the_vehicle_settles_if_it_must(between):
    helper = BOX | {"between": between, "stiffness": {"z": 5e5}, "preload": {"z": "16 kN"}}
    table = cosim_rail.statics(scenario(wagon(helper=helper)))
    assert loads(table, "helper") == pytest.approx([16e3] * 4)
    assert loads(table, "outer") == pytest.approx([TARE - 16e3] * 4)
    assert not table.bodies["settlement"].any()
    table = cosim_rail.statics(scenario(wagon(helper=helper, outer={"preload": {"z": 0}})))
    assert table.bodies["settlement"][1] == pytest.approx((TARE - 16e3) / (OUTER + 5e5))


def test_springs_above_stated_ones_keep_their_length_as_drawn():
    def spring(first, second, **keys):
        return {
            "type": "bushing",
            "between": [first, second],
            "at": CENTRE,
            "stiffness": {"z": 1e6},
        } | keys

    model = rig(elements={"a": spring("w", "m", preload={"z": 5e3}), "b": spring("m", "top")})
    model["bodies"]["top"] = model["bodies"]["m"] | {"at": [0, 0, 2]}
    model["joints"]["upper"] = model["joints"]["hold"] | {"between": ["m", "top"]}
    np.testing.assert_allclose(rest(model).displacement[1:, 2], -(2000 * G - 5e3) / 1e6)


@pytest.mark.parametrize("law", [{"stiffness": 1e5}, {"curve": [[0, 0], [0.05, 5e3], [1, 385e3]]}])
def test_a_spring_pushes_from_its_free_length(law):
    coil = {
        "type": "spring",
        "between": ["w", "m"],
        "ends": [CENTRE, [0, 0, 1]],
        "free_length": 0.56,
    }
    shortening = 9810 / 1e5 if "stiffness" in law else 0.05 + 4810 / 4e5
    found = rest(rig(elements={"coil": coil | law}))
    assert 0.5 + found.displacement[1, 2] == pytest.approx(0.56 - shortening)


SOFT = {"stiffness": {"x": 6e6, "y": 5e6, "z": OUTER}, "at": [0, 0.3, 0.46]}


def test_a_top_heavy_vehicle_is_refused_though_it_is_in_balance():
    """Its roll stiffness of 360 kN m/rad holds the tare, and m g h passes that at 11.5 t."""
    assert rest(wagon(outer=SOFT), {"body": {"mass": 10e3, "at": [0, 0, 3]}}).wheel_loads.min() > 0
    with pytest.raises(cosim.RunError, match='cannot stand: "body"'):
        cosim.run(
            scenario(wagon(outer=SOFT), {"body": {"mass": 14e3, "at": [0, 0, 3]}}),
            placement="inline",
        )
    with pytest.raises(CannotStand, match="tips over"):
        rest(wagon(), {"body": {"mass": 30e3, "at": [0, 0.9, 3]}})


@pytest.mark.parametrize(
    ("model", "payload", "message"),
    [
        ({}, {"bdy": CARGO}, 'payload.bdy: no such body. Did you mean "body"'),
        ({}, {"wheelset": 100}, r'as in "front.wheelset", or write "\*.wheelset"'),
        ({}, {"front.wheelset": CARGO}, "a wheelset spins"),
        ({}, {"body": {"mas": 1}}, r'payload.body.mas: unknown key. Did you mean "mass"'),
        ({}, {"body": [{"mass": -1}]}, r"payload.body.0.mass"),
        ({}, {"body": CARGO | {"at": [0, 2, 1]}}, "payload.body.at: the vehicle cannot stand"),
        ({}, {"body": CARGO | {"at": [9, 0, 2]}}, "beyond its axles"),
        ({"body": {"products_of_inertia": {"xz": 4e4}}}, {}, "products_of_inertia: no body has"),
    ],
)
def test_impossible_loads_are_refused_with_their_key(model, payload, message):
    with pytest.raises(cosim.InputError, match=message):
        scenario_of(wagon(**model), payload=payload)


WEAK = BOX | {"stiffness": {"z": 5e4}}


@pytest.mark.parametrize(
    ("model", "cargo", "message"),
    [
        ({}, {"mass": 32}, 'write "32 t"'),
        ({}, {"mass": 320e3}, 'write "32620 kg"'),
        ({}, {"at": [0, 0, 2100]}, 'write "2100 mm"'),
        ({}, {"at": [0, 0.1, 0]}, "not from the body's centre"),
        ({}, {"at": [0, 0.9, 2]}, "keeps only about"),
        ({}, {"inertia": [15, 200, 200]}, "t m2"),
        ({"body": {"load": 320e3}}, None, "payload: {body: {mass: 32620 kg}}"),
        ({"outer": {"preload": {"z": 24.5}}}, None, 'write "24.5 kN"'),
        ({"outer": {"preload": {"z": 0}}, "weak": WEAK}, None, "State its preload too"),
    ],
)
def test_a_slip_in_a_load_gets_one_warning(model, cargo, message):
    payload = {"body": CARGO | cargo} if cargo else {}
    (warning,) = scenario_of(wagon(**model), payload=payload).warnings
    assert message in warning


def test_the_wheel_loads_follow_the_contacts_gauge_and_a_light_wheel_is_named():
    keys = scenario(wagon(), {"body": CARGO | {"at": [0, 0.5, 2.0]}})
    wide = np.diff(cosim_rail.statics(keys).wheels["load"][:2])
    keys["components"]["contact"] |= {"gauge": 1.0}
    doubts = []
    with listening(doubts.append):
        narrow = np.diff(cosim_rail.statics(keys).wheels["load"][:2])
    assert narrow * 1.065 == pytest.approx(wide * 1.5)
    assert any("right wheel of wheelset" in doubt.message for doubt in doubts)


@pytest.mark.parametrize(
    ("between", "warned"), [(["axle", "body"], False), (["body", "axle"], True)]
)
def test_a_helper_spring_that_bears_only_as_the_body_rises_gets_a_warning(between, warned):
    model = wagon()
    (part,) = model["parts"].values()
    between = [name if name == "body" else next(iter(part["bodies"])) for name in between]
    helper = {"between": between, "curve": {"z": [[-0.1, -1.3e5], [-0.012, 0], [0, 0]]}}
    part["elements"]["helper"] = {
        "type": "bushing",
        "at": [0, 1, 0.46],
        "both_sides": True,
    } | helper
    texts = []
    with listening(lambda doubt: texts.append(doubt.message)):
        table = cosim_rail.statics(scenario(model, {"body": {"mass": 2e4}}))
    assert any("stiffens as the body rises" in text for text in texts) == warned
    assert (max(loads(table, "helper")) == 0) == warned
