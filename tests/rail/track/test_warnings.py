"""Slips in a track or a line are named, and real tracks raise no warning."""

import re
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.files.document import from_python
from cosim.scenario.loader import load_scenario
from cosim.scenario.validation import validate
from cosim.warning import listening
from cosim_rail import ports
from cosim_rail.track.component import Track
from cosim_rail.track.settings import TrackSettings
from runs import COACH, SCENARIOS, SMOOTH, curve, overrides

OURS = re.compile(r"components\.(track|\w+\.alignment)")


def warnings(path=COACH, **changes):
    found = load_scenario(path, overrides(**changes)).warnings
    return [text for text in found if OURS.search(text)]


def only_warning(pattern, **changes):
    (text,) = warnings(**changes)
    assert re.search(pattern, text), text
    return text


def structure(key, value):
    for part in reversed(key.split(".")):
        value = {part: value}
    return {"structure": {"preset": "ballasted_60E1"} | value}


def bend(transition=40, **keys):
    *approach, arc = curve(600, 0.1, transition=transition)
    return [*approach, arc | keys]


def defect(kind, length, amplitude, **keys):
    fault = {"type": kind, "at": 50, "length": length, "amplitude": amplitude} | keys
    return SMOOTH | {"defects": [fault]}


def recording(values, spacing=0.25, column="vertical", **keys):
    table = np.c_[spacing * np.arange(len(values)), values]
    np.savetxt("m.csv", table, delimiter=",", header=f"distance,{column}")
    return SMOOTH | {"measured": {"file": "m.csv"} | keys}


LONG_WAVES = np.sin(np.arange(8000) / 10)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("pad.vertical.stiffness", 65),
        ("pad.vertical.stiffness", "500 kN/m"),
        ("pad.lateral.stiffness", "40 GN/m"),
        ("pad.vertical.damping", 75),
        ("pad.roll.stiffness", 200),
        ("sleeper.mass", 0.251),
        ("sleeper.mass", "251 t"),
        ("sleeper.roll_inertia", 0.131),
        ("sleeper.lateral.stiffness", 35),
        ("ballast.mass", 0.53),
        ("ballast.vertical.stiffness", 77.5e3),
        ("sleeper_spacing", 600),
        ("rail_spacing", 1500),
        ("rail_spacing", 0.75),
        ("rail.area", 76.7),
        ("rail.area", "76.7 mm2"),
        ("rail.vertical_inertia", 3037),
        ("rail.vertical_inertia", "3037 mm4"),
        ("rail.lateral_inertia", "5127 cm4"),
        ("rail.torsion_constant", 221.2),
        ("rail.density", 7.85),
        ("rail.youngs_modulus", 210e3),
        ("rail.shear_modulus", 80.8),
        ("rail.vertical_shear_factor", 39.3),
        ("rail.height", 172),
        ("rail.foot_width", 150),
    ],
)
def test_a_structures_value_in_the_wrong_unit_is_named(key, value):
    keys, found = structure(key, value) | {"method": "corunning", "alignment": bend()}, []
    with listening(found.append):
        track = Track(validate(TrackSettings, from_python(keys, "track.yaml")))
        track.check(track.announce(1.0) | {ports.GAUGE: 1.435})
    ((message, place),) = found
    assert f"structure.{key}" in f"{'.'.join(place)}{message}"


def test_a_slip_in_a_structure_file_is_named_with_that_files_line():
    shipped = SCENARIOS.parent / "components/cosim_rail/track/structures/slab_60E1.yaml"
    Path("own.yaml").write_text(shipped.read_text().replace("0.65 m", "650"))
    (text,) = load_scenario(COACH, overrides(track={"structure": "own.yaml"})).warnings
    assert re.search(r'own.yaml:16: sleeper_spacing: 650 m .* "600 mm"', text)


@pytest.mark.parametrize(
    ("line", "pattern"),
    [
        (bend(cant="0.15 mm"), r"2.cant: .* Is it 0.15 m\?"),
        (bend(100, cant=0.3), "2.cant: .* more than any line has"),
        (bend(cant=-0.1), "2.cant: the inner rail is the higher"),
        (bend(gradient=0.25), '2.gradient: .* "0.25 %"'),
        (bend(4), "1.length: .* a twist of 1:40"),
        (bend(radius="600 km"), "2.radius: .* as good as straight"),
        (bend(widening="0.01 mm"), "2.widening: "),
        (bend(gradient=0.01, vertical_radius=10), '2.vertical_radius: .* "10 km"'),
    ],
)
def test_a_slip_in_the_line_is_named_once(line, pattern):
    only_warning(pattern, alignment=line)


def test_a_slip_in_a_lines_file_is_named_by_its_first_place():
    rows = "".join(f"{s},0,{0.2 * (s >= 300)}\n" for s in range(0, 1100, 100))
    Path("line.csv").write_text(f"distance,radius,gradient\n{rows}")
    only_warning("alignment: at 200 m, a gradient of 20 %", alignment="line.csv")


def test_a_standard_gauge_cant_is_too_much_for_a_narrow_gauge():
    only_warning("cant of 150 mm tilts", alignment=bend(cant=0.15), contact={"gauge": 0.76})


@pytest.mark.parametrize(
    ("track", "pattern"),
    [
        ({"irregularities": {"spectrum": "fra_6", "scale": 100}}, "irregularities.scale: "),
        (defect("bump", 10, 0.1), "0.amplitude: 100 mm in 10 m"),
        (defect("dip", 3, "0.003 mm"), r"0.amplitude: .* Is it 0.003 m\?"),
        (defect("dip", 3, "-3 mm"), "a negative dip is a peak"),
        (defect("corrugation", 30, "30 mm", wavelength=0.06), "0.amplitude: 30 mm in 0.06 m"),
        (defect("corrugation", 30, "30 um", wavelength=60), '0.wavelength: .* "60 mm"'),
        ({"damping_ratio": 1}, 'damping_ratio: .* "1 %"'),
        (
            {"features": [{"type": "zone", "at": 9, "length": 9, "pad": {"stiffness": 20}}]},
            "features.0.pad.stiffness: ",
        ),
        ({"method": "rigid", "probes": [9]}, "probes: has no effect"),
        (
            {
                "flexible": [{"at": 9, "length": 9}],
                "features": [{"type": "missing_sleepers", "at": 30}],
            },
            "features.0.at: the track is rigid here",
        ),
    ],
)
def test_an_unlikely_fault_of_the_track_is_named(track, pattern):
    only_warning(pattern, track=track, step=5e-5)


@pytest.mark.parametrize(
    ("size", "keys", "pattern"),
    [
        (0.11, {"column": "cross_level"}, '"cross_level" reaches 110 mm'),
        (0.003, {"unit": "mm"}, "no value is above 0.003 mm"),
    ],
)
def test_an_unlikely_recording_is_named(size, keys, pattern):
    only_warning(pattern, track=recording(size * LONG_WAVES, **keys))


def fifth_scale():
    """The 60E1 on its sleepers at 1:5, in the same materials."""
    rail = {"area": 76.7e-4 / 5**2, "height": 0.0344, "centroid_height": 0.0162, "foot_width": 0.03}
    inertias = {"vertical_inertia": 3037, "lateral_inertia": 513, "torsion_constant": 221}
    rail |= {key: 1e-8 * value / 5**4 for key, value in inertias.items()}
    springs = {key: {"stiffness": 10e6, "damping": 2e3} for key in ("vertical", "lateral")}
    sleeper = springs | {"mass": 2, "roll_inertia": 0.04}
    keys = {"rail": rail, "sleeper_spacing": 0.12, "pad": springs, "sleeper": sleeper}
    return {"preset": "slab_60E1"} | keys


@pytest.mark.parametrize(
    "changes",
    [
        {
            "alignment": bend(
                12, radius=25, cant=0.07, widening=0.005, gradient=0.08, vertical_radius=250
            ),
            "contact": {"gauge": 1.0},
            "track": {"structure": "slab_60E1", "irregularities": {"spectrum": "fra_3"}},
            "speed": 5,
        },
        {
            "alignment": bend(8, radius=20, cant=0.02, widening=0.001),
            "contact": {"gauge": 0.38},
            "track": {
                "structure": fifth_scale(),
                "irregularities": {"spectrum": "fra_6", "scale": 0.2},
            },
            "speed": 5,
        },
        {
            "alignment": bend(radius=300, cant=0.15, gradient=-0.025),
            "track": structure("pad.vertical", {"stiffness": 1.3e9, "damping": 15e3}),
            "speed": 20,
        },
        {"speed": "300 km/h", "stop": 5},
    ],
    ids=["tram", "roller rig", "heavy haul", "high speed"],
)
def test_a_real_track_raises_no_warning(changes):
    assert warnings(**changes) == []


def test_no_shipped_track_raises_a_warning():
    paths = [path for path in SCENARIOS.rglob("*.yaml") if "rail.track" in path.read_text()]
    assert len(paths) > 20
    assert [text for path in paths for text in warnings(path)] == []


@pytest.mark.parametrize(
    ("track", "advised"),
    [
        (defect("dip", 3, "3 mm"), 0.2),
        (defect("dip", 20, "10 mm"), 0.2),
        (defect("bump", 0.3, "0.5 mm"), 0.2),  # 0.3 m / 20 steps / 44.4 m/s = 0.34 ms
        (defect("corrugation", 30, "30 um", wavelength=0.06), 0.05),  # 0.068 ms
        (defect("sine", 30, "1 mm", wavelength=0.6), 0.5),  # 0.68 ms
    ],
)
def test_a_step_too_long_for_a_defect_is_named_with_two_cures(track, advised):
    text = only_warning(f"defects.0: a step of 1 ms .* time.step to {advised} ms", track=track)
    assert warnings(track=track, step=1e-3 * advised) == []
    fine = dict(re.findall(r"(at|length|step): ([\d.]+ ms?)", text))
    assert warnings(track=track, contact={"fine_steps": [fine]}) == []
    for miss in ({"at": 100}, {"step": "0.9 ms"}):
        assert warnings(track=track, contact={"fine_steps": [fine | miss]}) == [text]


def test_the_step_is_judged_by_the_size_of_the_speed_and_within_the_runs_reach():
    track = defect("bump", 0.3, "0.5 mm")
    only_warning("too long", track=track, speed=-40, stop=2, vehicle={"start": {"distance": 100}})
    assert warnings(track=track, speed=5) == warnings(track=track, speed=0) == []
    assert warnings(track=track, stop=0.1) == warnings(track=defect("twist", 12, "20 mm")) == []


def test_a_step_too_long_for_short_irregularities_is_named():
    short = {"irregularities": {"spectrum": "fra_6", "wavelengths": [0.2, 3]}}
    only_warning("irregularities: a step of 1 ms is too long", track=short)
    rough = recording(2e-5 * np.sin(2 * np.pi * np.arange(4000) / 10), 0.01)
    only_warning("measured: .* waves of 0.1 m .* time.step to 0.2 ms", track=rough, stop=0.3)
    assert warnings(track=recording(2e-3 * np.sin(np.arange(4000) / 100), 0.01), stop=0.3) == []


def line_on(*names):
    """The coach's scenario, with its line stated on those components only."""
    text = COACH.read_text()
    first, second, third = text.split("    alignment: $alignment\n")
    vehicle, track = ("    alignment: $alignment\n" * (n in names) for n in ("vehicle", "track"))
    Path("once.yaml").write_text(first + vehicle + second + track + third)
    return Path("once.yaml")


@pytest.mark.parametrize("name", ["vehicle", "track"])
def test_a_line_that_is_stated_once_holds_for_both(name):
    once, twice = load_scenario(line_on(name), {}), load_scenario(COACH, {})
    assert not once.warnings
    for member in ("vehicle", "track"):
        assert once.members[member].settings == twice.members[member].settings
    only_warning(f"{name}.alignment.2.cant", path=line_on(name), alignment=bend(cant=-0.1))
    with pytest.raises(cosim.InputError, match=f"{name}.alignment: the run would pass the end"):
        warnings(line_on(name), stop=100)


def test_a_line_that_is_stated_nowhere_is_refused():
    with pytest.raises(cosim.InputError, match="alignment: this key is required"):
        warnings(line_on())


@pytest.mark.parametrize(
    ("keys", "what"),
    [
        ({"radius": 610}, "curvature"),
        ({"turn": "right"}, "curvature"),
        ({"cant": 0.105}, "cant"),
        ({"gradient": 0.001}, "gradient"),
        ({"widening": 0.005}, "widening"),
    ],
)
def test_two_lines_that_differ_are_named(keys, what):
    place = 65 if what == "gradient" else 25
    pattern = f"track.alignment: differs .* in its {what}, first near {place} m"
    only_warning(pattern, alignment=bend(), track={"alignment": bend(**keys)})


def test_the_same_line_in_other_sections_and_of_another_length_is_the_same():
    rows = "0,0,0\n10,0,0\n25,0,0\n45,1200,0.05\n65,600,0.1\n500,600,0.1\n3000,600,0.1\n"
    Path("line.csv").write_text(f"distance,radius,cant\n{rows}")
    assert warnings(alignment=bend(), track={"alignment": "line.csv"}) == []
