"""The manual's calibration, on a wheel that wore with a known factor, and the example study."""

from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import cosim_rail
from cosim.cli.commands import app
from cosim.files.document import read_yaml
from cosim.scenario.validation import validate
from cosim.warning import listening
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.analysis.wear.routes import load_routes
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles.settings import WheelProfile
from runs import COACH

CURVE = {"type": "curve", "length": 100, "radius": 400, "cant": 0.12, "turn": "left"}
SERVICE = {
    "mirroring": True,
    "set": {"time.stop": 2, "components.track.method": "corunning"},
    "cases": [
        {"scenario": str(COACH), "share": 0.7},
        {"scenario": str(COACH), "share": 0.3, "set": {"speed": 22, "alignment": [CURVE]}},
    ],
}


def measured(name, profile, seed):
    """As an instrument gives it: from the flange back and the tread, with noise of 5 um."""
    y, z = resample(WheelProfile.model_validate(profile).outline(), 2e-4 + 3e-5 * seed)[:2]
    points = np.column_stack([y + 0.07, np.interp(0, y, z) - z])
    points += np.random.default_rng(seed).normal(0, 5e-6, points.shape)
    np.savetxt(name, 1e3 * points)
    return name


@pytest.mark.slow
def test_two_measured_profiles_give_back_the_factor_that_wore_the_wheel(reference):
    factor, run = 0.2, 1e7
    cosim_rail.wear(SERVICE | {"distance": run, "wheel_factor": factor}, out="service")
    new = measured("new.txt", "S1002", 1)
    worn = measured("worn.txt", "service/profiles/wheel_0_left.csv", 2)
    area = cosim_rail.profile(worn, since=new).wear.area

    rows = cosim_rail.wear(SERVICE | {"distance": 3e6, "update": {"depth": "0.08 mm"}}).wheels
    wheel = rows.where((rows["wheelset"] == 0) & (rows["side"] == "left"))
    found = np.interp(area, wheel["area"], wheel["distance"], right=np.nan) / run
    case = "Calibration: the factor, from two noisy profiles"
    reference("Wear", case, factor, found, "", "The study that wore the wheel")
    assert found == pytest.approx(factor, rel=0.05)


def test_the_example_is_offered_with_its_scenario_and_loads_without_a_warning():
    done = CliRunner().invoke(app, ["init", "coach_wear"])
    assert "Next: cosim rail wear coach_wear.yaml" in done.output
    tree, doubts = read_yaml(Path("coach_wear.yaml")), []
    with listening(doubts.append):
        routes = load_routes(validate(Study, tree), tree, Path())
    assert len(routes) == 5 and not doubts
