import json

from cosim.scenario import identity
from cosim.scenario.loader import load_scenario
from runs import SCENARIOS


def test_a_value_that_an_earlier_release_derived_otherwise_is_the_same_run():
    scenario = load_scenario(SCENARIOS / "turnout_through.yaml", {})
    stored = json.loads(json.dumps(scenario.resolved()))
    stored["components"]["contact"]["rail_mass"]["lateral"][2] *= 2
    assert identity.difference(stored, scenario) == ""
    assert "rail_mass" in identity.difference(stored | scenario.digests, scenario)
    stored["components"]["track"]["method"] = "rigid"
    assert identity.difference(stored, scenario) == "components.track.method"
