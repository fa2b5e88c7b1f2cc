"""The suite of properties: every registered method keeps them, and wrong ones do not."""

import math
from typing import Literal, get_args, get_origin

import pytest

import cosim
from cosim_rail.analysis.properties import suite_of
from cosim_rail.contact import search
from cosim_rail.contact.normal import analyn
from cosim_rail.contact.tangential import shen_hedrick_elkins
from cosim_rail.extend import (
    CLEAR,
    check_method,
    contact_search,
    normal_law,
    normal_share,
    overlap,
    tangential_law,
)
from runs import STRAIGHT, command, ride


def registered():
    """Each method, and again with each other word that one of its settings takes."""
    for kind in ("search", "normal", "tangential"):
        methods = suite_of(kind).kind
        for name in methods.choices:
            marks = [pytest.mark.slow] if name == "exact" else []
            yield pytest.param(kind, name, {}, id=f"{kind}-{name}", marks=marks)
            for key, field in methods.load(name)[0].settings.model_fields.items():
                words = (
                    get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
                )
                for word in (word for word in words if word != field.default):
                    yield pytest.param(kind, name, {key: word}, id=f"{kind}-{name}-{word}")


@pytest.mark.parametrize(("kind", "name", "settings"), list(registered()))
def test_every_registered_method_keeps_its_properties_and_needs_its_waivers(kind, name, settings):
    findings = check_method(kind, name, **settings)
    assert findings.passed, findings
    for found in findings.findings:
        assert (found.verdict() == "waived") == bool(found.waiver), findings


@pytest.mark.parametrize("name", search.SEARCHES)
def test_the_check_of_a_turnout_agrees_with_each_search(name):
    assert search.follows_turnouts(name) == search.KIND.load(name)[0].follows_turnouts


class Fault(cosim.Settings):
    fault: int


def _counter(settings):
    return {"calls": 0.0}


@tangential_law(settings=Fault, prepare=_counter)
def wrong_friction(patch, material, data):
    shen_hedrick_elkins.solve(patch, material, data)
    data.calls += 1.0
    factor = 1.0
    if data.fault == 1:  # weaker to one side
        factor = 1.0 - min(max(patch.creepage_y, 0.0), 0.1)
    if data.fault == 2:
        factor = 1.02
    if data.fault == 3:  # in kN
        factor = 1e-3
    if data.fault == 4:
        patch.spin_moment = -patch.spin_moment
    if data.fault == 5:  # sliding friction below sticking friction
        factor = 0.97 if math.hypot(patch.creepage_x, patch.creepage_y) > 1.7e-3 else 1.0
    if data.fault == 6:
        factor = 1.0 - 1e-7 * data.calls
    if data.fault == 7:
        factor = math.nan if abs(patch.spin) > 20.0 else 1.0
    patch.force_x *= factor
    patch.force_y *= factor
    patch.spin_moment *= factor


@normal_law(settings=Fault, prepare=_counter)
def wrong_pressure(patch, material, data):
    analyn.solve(patch, material, data)
    data.calls += 1.0
    for i in range(patch.count):
        if data.fault == 1:
            patch.load[i] *= 1.0 + 0.1 * (i / patch.count - 0.5)
        if data.fault == 2 and patch.approach > 1e-4:
            patch.load[i] -= 1.0
        if data.fault == 3:
            patch.load[i] *= min(1.0, (1e-4 / patch.approach) ** 3)
        if data.fault == 4:
            patch.load[i] *= 1.2
        if data.fault == 5 and patch.approach > 6.1e-5:
            patch.load[i] *= 1.03
        if data.fault == 6:
            patch.load[i] *= 1.0 + 1e-6 * data.calls


@contact_search(settings=Fault, prepare=_counter)
def wrong_depth(surfaces, pose, depth, data):
    data.calls += 1.0
    for i in range(len(depth)):
        share = normal_share(surfaces, pose, i)
        depth[i] = overlap(surfaces, pose, i) * share
        if data.fault == 1:
            depth[i] += 1e-4 * pose.to_rail[0][1]
        if data.fault == 2:
            depth[i] *= 1.07
        if data.fault == 3 and share < 0.8:
            depth[i] = CLEAR
        if data.fault == 4 and pose.centre[1] + surfaces.rail_centre > 1.23e-3:
            depth[i] *= 1.02
        if data.fault == 5:
            depth[i] *= 1.0 + 1e-6 * data.calls


WRONG = {
    "tangential": (
        wrong_friction,
        "mirror friction_bound full_slip no_energy_gained continuity no_memory",
    ),
    "normal": (wrong_pressure, "mirror no_tension rising_force hertz continuity no_memory"),
    "search": (wrong_depth, "mirror tread flange continuity no_memory"),
}


@pytest.mark.parametrize("kind", WRONG)
def test_each_property_fails_the_method_that_breaks_it_and_no_other_does(kind):
    method, names = WRONG[kind]
    assert names.split() == [each.name for each in suite_of(kind).properties]
    failed = [check_method(kind, method, fault=n).failed for n in range(len(names.split()) + 1)]
    assert failed == [[], *([name] for name in names.split())]


def test_nan_fails_and_is_named():
    findings = check_method("tangential", wrong_friction, fault=7)
    assert not findings
    assert "spin = 30 1/m, where it is not a number" in str(findings)


def test_the_command_fails_a_law_and_names_the_case(tmp_path):
    (tmp_path / "linear.py").write_text(
        "from cosim_rail.extend import tangential_law\n"
        "@tangential_law\n"
        "def solve(patch, material, data):\n"
        "    patch.force_x, patch.force_y = -1e7 * patch.creepage_x, -1e7 * patch.creepage_y\n"
        "    patch.spin_moment = 0.0\n"
    )
    done = command("rail", "check-method", "tangential", "linear:solve")
    assert done.returncode == 1
    assert done.stderr.endswith("linear:solve fails friction_bound.\n")
    assert "friction_bound fails worst on " in done.stdout


def test_a_run_warns_of_a_law_whose_forces_are_in_kilonewtons():
    law = {"type": wrong_friction, "fault": 3}
    keys = {"model": "free_wheelset", "method": "rigid", "contact": {"tangential": law}}
    assert any("must be in N" in text for text in ride(STRAIGHT, 5, 0.01, **keys).warnings)
