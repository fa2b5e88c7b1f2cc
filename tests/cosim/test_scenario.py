import json
from pathlib import Path

import pytest

from cosim import InputError
from cosim.scenario.loader import load_scenario
from runs import COACH, ROOT, command

TEXT = COACH.read_text()
VEHICLE = (ROOT / "components/cosim_rail/vehicle/models/manchester_coach.yaml").read_text()


def refusal(*words):
    done = command(*words)
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    assert not list(Path().glob("*.h5"))
    return done.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("friction:", "frction:", ':30: components.contact.frction: unknown key. Did you mean "fr'),
        ("160 km/h\n", "160 kg\n", ':5: components.vehicle.speed: "kg" is the wrong kind of unit'),
        ("  - track.rails <-> contact.rails", "", ':19: components.track: the port "rails" is not'),
        ("manchester_coach", "mine.yaml", ":16: components.vehicle.model: there is no file mine"),
        ("stop: 20 s", "stop: 30 s", "the run would pass the end of the track"),
        ("rail.track", "rail.trak", 'Did you mean "rail.track"?'),
        ("{stop: 20 s, step: 1 ms}", "20 s", ":11: time: expected a group of keys, as in {key: "),
        ("$speed", "$sped", ':17: no parameter is called "sped"'),
    ],
)
def test_a_fault_gets_exit_2_and_one_message_with_its_line(old, new, message):
    Path("bad.yaml").write_text(TEXT.replace(old, new))
    assert message in refusal("run", "bad.yaml")


def test_a_negative_mass_is_located_in_the_vehicle_file():
    Path("mine.yaml").write_text(VEHICLE.replace("2615 kg", "-2615 kg"))
    message = refusal("run", COACH, "--set", "components.vehicle.model=mine.yaml")
    assert "mine.yaml:15: parts.bogie.bodies.frame.mass: must be greater than 0" in message


def test_a_missing_scenario_is_named():
    assert "nothing.yaml: no such file" in refusal("run", "nothing.yaml")


def test_check_prints_the_step_order():
    assert "1. vehicle, track\n  2. contact" in command("check", COACH).stdout


def test_overrides_reach_parameters_and_dotted_paths():
    scenario = load_scenario(COACH, {"speed": "36 km/h", "alignment.2.radius": "2 km"})
    vehicle, track = (scenario.members[name].settings for name in ("vehicle", "track"))
    assert vehicle.speed == pytest.approx(10)
    assert vehicle.alignment[2].radius == track.alignment[2].radius == 2000


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_other_encodings_and_line_ends_read_the_same(encoding):
    Path("saved.yaml").write_bytes(f"# Güter\n{TEXT}".replace("\n", "\r\n").encode(encoding))
    assert load_scenario(Path("saved.yaml"), {}).resolved() == load_scenario(COACH, {}).resolved()


def test_a_resolved_scenario_resolves_to_itself():
    resolved = load_scenario(COACH, {}).resolved()
    Path("again.yaml").write_text(json.dumps(resolved))
    assert load_scenario(Path("again.yaml"), {}).resolved() == resolved


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: " + "[" * 5000, "nested deeper"),
        ("#" * 2_000_000, "larger than the limit"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)),
            "expands to more than",
        ),
    ],
    ids=["depth", "size", "aliases"],
)
def test_files_past_the_limits_are_refused(text, message):
    Path("big.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario(Path("big.yaml"), {})


def test_components_lists_keys_and_units():
    assert "rail.contact" in command("components").stdout
    for kind, word in (("contact", "friction"), ("track", "rail_z"), ("vehicle", "m/s")):
        assert word in command("components", f"rail.{kind}").stdout


def test_a_choice_means_the_same_in_any_letter_case():
    assert "type: curve" in TEXT
    Path("a.yaml").write_text(TEXT)
    Path("b.yaml").write_text(
        TEXT.replace("type: curve", "type: CURVE").replace(": left", ": Left")
    )
    first, second = (load_scenario(Path(name), {}).members for name in ("a.yaml", "b.yaml"))
    assert first["vehicle"].settings == second["vehicle"].settings
