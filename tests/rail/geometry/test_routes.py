from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.scenario.loader import load_scenario
from cosim_rail.geometry.line.alignment import stretches
from cosim_rail.geometry.line.frames import frame, tabulate
from cosim_rail.geometry.line.irregularities import Irregularities
from runs import COACH, COACH_MASS, STRAIGHT, curve, overrides, rms, run

SECTIONS = [
    {"type": "straight", "length": 100},
    {"type": "transition", "length": 80},
    {
        "type": "curve",
        "length": 820,
        "radius": 900,
        "cant": 0.09,
        "turn": "right",
        "gradient": 0.01,
        "vertical_radius": 5000,
    },
]
TABLE = (
    "Distance [km];Radius;Cant [mm];Gradient "
    "[%]\n5;0;0;0\n5,1;0;0;0\n5,18;-900;90;0\n5,23;-900;90;1\n6;-900;90;1\n"
)
LAND_XML = """<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">
<Units><Metric linearUnit="meter"/></Units><Alignments><Alignment name="A" staStart="50"><CoordGeom>
<Line><Start>0 0</Start><End>60 80</End></Line>
<Spiral length="80" radiusStart="INF" radiusEnd="900" rot="cw" spiType="clothoid"/>
<Curve length="820" radius="900" rot="cw"/></CoordGeom>
<Profile><ProfAlign><PVI>50 10</PVI><ParaCurve length="50">255 10</ParaCurve><PVI>1055 18</PVI>
</ProfAlign></Profile><Cant><CantStation station="150" appliedCant="0" curvature="cw"/>
<CantStation station="230" appliedCant="90" curvature="cw"/></Cant>
</Alignment></Alignments></LandXML>"""


def track_settings(**changes):
    return load_scenario(COACH, overrides(**changes)).members["track"].settings


@pytest.mark.parametrize(("name", "text"), [("line.csv", TABLE), ("line.xml", LAND_XML)])
def test_a_file_gives_the_same_line_as_sections(name, text):
    Path(name).write_text(text)
    lines = [
        tabulate(stretches(track_settings(alignment=line).alignment)) for line in (name, SECTIONS)
    ]
    for distance in (50.0, 140.0, 200.0, 990.0):
        (here, axes), (there, other_axes) = (frame(line, distance) for line in lines)
        np.testing.assert_allclose(here, there, atol=1e-4)
        np.testing.assert_allclose(axes, other_axes, atol=1e-6)


@pytest.mark.parametrize(
    ("spectrum", "vertical", "lateral"),
    [
        ("fra_1", 8.541, 14.235),
        ("fra_2", 7.832, 8.541),
        ("fra_3", 6.408, 4.987),
        ("fra_4", 5.691, 4.271),
        ("fra_5", 3.553, 2.143),
        ("fra_6", 1.429, 1.429),
    ],
)
def test_fra_track_has_the_published_rms(spectrum, vertical, lateral, reference):
    rails = Irregularities(spectrum=spectrum, wavelengths=(3, 25)).samples(0, 100_000)
    rails = (rails[:-2] + 4 * rails[1:-1] + rails[2:]) / 6
    found = rms(rails[:, :2] + rails[:, 2:]) * 500
    reference(
        "Line",
        f"`{spectrum}`, lateral and vertical RMS, 3 to 25 m",
        [lateral, vertical],
        found,
        "mm",
        "The spectrum's integral",
    )
    np.testing.assert_allclose(found, [lateral, vertical], rtol=0.05)
    assert rms(rails[:, 0] - rails[:, 2]) == pytest.approx(rms(rails[:, 1] - rails[:, 3]), rel=0.05)


def shape(track, **changes):
    """Distance, and y and z of both rails, under the last wheelset."""
    record = {"signals": ["track.rails.position", "vehicle.wheelset_s"]}
    track = {"method": "rigid", "irregularities": None} | track
    result = run(
        **{"speed": 20, "stop": 3, "alignment": STRAIGHT} | changes, track=track, record=record
    )
    return result["vehicle.wheelset_s"][:, -1], result["track.rails.position"][:, -1][
        :, [0, 1, 3, 4]
    ]


def test_random_track_does_not_depend_on_step_speed_or_length():
    track = {"irregularities": {"spectrum": "fra_6", "seed": 3}}
    (s, rails), (far, other) = shape(track), shape(track, speed=40, step=5e-4, stop=30)
    np.testing.assert_allclose(np.interp(s, far, other[:, 1]), rails[:, 1], atol=2e-6)


def test_the_wheelsets_start_between_rails_that_lie_far_off_the_line():
    track = {"method": "rigid", "irregularities": {"spectrum": "fra_4", "seed": 2}}
    result = run(speed=10, stop=0.5, track=track)
    assert np.abs(result["vehicle.wheelset_y"][0]).max() > 0.007  # the play between the flanges
    assert np.abs(result["contact.Y"][0]).max() < 15e3


def test_measured_track_by_rail_equals_that_by_centre_line():
    s = np.arange(0, 100, 0.25)
    wave = np.sin(2 * np.pi * s / 10) * (s > 20)
    np.savetxt(
        "a.csv",
        np.c_[s, 2 * wave, wave, wave],
        delimiter=",",
        header="distance,vertical [mm],cross level [mm],gauge [mm]",
    )
    np.savetxt(
        "b.csv",
        np.c_[s, np.outer(wave, [0.5, 2.5, -0.5, 1.5])],
        header="s left_y left_z right_y right_z",
    )
    for given in ("a.csv", {"file": "b.csv", "unit": "mm"}):
        at, rails = shape({"irregularities": given})
        exact = np.outer(np.sin(2 * np.pi * at / 10), [0.5e-3, 2.5e-3, -0.5e-3, 1.5e-3])
        np.testing.assert_allclose(rails[at > 22], exact[at > 22], atol=1e-6)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([0, 1, 2, 3, 9, 10], "m.csv:6: there is a gap from 3 m to 9 m"),
        ([0, 1, 3, 2, 4], "m.csv:5: .*must rise"),
    ],
)
def test_a_measured_file_with_a_gap_or_out_of_order_is_named(rows, message):
    Path("m.csv").write_text("distance,vertical\n" + "".join(f"{row},0\n" for row in rows))
    with pytest.raises(cosim.InputError, match=message):
        track_settings(track={"measured": "m.csv"})


def test_defects_and_widening_have_their_shapes():
    defects = [
        {"type": "dip", "at": 30, "length": 4, "amplitude": "1 mm", "rail": "left"},
        {"type": "twist", "at": 36, "length": 10, "amplitude": "6 mm"},
        {"type": "corrugation", "at": 50, "length": 5, "amplitude": "10 um", "wavelength": 0.2},
    ]
    line = curve(500, 0, transition=20)
    line[-1]["widening"] = "10 mm"
    s, rails = shape({"defects": defects}, alignment=line)
    twist = np.interp(s, [36, 41, 46], [0, 3e-3, 0])
    waves = 1e-5 * np.sin(2 * np.pi * s / 0.2) * np.interp(s, [50, 50, 54.95, 55], [0, 1, 1, 0])
    np.testing.assert_allclose(rails[:, 3], waves - twist, atol=1e-7)
    np.testing.assert_allclose(
        rails[:, 1], waves + twist - 1e-3 * np.interp(s, [30, 32, 34], [0, 1, 0]) ** 2, atol=1e-7
    )
    np.testing.assert_allclose(rails[s > 46][:, [0, 2]] - [0.01, 0], 0, atol=1e-9)


@pytest.mark.parametrize("gauge", [1.0, 1.668])
def test_cant_is_measured_over_the_rails_of_any_gauge(gauge):
    line, track = curve(600, 0.06), {"method": "corunning", "irregularities": None}
    result = run(speed=15, stop=12, alignment=line, track=track, contact={"gauge": gauge})
    tilt = np.arcsin(0.06 / (gauge + 0.065))
    lateral = COACH_MASS * (15**2 / 600 * np.cos(tilt) - 9.81 * np.sin(tilt))
    assert result["contact.Y"][-2000:].sum(axis=(1, 2)).mean() == pytest.approx(lateral, abs=100)


def test_a_slow_wheel_follows_its_flat_and_its_polygon():
    defects = [
        {"type": "flat", "length": 0.1, "depth": "0.2 mm", "angle": "90 deg"},
        {"type": "out_of_round", "order": 3, "amplitude": "0.1 mm", "wheelset": 1},
    ]
    result = run(
        "wheel_flat",
        speed=0.2,
        stop=10,
        step=1e-3,
        track={"method": "rigid"},
        contact={"wheel_defects": defects},
    )
    height = result["vehicle.wheelset_z"]
    np.testing.assert_allclose(np.ptp(height, axis=0), 2e-4, rtol=0.03)
    assert result.time[height[:, 0].argmin()] * 0.2 == pytest.approx(0.46 * np.pi / 2, rel=0.01)
