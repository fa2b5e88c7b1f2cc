"""An excerpt of a crossing joins the plain rail without a step, or is refused."""

import numpy as np
import pytest

import cosim
from cosim import InputError
from cosim.scenario.loader import load_scenario
from cosim.warning import listening
from cosim_rail.geometry.profiles.standard import rail_head
from cosim_rail.geometry.turnouts.parts import Sections
from runs import COACH, STATIC_LOAD, STRAIGHT, overrides

PLAIN = rail_head("60E1")[::5]


def crossing(width, origin=(0.0, 0.0)):
    """A nose of this width on the route's gauge face, and the wing rail beyond the flangeway."""
    nose = np.add(PLAIN, [0.036, 0]) * [width / 0.072, 1] + [-0.036, 0.1 * (0.05 - width)]
    return (np.vstack([nose, np.add(PLAIN, [width + 0.044, -0.002])]) + origin).tolist()


def part(sections, **keys):
    return {"type": "sections", "side": "right", "at": 23, "sections": sections} | keys


def checked(sections, stop=1.0, **keys):
    contact = {"turnouts": [part(sections, **keys)], "inclination": 0}
    return load_scenario(COACH, overrides(stop=stop, alignment=STRAIGHT, contact=contact))


@pytest.mark.parametrize("origin", [(0, 0), (0.75, -0.172)])
@pytest.mark.parametrize("widths", [(0.025, 0.035, 0.05), (0.05, 0.035, 0.025)])
def test_the_nose_keeps_the_routes_gauge_face_and_no_body_starts_under_the_wheel(widths, origin):
    sections = [[0.2 * n, crossing(width, origin)] for n, width in enumerate(widths)]
    with listening((told := []).append):
        nose, wing = Sections.model_validate(part(sections)).bodies(PLAIN)
    for outline in nose.outlines[1:-1]:
        head = outline[outline[:, 1] < outline[:, 1].min() + 0.014]
        assert head[:, 0].min() == pytest.approx(-0.036, abs=5e-4)
    for end, distance in ((0, -2.0), (-1, 2.4)):
        assert nose.distances[end] == wing.distances[end] == pytest.approx(distance)
        upper, lower = sorted((b.outlines[end] for b in (nose, wing)), key=lambda o: o[:, 1].min())
        np.testing.assert_array_equal(upper, PLAIN)
        assert lower[:, 1].min() > 0.014
    assert sum("blended over 2 m" in doubt.message for doubt in told) == 2


@pytest.mark.parametrize(("rises", "end"), [((0.02, 0), "first"), ((0, 0.02), "last")])
def test_a_step_too_high_to_blend_is_refused_unless_it_is_wanted_or_out_of_reach(rises, end):
    sections = [[n, (PLAIN - [0, rise]).tolist()] for n, rise in enumerate(rises)]
    with pytest.raises(InputError, match=f"turnouts.0: the {end} section lies 20.0 mm above"):
        checked(sections, origin="file")
    assert not checked(sections, origin="file", blend=False).warnings
    assert not checked(sections, stop=0.01, origin="file").warnings


def test_a_step_behind_the_vehicle_or_between_parts_that_meet_is_no_fault():
    rising, falling = (
        [[n, (PLAIN - [0, z]).tolist()] for n, z in enumerate(rises)]
        for rises in ((0, 0.02), (0.02, 0))
    )
    parts = [part(rising, origin="file"), part(falling, origin="file", at=24)]
    for turnouts, start in ((parts, 0), (parts[:1], 40)):
        changes = overrides(
            stop=1, alignment=STRAIGHT, contact={"turnouts": turnouts, "inclination": 0}
        )
        scenario = load_scenario(COACH, changes | {"components.vehicle.start.distance": start})
        assert not any("step" in text and "plain rail" in text for text in scenario.warnings)


def test_mirrored_sections_that_block_the_flange_are_told():
    sections = [[n, (PLAIN - [0.02 * n, 0]).tolist()] for n in range(3)]
    assert "path of the flange" in checked(sections, origin="file").warnings[0]


@pytest.mark.slow
def test_a_whole_crossing_raises_no_warning(reference_data):
    keys = {"type": "sections", "side": "left", "at": 80}
    keys["file"] = str(reference_data / "profiles/uk_crossing.slcs")
    with listening((told := []).append):
        Sections.model_validate(keys).bodies(PLAIN)
    assert not told


@pytest.mark.parametrize(("side", "direction"), [("right", 1), ("left", -1)])
def test_a_wheel_passes_part_of_a_real_crossing_below_six_times_its_load(
    reference_data, side, direction
):
    files = sorted(
        [direction * s, str(reference_data / f"profiles/uk_crossing/Crossing_{n}.txt")]
        for s, n in ((0.24836, 71), (0.50461, 81), (0.90027, 91))
    )
    contact = {"turnouts": [{"type": "sections", "side": side, "at": 25, "files": files}]}
    track = {"method": "corunning", "structure": "ballasted_60E1", "irregularities": None}
    changes = overrides(0.25, 5e-5, track=track, contact=contact, alignment=STRAIGHT, speed=30)
    result = cosim.run(COACH, placement="inline", overrides=changes)
    assert result["vehicle.wheelset_s"][-1, 0] > 28
    assert result["contact.Q"].max() < 6 * STATIC_LOAD
    assert sum("blended" in warning for warning in result.warnings) == 2
