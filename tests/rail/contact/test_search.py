from itertools import pairwise

import numpy as np
import pytest

from cosim_rail.analysis.contact_study import Case, Rig, wheelset_motion
from cosim_rail.contact.settings import ContactLaws


def rig(**keys):
    return Rig(ContactLaws.model_validate({"wheel": "S1002", "rail": "60E1"} | keys))


def pressed(on, y=0.0, yaw=0.0, roll=0.0, side=0):
    motion = wheelset_motion(0.46, y, yaw, roll, 30.0, 30.0 / 0.46)
    return on.solve(Case("", side, motion, 60e3))


def convex_wheel():
    y = np.linspace(-0.07, 0.06, 261)
    z = np.sqrt(0.25**2 - (y + 0.0125) ** 2) - np.sqrt(0.25**2 - 0.0125**2)
    return {"points": np.column_stack([y, z]).tolist()}


@pytest.mark.parametrize(
    ("y", "yaw", "roll"), [(0, 0, 0), (0.002, 0.02, 0.002), (-0.003, -0.01, 0)]
)
def test_strips_and_minimum_distance_agree_on_a_convex_wheel(y, yaw, roll):
    keys = {"wheel": convex_wheel(), "normal": "hertz", "inclination": 0.05}
    rigs = [rig(search=search, **keys) for search in ("strips", "minimum_distance")]
    strips, nearest = (pressed(on, y, yaw, roll) for on in rigs)
    assert nearest["y_contact"] == pytest.approx(strips["y_contact"], abs=2e-5)
    assert rigs[1].motion[2] == pytest.approx(rigs[0].motion[2], abs=2e-7)
    for key in ("Fx", "Y"):
        assert nearest[key] == pytest.approx(strips[key], abs=0.005 * 0.3 * 60e3)


@pytest.mark.parametrize("y", [-0.004, 0.0, 0.003])
def test_the_table_agrees_with_the_strips_on_the_tread(y):
    strips, table = (
        pressed(rig(search=s, inclination=0.025), y, 0.002, 5e-4) for s in ("strips", "table")
    )
    assert table["y_contact"] == pytest.approx(strips["y_contact"], abs=1e-4)
    assert table["area"] == pytest.approx(strips["area"], rel=0.02)


def test_the_knife_edge_stays_where_a_centred_cone_touches():
    keys = {"wheel": {"cone": 0.05}, "inclination": 0.05, "normal": "hertz"}
    centred, edge = pressed(rig(**keys)), rig(search="knife_edge", **keys)
    for y in (-0.005, 0.0, 0.005):
        assert pressed(edge, y, roll=0.001)["y_contact"] == pytest.approx(
            centred["y_contact"], abs=5e-5
        )
    assert pressed(edge)["area"] == pytest.approx(centred["area"], rel=0.02)


@pytest.mark.parametrize("inclination", [0.025, 0.05])
@pytest.mark.parametrize(
    "normal", ["hertz", "kik_piotrowski", "linder", "stripes", "analyn", "mim1d"]
)
def test_the_force_is_continuous_through_two_point_contact_and_onto_the_flange(normal, inclination):
    on, places = rig(normal=normal, inclination=inclination), np.linspace(-0.001, 0.008, 300)

    def load(y, z):
        on.motion[1:3] = y, z
        on.evaluate(0)
        return on.load[:3].copy()

    heights, counts = [], []
    for y in places:
        counts.append(pressed(on, y)["patches"])
        heights.append(on.motion[2])
    assert max(counts) > 1
    assert abs(on.load[1]) > 30e3
    # A jump would survive the halving of its interval; a slope does not.
    path = np.column_stack([places, heights])
    for ends in pairwise(path):
        ends, loads = list(ends), [load(*end) for end in ends]
        for _ in range(18):
            middle = (ends[0] + ends[1]) / 2
            there = load(*middle)
            closer = int(np.abs(there - loads[0]).max() > np.abs(there - loads[1]).max())
            ends[closer], loads[closer] = middle, there
        assert np.abs(loads[1] - loads[0]).max() < 0.0005 * 60e3, ends
