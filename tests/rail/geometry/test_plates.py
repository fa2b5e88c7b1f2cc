from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BPoly

import cosim
from cosim.scenario.loader import load_scenario
from cosim_rail.geometry.profiles.ellipses import EllipticRail
from cosim_rail.geometry.turnouts.bodies import follow
from cosim_rail.geometry.turnouts.plates import build_plates, from_bezier, to_bezier
from runs import COACH, overrides

HEAD = EllipticRail().outline()


def plates(kind):
    stations = [0, 0.3, 0.5, 0.9, 1.2]
    (body,) = follow(
        [(s, HEAD * [1 + s / 5, 1] + [0.01 * s**3, 0.002 * np.exp(s)]) for s in stations]
    )
    return build_plates(body, kind)


def jump(surface, orders):
    """The largest relative jump of a derivative across the edges of one plate."""
    pairs = [((1, 40, 1, 0.3), (2, 40, 0, 0.3)), ((1, 40, 0.6, 1), (1, 41, 0.6, 0))]
    sides = np.array([[surface.evaluate(*point, orders) for point in pair] for pair in pairs])
    return np.abs(np.diff(sides, axis=1)).max() / np.abs(sides).max()


@pytest.mark.parametrize(("kind", "smoothness"), [("lofted", 0), ("cubic", 1), ("quintic", 2)])
def test_each_surface_is_exactly_as_smooth_as_it_claims(kind, smoothness):
    surface = plates(kind)
    for along in range(smoothness + 1):
        for across in range(smoothness + 1 - along):
            assert jump(surface, (along, across)) < 1e-7
    assert jump(surface, (smoothness + 1, 0)) > 1e-2


@pytest.mark.parametrize("kind", ["cubic", "quintic"])
def test_a_plate_is_a_bezier_patch(kind):
    surface = plates(kind)
    control = to_bezier(plate := surface.element(1, 30))
    np.testing.assert_allclose(from_bezier(control), plate, atol=1e-14)
    point = BPoly(BPoly(control[:, None], [0, 1])(0.3)[:, None], [0, 1])(0.8)
    np.testing.assert_allclose(point, surface.evaluate(1, 30, 0.3, 0.8), atol=1e-14)


def test_a_groove_splits_a_section_and_nothing_spans_a_gap():
    two = np.vstack([HEAD - [0.1, 0], HEAD])
    bodies = follow([(0, HEAD), (1, HEAD), (2, two), (3, two), (4, HEAD - [0.1, 0])])
    assert [body.distances for body in bodies] == [[0, 1, 2, 3], [2, 3, 4]]


def load(file):
    part = {"type": "sections", "side": "left", "at": 100, "file": str(file), "origin": "file"}
    return load_scenario(COACH, overrides(contact={"turnouts": [part]})).members["contact"]


@pytest.mark.parametrize("name", ["cross_nose", "wing_rail"])
def test_the_sample_slices_load(reference_data, name):
    assert len(load(reference_data / f"profiles/{name}.slcs").settings.turnouts[0].sections) == 21


@pytest.mark.parametrize(
    ("count", "rows", "message"),
    [
        (3, [(0, "m"), (2, "m"), (1, "m")], r"r.slcs:7: section 3 \(m.txt\) is at 1 m, not beyond"),
        (2, [(0, "m"), (1, "gone")], r"r.slcs:6: section 2 \(gone.txt\) is missing"),
        (3, [(0, "m"), (1, "m")], r"section 2 \(m.txt\) ends a list of 2, but line 2 announces 3"),
        (2, [(0, "m"), (1, "mm")], r"section 2 \(mm.txt\) .* its unit is not that of the others"),
        (2, [(0, "mm"), (1, "m")], r"section 2 \(m.txt\) .* its unit is not that of the others"),
    ],
)
def test_a_faulty_section_is_named(count, rows, message):
    np.savetxt("m.txt", HEAD)
    np.savetxt("mm.txt", 1e3 * HEAD)
    Path("r.slcs").write_text(
        f"0 1000\n{count}\n0 0 0\n1\n" + "".join(f"{u} '{name}.txt'\n" for u, name in rows)
    )
    with pytest.raises(cosim.InputError, match=message):
        load("r.slcs")
