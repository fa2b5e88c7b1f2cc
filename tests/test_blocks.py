from pathlib import Path

import numpy as np
import pytest

from runs import couple
from workbooks import workbook


def test_a_table_is_interpolated_in_si():
    Path("t.csv").write_text("Time [ms];Force [kN]\n200;1,5\n400;2,5\n")
    table = {"type": "blocks.table", "file": "t.csv"}
    result = couple(
        {"a": table, "b": table | {"interpolation": "hold"}}, placement="process", stop=0.5
    )
    np.testing.assert_allclose(result["a.force"], [1500, 1500, 1500, 2000, 2500, 2500])
    np.testing.assert_allclose(result["b.force"], [1500, 1500, 1500, 1500, 2500, 2500])
    assert result.units["a.force"] == "N"


@pytest.mark.parametrize(("kind", "power"), [("low_pass", 6), ("high_pass", -6)])
def test_the_filter_has_butterworths_gain(kind, power):
    parts = {
        "u": {"type": "blocks.sine", "frequency": 3},
        "f": {"type": "blocks.filter", "kind": kind, "order": 3, "frequency": 2},
    }
    result = couple(parts, ["u.y -> f.u"], stop=4, step=1e-3, coupling={"extrapolation": 1})
    assert result["f.y"][-1000:].max() == pytest.approx((1 + 1.5**power) ** -0.5, rel=1e-3)


def test_the_pid_answers_a_ramp_and_does_not_wind_up():
    ramp, pid = {"type": "toy_components:Integrator"}, {"type": "blocks.pid", "kp": 2, "ki": 3}
    result = couple({"t": ramp, "c": pid | {"kd": 5, "derivative_lag": 0.2}}, ["t.x -> c.setpoint"])
    t = result.time
    np.testing.assert_allclose(result["c.y"], 2 * t + 1.5 * t**2 + 5 * (1 - np.exp(-t / 0.2)))
    flip = {"type": "blocks.step", "time": 5, "before": 1, "after": -1}
    result = couple({"e": flip, "c": pid | {"limits": [-4, 4]}}, ["e.y -> c.setpoint"], stop=6)
    np.testing.assert_allclose(result["c.y"][49:52], [4, 0, -0.3], atol=1e-12)


def test_a_table_takes_its_signals_from_a_chosen_sheet():
    rows = [["Note", "Zeit", "F"], ["start", 0, "1 kN"], ["", 500, "2000 N"]]
    workbook(Path("t.xlsx"), {"Old": [["t", "f"], [0, 1], [1, 1]], "New": rows})
    table = {"type": "blocks.table", "file": "t.xlsx", "sheet": "New", "interpolation": "Linear"}
    result = couple({"a": table | {"columns": {"time": "Zeit [ms]"}}}, stop=0.5)
    np.testing.assert_allclose(result["a.f"], 1000 + 2000 * result.time)
    assert '"note" holds no numbers' in result.warnings[0]
