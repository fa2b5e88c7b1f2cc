"""One made-up patch under the wear laws and the measures of fatigue, against closed forms."""

from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.jit.pointers import CompiledStep
from cosim.scenario.loader import load_scenario
from cosim_rail.contact.coordinates import SPIN
from cosim_rail.contact.ellipse import fit_ellipse
from cosim_rail.contact.laws import build_laws
from cosim_rail.contact.normal.hertz import fill_ellipse
from cosim_rail.contact.patch import PATCH
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.solve.records import ALONG, LINK
from cosim_rail.contact.stepping import WEAR_CALL
from cosim_rail.contact.wear.settings import Wear
from cosim_rail.contact.wear.summing import add_step
from cosim_rail.contact.wear.tables import build_tables
from runs import STRAIGHT, railway, ride

CONTACT = ContactLaws(wheel="S1002", rail="60E1", inclination=0.025)
A, B, LOAD, RADIUS, FRICTION = 6e-3, 5e-3, 60e3, 0.46, 0.3
PEAK = 1.5 * LOAD / (np.pi * A * B)
WHEEL_Y = 0.01


@pytest.fixture(scope="module")
def one_metre():
    """The sums of a left wheel that rolls through one bin of 1 m. The force is along the rail."""
    laws, surfaces = build_laws(CONTACT)

    def roll(law, creepage, force, speed=10.0, spin=0.0, weight=1.0, size=1.0, **keys):
        wear = Wear(law=law, rails=[{"at": 0, "length": 1}], **keys)
        tables, sums = build_tables(wear, CONTACT.material, surfaces, lambda n, _: surfaces[n])
        patches, links, call = np.zeros(1, PATCH), np.zeros(1, LINK), np.zeros(1, WEAR_CALL)
        fill_ellipse(patches[0], 0.0, A / size, B / size, LOAD / size**3)
        fit_ellipse(patches[0], laws.material[0])
        patches["friction"] = FRICTION
        patches["creepage_x"], patches["spin"] = creepage / size, spin
        patches["speed"], patches["weight"], patches["outer_edge"] = abs(speed), weight, 1e3
        links["normal_force"], links["force_x"] = weight * LOAD, weight * force
        links["growth"], links["rolling_speed"], call["count"] = size**2, speed, 1
        links["rows"][0, ALONG, SPIN], links["wheel_y"] = (
            -RADIUS,
            surfaces[0].wheel_origin + WHEEL_Y,
        )
        travel = np.array([[float(speed > 0), speed]])
        CompiledStep(add_step, tables, call, patches, links, travel)(0.0, 1 / abs(speed))
        return {name: rows[0, 0] if rows.ndim > 1 else rows[0] for name, rows in sums.items()}

    return roll


def area(sums, body):
    return sums[f"{body}_depth"] @ sums[f"{body}_width"]


@pytest.mark.parametrize(
    ("law", "wheel", "rail"), [("usfd", 42.05, 121.5), ("archard", 34.60, 100.0)]
)
def test_a_sliding_ellipse_wears_as_worked_by_hand(one_metre, reference, law, wheel, rail):
    sums = one_metre(law, -0.01, 18e3)
    ours = 1e12 * area(sums, "wheel"), 1e12 * area(sums, "rail")
    case = f"Section lost by {law}: wheel in 1000 km, rail in 1e6 passes; 60 kN, creepage 0.01"
    reference(
        "Wear", case, (wheel, rail), ours, "mm²", "The law on a Hertzian ellipse in full slip"
    )
    assert ours == pytest.approx((wheel, rail), rel=0.005)
    assert (sums["wheel_distance"], sums["rail_passes"]) == pytest.approx((1, 1))


def test_full_slip_wears_a_parabola_as_wide_as_the_patch(one_metre):
    sums = one_metre("archard", -0.01, 18e3)
    for body, middle in (("wheel", WHEEL_Y), ("rail", 0.0)):
        parabola = 0.75 / B * np.maximum(1 - ((sums[f"{body}_y"] - middle) / B) ** 2, 0)
        shape = sums[f"{body}_depth"] / area(sums, body)
        np.testing.assert_allclose(shape, parabola, atol=0.04 * parabola.max())


@pytest.mark.parametrize("creepage", [0.06, 0.2, 0.6])
def test_usfd_follows_its_three_branches(one_metre, creepage):
    """The share of an ellipse at a pressure u p0 is 2 u du."""
    u = (np.arange(2000) + 0.5) / 2000
    index = FRICTION * PEAK * u * creepage / 1e6
    rate = np.where(index < 10.4, 5.3 * index, 55 + 61.9 * np.maximum(index - 77.2, 0))
    expected = 1e-3 * np.mean(2 * u * rate) * np.pi * A * B / 7850
    assert area(one_metre("usfd", creepage, -18e3), "rail") == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("speed", "k"), [(2, 1e-4), (8, 2e-4), (20, 3e-4)])
def test_archard_takes_the_zone_of_the_slip_speed(one_metre, speed, k):
    law = {"type": "archard", "slow": 1e-4, "medium": 2e-4, "fast": 3e-4}
    sums = one_metre(law, 0.05, -18e3, speed)
    assert area(sums, "rail") == pytest.approx(k * LOAD * 0.05 / 3e9, rel=0.005)


def test_only_the_cells_above_the_seizure_pressure_seize(one_metre):
    law = {"type": "archard", "slow": 0, "hardness": PEAK, "seizure_from": 0.8}
    expected = 350e-4 * (1 - 0.8**3) * LOAD * 0.05 / PEAK
    assert area(one_metre(law, 0.05, -18e3, 2), "rail") == pytest.approx(expected, rel=0.05)


def test_pure_spin_wears_though_its_wear_number_is_zero(one_metre):
    r, turn = (np.arange(200)[:, None] + 0.5) / 200, np.linspace(0, 2 * np.pi, 90, endpoint=False)
    lever = r * np.hypot(A * np.cos(turn), B * np.sin(turn))
    moment = FRICTION * LOAD * np.mean(3 * r * np.sqrt(1 - r**2) * lever)
    sums = one_metre("archard", 0.0, 0.0, 1.0, spin=20.0)
    assert sums["wheel_work"] == pytest.approx(20 * moment, rel=0.02)
    assert area(sums, "rail") == pytest.approx(5e-4 * 20 * moment / FRICTION / 3e9, rel=0.02)


def test_only_the_sliding_part_of_a_patch_wears(one_metre):
    """A constant law measures the cells' area.

    In Kalker's simplified theory, the zone of stick is where the ellipse overlaps a copy that is
    shifted by 2 a s, with s = 3 pi G a b c11 creepage / (32 mu N).
    """
    counting = {"type": "usfd", "mild": 1e-4, "severe_from": 1e4, "severe": 1, "density": 1000}
    for s, force in ((0.25, 11e3), (0.6, 17e3)):
        creepage = 32 * FRICTION * LOAD * s / (3 * np.pi * 82e9 * A * B * 4.43)
        sliding = 1000 * area(one_metre(counting, creepage, -force), "rail") / (np.pi * A * B)
        sticking = 2 / np.pi * (np.arccos(s) - s * np.sqrt(1 - s**2))
        # One of a strip's 12 cells counts whole, though only a part of it slides.
        assert 0 < sliding - (1 - sticking) < 1 / 12
    assert area(one_metre(counting, 0.0, 0.0), "rail") == 0


@pytest.mark.parametrize("law", ["usfd", "archard"])
def test_a_patch_wears_alike_scaled_halved_or_backward(one_metre, law):
    plain = one_metre(law, -0.04, 15e3, spin=1.5)
    others = [
        (1, one_metre(law, -0.04, 15e3, spin=1.5, size=1.2)),
        (2, one_metre(law, -0.04, 15e3, spin=1.5, weight=0.5)),
        (1, one_metre(law, 0.04, -15e3, -10.0, spin=-1.5)),
    ]
    for factor, other in others:
        for name in ("wheel_depth", "rail_depth", "rail_damage", "wheel_work"):
            most = np.abs(plain[name]).max()
            np.testing.assert_allclose(factor * other[name], plain[name], atol=1e-9 * most)


@pytest.mark.parametrize(
    ("wear_number", "damage"), [(10, 0), (40, 5e-6), (65, 1e-5), (120, 5e-6), (180, -4.545e-7)]
)
def test_burstows_damage_counts_for_a_wheel_that_pulls(one_metre, wear_number, damage):
    pulling = one_metre("usfd", -wear_number / 18e3, 18e3)["rail_damage"]
    assert pulling[np.abs(pulling).argmax()] == pytest.approx(damage, rel=0.01)
    assert not one_metre("usfd", wear_number / 18e3, -18e3)["rail_damage"].any()


def test_ekbergs_index_is_traction_less_the_shakedown_limit(one_metre, reference):
    sums = one_metre("usfd", -0.01, 18e3)
    ours = sums["rail_fatigue_index"].max()
    reference("Wear", "Ekberg's surface index of that patch", -0.0142, ours, "", "Its formula")
    assert ours == sums["wheel_fatigue_index"].max() == pytest.approx(-0.0142, abs=1e-3)
    assert sums["rail_fatigue_index"].min() == -1
    assert not sums["rail_fatigue_sum"].any()
    harmful, index = one_metre("usfd", -0.01, 24e3), 0.4 - 300e6 / PEAK
    assert harmful["rail_fatigue_sum"].max() == pytest.approx(index, rel=0.02)
    assert harmful["wheel_fatigue_sum"].max() * 2 * np.pi * RADIUS == pytest.approx(index, rel=0.02)


def test_the_factors_scale_wheel_and_rail_apart(one_metre):
    sums = one_metre("archard", -0.01, 18e3, wheel_factor=0.5, rail_factor=2)
    ours = 1e12 * area(sums, "wheel"), 1e12 * area(sums, "rail")
    assert ours == pytest.approx((17.3, 200), rel=0.005)


@pytest.mark.parametrize(
    ("wear", "message"),
    [
        ({"law": "archad"}, 'Did you mean "archard"'),
        ({"law": {"type": "usfd", "mild": 5.3}}, "mild: .* as in 5.3 ug/J"),
        ({"law": {"type": "archard", "hardness": 300}}, "as in 3 GPa"),
        ({"law": "cosim_rail.contact.normal.hertz:solve"}, "this key takes a wear law"),
        ({"burstow": {"peak_at": 10}}, "must be above threshold"),
        ({"rails": [{"at": 0, "length": 200, "bin": "1 cm"}]}, "20000 bins"),
        ({"rails": [{"at": 50, "length": 20}]}, "meets a turnout"),
    ],
)
def test_a_slip_in_the_keys_is_named(wear, message):
    crossing = {"type": "crossing", "side": "right", "at": 60, "angle": "1:9"}
    with pytest.raises(cosim.InputError, match=message):
        load_scenario(railway(STRAIGHT, 20, 1, contact={"wear": wear, "turnouts": [crossing]}), {})


def test_a_stretch_that_no_wheel_reaches_gets_a_warning():
    wear = {"wheels": {"at": 100, "length": 50}}
    (warning,) = load_scenario(railway(STRAIGHT, 20, 1, contact={"wear": wear}), {}).warnings
    assert "nothing is summed here" in warning


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("unset", "pass", "leaves cells.wear_rate unset"),
        ("grams", "cells.wear_rate[i] = 5.3 * cells.traction[i] * cells.slip[i]", "is in SI"),
        ("later", "cells.wear_rate[i] = 1e-9 * (cells.speed - 15.0)", "negative or not finite"),
    ],
)
def test_a_slip_in_a_law_of_ones_own_stops_the_run(name, line, message):
    body = f"def wear(cells, data):\n    for i in range(cells.count):\n        {line}\n"
    Path(f"wear_{name}.py").write_text(f"import cosim\n@cosim.kernel\n{body}")
    with pytest.raises(cosim.RunError, match=message):
        ride(STRAIGHT, 10, 0.01, contact={"wear": {"law": f"wear_{name}:wear"}})
