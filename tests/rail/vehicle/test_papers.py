"""The papers' running cases against what their texts say.

Those give curves but no numbers, and leave out data that the scenarios assume. So each test holds
a statement in words, and the forces are held to statics besides.
"""

import numpy as np
import pytest

from runs import run

# Contact angles in radians. The S1002 tread stays below 0.2, and its flange rises to 1.2.
TREAD = 0.2
START = 0.002


def unbalanced(speed, radius, cant):
    """The sum of Y over the sum of Q in a steady curve to the left."""
    return np.tan(np.arctan(speed**2 / (radius * 9.81)) - np.arcsin(cant / 1.5))


def lateral_share(result, rows):
    return result["contact.Y"][rows].sum() / result["contact.Q"][rows].sum()


def test_marques_bogie_calms_down_faster_than_his_free_wheelset():
    """Section 6.2: the bogie's sway "decreases faster", and its normal force varies less.

    A known miss: the paper's wheelset calms down too, but ours hunts from flange to flange.
    """

    def left_over(name):
        result = run(f"validation/marques_{name}", stop=6)
        y, force = result["vehicle.wheelset_y"][:, 0], result["contact.Q"][1000:, 0, 0]
        return np.abs(y[-2000:]).max(), np.ptp(force)

    (wheelset, wheelsets_force), (bogie, bogies_force) = map(left_over, ("wheelset", "bogie"))
    assert bogie < min(wheelset, 0.1 * START)
    assert bogies_force < wheelsets_force
    assert wheelset < 0.0065  # the flanges are 6.2 mm away, and must hold it
    if wheelset > START:
        pytest.xfail(f"the wheelset's sway grows to {1e3 * wheelset:.1f} mm")


@pytest.mark.parametrize("stop", [11, pytest.param(41, marks=pytest.mark.slow)])
def test_marques_coach_flanges_with_its_leading_outer_wheel_in_the_curve_alone(stop):
    """Section 6.3: on the tread before and after the curve, and with several patches between."""
    result = run("validation/marques_curve", stop=stop)
    s, angles = result["vehicle.wheelset_s"][:, 0], np.abs(result["contact.patch_angle"][:, 0, 1])
    straight, curved = (s < 60) | (s > 730), (s > 160) & (s < 640)
    patches = (result["contact.patch_normal_force"][:, 0, 1] > 0).sum(axis=1)
    assert angles[straight].max() < TREAD < angles[curved].max(axis=1).min()
    assert patches[~straight].max() > 1
    assert lateral_share(result, curved) == pytest.approx(unbalanced(18.3, 300, 0.1), abs=0.002)


def test_shaltouts_rear_bogie_repeats_the_front_one_as_it_reaches_the_same_place():
    """Section 5.5.2.2: the third wheelset moves like the first, and the fourth like the second."""
    result = run("validation/shaltout_curving", stop=15)
    s, y = result["vehicle.wheelset_s"], result["vehicle.wheelset_y"]
    places = np.linspace(50, 290, 200)
    paths = np.array([np.interp(places, s[:, n], y[:, n]) for n in range(4)])
    assert (paths[:, -1] < 0).all()
    np.testing.assert_allclose(paths[2:], paths[:2], atol=0.1 * np.abs(paths).max())
    assert lateral_share(result, s[:, 3] > 260) == pytest.approx(
        unbalanced(20, 1000, 0.05), abs=0.001
    )


def test_hampers_car_is_guided_through_the_curve_by_its_leading_outer_flange():
    """Section 2.5.1 and figure 8, which has a flange force on the right wheel.

    The thesis has a second contact on the tread. Our assumed S1002 has one, in the flange's root.
    """
    keys = {"track": {"method": "rigid"}, "contact": {"record_patches": 2}}
    result = run("validation/hamper_reverse_curve", stop=14.5, **keys)
    s, angles = result["vehicle.wheelset_s"], np.abs(result["contact.patch_angle"][:, 0, 1])
    curved = s[:, 3] > 230
    assert angles[s[:, 0] < 60].max() < TREAD < angles[curved].max()
    assert lateral_share(result, curved) == pytest.approx(unbalanced(20, 582.2, 0.1016), abs=0.002)
