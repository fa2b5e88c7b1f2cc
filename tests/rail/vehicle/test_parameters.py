"""Parameters in vehicle files, and changes to any of their keys."""

from pathlib import Path

import pytest

import cosim
from cosim.scenario.loader import load_scenario
from cosim.scenario.parameters import parse_overrides
from runs import STRAIGHT, railway

AXLE = """\
parameters: {kx: 6 MN/m, spare: 1}
bodies:
  wheelset: {mass: 1400, inertia: [850, 110, 850], at: [0, 0, 0.46], wheel_radius: 0.46}
elements:
  coil:
    type: bushing
    between: [body, wheelset]
    both_sides: true
    at: [0, 1, 0.46]
    stiffness: {x: $kx, y: 5e5, z: 1e6}
"""
WAGON = """\
parameters: {half: 4.5 m, mass: 10 t}
bodies:
  body: {mass: $mass, inertia: [12000, 150000, 150000], at: [0, 0, 1.2]}
parts: {axle: axle.yaml}
place:
  front: {part: axle, x: $half}
  rear: {part: axle, x: -$half}
"""
MODEL = "components.vehicle.model"


def loaded(model="wagon.yaml", *assignments, **parameters):
    Path("axle.yaml").write_text(AXLE)
    Path("wagon.yaml").write_text(WAGON)
    keys = railway(STRAIGHT, 20, 1, model=model) | {"parameters": parameters}
    return load_scenario(keys, parse_overrides(assignments)).members["vehicle"].settings.model


def kx(model):
    return model.parts["axle"].elements["coil"].stiffness.x


def test_the_defaults_hold_with_their_units_and_signs():
    model = loaded()
    assert (kx(model), model.bodies["body"].mass) == (6e6, 1e4)
    assert [place.x for place in model.place.values()] == [4.5, -4.5]


def test_a_scenario_hands_its_own_parameter_to_the_vehicle():
    model = loaded({"base": "wagon.yaml", "parameters": {"half": "$a"}}, "a=4000mm", a=3)
    assert [place.x for place in model.place.values()] == [4.0, -4.0]


@pytest.mark.parametrize("key", ["parameters.kx", "elements.coil.stiffness.x"])
def test_a_parameter_and_the_key_that_it_fills_are_the_same_change(key):
    model = loaded("wagon.yaml", f"{MODEL}.parts.axle.{key}=8 MN/m")
    written = AXLE.replace("$kx", "8e6")
    Path("plain.yaml").write_text(WAGON.replace("axle.yaml", "plain_axle.yaml"))
    Path("plain_axle.yaml").write_text(written)
    assert model.model_dump() == loaded("plain.yaml").model_dump()


def test_one_number_of_a_list_changes_alone():
    assert loaded("wagon.yaml", f"{MODEL}.bodies.body.at.2=1.5m").bodies["body"].at == (0, 0, 1.5)


def test_a_shipped_vehicle_and_a_structure_take_changes_too():
    keys = railway(STRAIGHT, 20, 1, model="two_axle_wagon")
    changes = {
        f"{MODEL}.bodies.body.mass": 14e3,
        "components.track.structure.sleeper_spacing": 0.65,
    }
    members = load_scenario(keys, changes).members
    assert members["vehicle"].settings.model.bodies["body"].mass == 14e3
    assert members["track"].settings.structure.sleeper_spacing == 0.65


def test_a_file_passes_changes_on_to_its_base():
    Path("heavy.yaml").write_text("base: wagon.yaml\nparameters: {mass: 12 t}\n")
    model = loaded(
        "heavy.yaml", f"{MODEL}.parameters.half=4", f"{MODEL}.parts.axle.parameters.kx=7e6"
    )
    assert (model.bodies["body"].mass, model.place["rear"].x, kx(model)) == (12e3, -4, 7e6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("parameters.hlaf=4", 'no such parameter. Did you mean "half"'),
        ("parameters.half=4 kg", r"the value given for \$half"),
        ("parameters.half=[1]", "one number can take a minus"),
        ("parts.axle.parameters.spare=2", "would change nothing"),
        ("parts.axel.parameters.kx=2", 'Did you mean "axle"'),
        ("parts.axle.elements.coils.stiffness.x=2", 'Did you mean "coil"'),
        ("bodies.body.at.3=1", "an index from 0 to 2"),
    ],
)
def test_a_change_that_would_miss_is_refused(change, message):
    with pytest.raises(cosim.InputError, match=message):
        loaded("wagon.yaml", f"{MODEL}.{change}")


def test_an_undeclared_parameter_is_refused_with_its_line():
    Path("odd.yaml").write_text(WAGON.replace("$mass", "$mas"))
    with pytest.raises(cosim.InputError, match=r'odd.yaml:3: no parameter .* "mass"'):
        loaded("odd.yaml")
