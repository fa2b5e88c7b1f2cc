from typing import Annotated

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cosim
from cosim.units import to_si


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("160 km/h", "m/s", 160 / 3.6),
        ("60 mph", "m/s", 26.8224),
        ("1:40", "rad", 0.025),
        ("1 in 20", "1", 0.05),
        ("1e9", "N/m", 1e9),
        ("75 kN s/m", "N s/m", 75e3),
        ("75 kNs/m", "N s/m", 75e3),
        ("1.2 kN/mm", "N/m", 1.2e6),
        ("3037 cm^4", "m4", 3.037e-5),
        ("2 t m2", "kg m2", 2000),
        ("180 deg", "rad", 3.141592653589793),
    ],
)
def test_quantities_convert_to_si(text, unit, value):
    assert to_si(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("text", ["3 kg", "1,5 m", "fast", "1e999", "2 m**9**9**9", True, "1:0"])
def test_what_is_no_length_is_refused(text):
    with pytest.raises(ValueError, match=r"\w"):
        to_si(text, "m")


@given(st.floats(-1e9, 1e9), st.sampled_from([("mm", 1e-3), ("km", 1e3), ("in", 0.0254)]))
def test_conversion_is_a_plain_factor(number, unit):
    assert to_si(f"{number!r} {unit[0]}", "m") == pytest.approx(number * unit[1], rel=1e-12)


def test_a_default_may_have_a_unit():
    class Keys(cosim.Settings):
        gap: Annotated[float, cosim.Unit("m")] = "20 mm"

    assert (Keys().gap, Keys(gap=1).gap) == (0.02, 1.0)
