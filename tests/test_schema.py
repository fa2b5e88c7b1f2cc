import pytest
from jsonschema import Draft202012Validator

from cosim.files.document import read_yaml
from cosim.scenario.json_schema import json_schema
from cosim_rail.vehicle.description.parameters import SHIPPED
from runs import COACH, SCENARIOS


def faults(kind, keys):
    return [
        error.message[:200] for error in Draft202012Validator(json_schema(kind)).iter_errors(keys)
    ]


def test_every_shipped_file_fits_its_schema():
    for path in [*SCENARIOS.rglob("*.yaml"), *SHIPPED.glob("*.yaml")]:
        if path.stem.endswith("_wear"):  # a wear study has no schema
            continue
        kind = (
            "vehicle" if path.parent == SHIPPED else "sweep" if "sweep" in path.stem else "scenario"
        )
        assert faults(kind, read_yaml(path).plain()) == [], path


@pytest.mark.parametrize("change", [{"method": "beams"}, {"metod": "beam"}])
def test_the_schema_catches_a_slip(change):
    keys = read_yaml(COACH).plain()
    keys["components"]["track"] |= change
    assert faults("scenario", keys)
