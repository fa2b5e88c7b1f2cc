"""The update of profiles, on made-up wear."""

import numpy as np
import pytest

from cosim import RunError
from cosim_rail.analysis.wear import removal
from cosim_rail.analysis.wear.history import State
from cosim_rail.analysis.wear.limits import measures
from cosim_rail.analysis.wear.lines import head_loss
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.analysis.wear.rates import no_rates
from cosim_rail.analysis.wear.update import unworn, updated
from cosim_rail.geometry.curves import resample, roughness
from cosim_rail.geometry.profiles import standard

WHEEL = removal.even_points(standard.s1002())
RAIL = removal.even_points(standard.rail_head("60E1"))
NOTHING = np.zeros((0, 2, removal.POINTS, 2))


def widths(points):
    return np.diff(removal.cell_edges(points))


def wear_wheels(areas, **keys):
    """The states of one wheelset that loses `areas(points)` in 1000 km, and the limit reached."""
    keys = {"distance": "1000 km", "update": {"depth": "0.1 mm", "smoothing": "10 mm"}} | keys
    study = Study.model_validate(keys | {"cases": [{"scenario": {}}]})
    states, limit = [State(0.0, 0.0, unworn(np.array([[WHEEL, WHEEL]])), unworn(NOTHING))], None
    while states[-1].distance < 1e6 and not limit:
        rates = no_rates(points := states[-1].wheels.points)
        rates.area[:] = areas(points[0, 0])
        state, limit = updated(study, states[0], states[-1], rates, no_rates(NOTHING))
        states.append(state)
    return states, limit


def band(first, last, depth):
    return lambda points: depth * widths(points) * (points[:, 0] > first) * (points[:, 0] < last)


def test_without_wear_a_profile_stays_to_the_last_bit():
    states, _ = wear_wheels(lambda points: 0.0, update={"distance": "20 km"})
    assert len(states) == 51
    assert (states[-1].wheels.points == WHEEL).all()
    assert not states[-1].wheels.area.any()
    assert not states[-1].wheels.depth.any()


@pytest.mark.parametrize("point", [0, 40, 110, 150, 300, 511])
def test_smoothing_keeps_the_area_on_convex_and_concave_parts_and_at_the_ends(point):
    areas = 2e-6 * (np.arange(removal.POINTS) == point)
    states, _ = wear_wheels(lambda points: areas)
    worn = states[-1].wheels.points[0, 0]
    # The worn section is closed by the paths of the profile's two ends.
    paths = np.array([state.wheels.points[0, 0, [0, -1]] for state in states])
    y, z = np.vstack([WHEEL, paths[:, 1], worn[::-1], paths[::-1, 0]]).T
    assert abs(y @ np.roll(z, 1) - z @ np.roll(y, 1)) / 2 == pytest.approx(2e-6, rel=1e-4)
    if 0 < point < 511:
        assert states[-1].wheels.area[0, 0] == pytest.approx(2e-6, rel=1e-4)
    far = abs(removal.arc_lengths(WHEEL) - removal.arc_lengths(WHEEL)[point]) > 0.011
    assert (worn[far] == WHEEL[far]).all()


def test_smoothing_halves_a_wave_of_its_length():
    arc = removal.arc_lengths(WHEEL)
    depth = removal.smoothed_depth(WHEEL, widths(WHEEL) * (1 + np.sin(arc * 200 * np.pi)), 0.01)
    assert np.ptp(depth[100:-100]) == pytest.approx(1.0, rel=0.01)


def test_tread_wear_lowers_the_radius_and_raises_the_flange_in_updates_of_the_depth():
    states, _ = wear_wheels(band(-0.015, 0.04, 1.95e-3))
    assert len(states) - 1 == 20
    assert states[1].wheels.depth.max() == pytest.approx(1e-4, rel=0.005)
    worn = states[-1].wheels.points
    assert np.interp(0, *worn[0, 0, 150:].T) == pytest.approx(-1.95e-3, rel=0.005)
    assert measures(worn)[0, 0, 1] == pytest.approx(0.028 + 1.95e-3, abs=2e-5)


def test_a_limit_is_reached_at_the_distance_that_the_rate_gives():
    states, limit = wear_wheels(band(-0.015, 0.04, 2e-3), limits={"Sh": "28.73 mm", "Sd": "22 mm"})
    assert limit.measure == "Sh"
    assert states[-1].distance == pytest.approx(1e6 * 0.73 / 2, rel=0.005)
    assert measures(states[-1].wheels.points)[0, 0, 1] == pytest.approx(0.02873, abs=1e-8)


def test_deep_flange_wear_stays_smooth_and_evenly_spaced():
    def on_the_face(points):
        height = points[:, 1] * (np.arange(len(points)) > points[:, 1].argmax())
        return 7e-3 * widths(points) * np.exp(-(((height - 0.011) / 0.008) ** 2)) * (height > 0)

    states, _ = wear_wheels(on_the_face)
    worn = states[-1].wheels.points[0, 0]
    assert measures(states[-1].wheels.points)[0, 0, 0] < 0.026
    steps = np.diff(removal.arc_lengths(worn))
    assert steps.max() < 1.5 * steps.min()
    assert abs(resample(worn, 4e-4).curvature).max() < 1 / 0.003
    assert roughness(worn) < 1e-7


def test_a_flange_that_wears_through_is_no_result():
    def on_the_face(points):
        face = np.arange(len(points)) > points[:, 1].argmax()
        return 0.1 * widths(points) * face * np.exp(-(((points[:, 1] - 0.018) / 0.004) ** 2))

    with pytest.raises(RunError, match="left wheel of wheelset 0 has worn through"):
        wear_wheels(on_the_face, update={"depth": "1 mm", "smoothing": "10 mm"})


def test_a_rail_loses_its_top_and_its_side_inward():
    worn = removal.removed(RAIL, np.full(len(RAIL), 5e-4), removal.INTO_RAIL)
    top, side = head_loss(RAIL, worn, 0.0)
    assert (top, side) == pytest.approx((5e-4, 5e-4), rel=0.03)
    area = removal.area_between(RAIL, worn, removal.INTO_RAIL)
    assert area == pytest.approx(5e-4 * removal.arc_lengths(RAIL)[-1], rel=1e-5)
