import time

import numpy as np
import pytest

import cosim
from mass_spring import STIFF, order, solve
from runs import couple, run


@pytest.mark.parametrize("algorithm", ["jacobi", "gauss_seidel", "aitken", "iqn_ils"])
@pytest.mark.parametrize("extrapolation", [0, 1])
def test_the_order_is_one_more_than_the_degree(algorithm, extrapolation):
    measured = order(algorithm=algorithm, extrapolation=extrapolation)
    assert measured == pytest.approx(extrapolation + 1, abs=0.2)


def test_quadratic_extrapolation_is_more_accurate_than_linear():
    assert solve(extrapolation=2)[1] < 0.5 * solve(extrapolation=1)[1]


def test_a_stiff_link_breaks_jacobi_but_not_iqn_ils():
    with pytest.raises(cosim.RunError, match="diverged"):
        solve(**STIFF, algorithm="jacobi")
    assert "too large to trust" in cosim.load("mass_spring.h5").warnings[0]
    result, error = solve(**STIFF, algorithm="iqn_ils")
    assert solve(**STIFF | {"step": 0.005}, algorithm="iqn_ils")[1] < error / 2
    assert result["coupling.iterations"].mean() < 4


def test_an_iteration_that_does_not_converge_is_no_result():
    with pytest.raises(cosim.RunError, match=r"right\.force did not converge in 2 iterations"):
        solve(**STIFF, algorithm="aitken", **{"coupling.max_iterations": 2})


def test_the_error_estimate_of_a_held_sine_is_omega_times_the_step():
    parts = {"sine": {"type": "blocks.sine", "phase": "90 deg"}, "lag": {"type": "blocks.filter"}}
    fine, coarse = (couple(parts, ["sine.y -> lag.u"], step=step) for step in (0.001, 0.1))
    assert fine["coupling.error"].max() == pytest.approx(2 * np.pi * 0.001, rel=1e-3)
    assert not fine.warnings
    assert "sine.y misses its prediction" in coarse.warnings[0]


@pytest.mark.parametrize("algorithm", ["gauss_seidel", "iqn_ils"])
def test_the_adaptive_step_holds_its_tolerance(algorithm):
    errors = []
    for tolerance in (1e-2, 1e-4):
        adaptive = {"coupling.adaptive": {"tolerance": tolerance, "halvings": 24}}
        result, error = solve(step=0.5, algorithm=algorithm, **adaptive)
        assert result["coupling.error"][result.time > 1e-3].max() <= tolerance
        assert set(np.arange(21) / 2) <= set(result.time)
        assert len(set(np.diff(result.time[result.time > 1]))) > 1
        errors.append(error)
    assert errors[1] < errors[0] / 30


def test_a_faster_component_takes_substeps():
    parts = {"k": {"type": "blocks.sine"}, "x": {"type": "toy_components:Integrator", "step": 0.01}}
    result = couple(parts, ["k.y -> x.u"], step=0.1, coupling={"extrapolation": 1})
    trapezoids = np.cumsum(0.05 * (result["k.y"][1:] + result["k.y"][:-1]))
    np.testing.assert_allclose(result["x.x"][1:], trapezoids, atol=1e-14)


def test_a_slower_component_holds_between_its_steps():
    result = couple({"x": {"type": "toy_components:Integrator", "step": 0.3}}, stop=0.75)
    np.testing.assert_allclose(result["x.x"], [0, 0, 0, 0.3, 0.3, 0.3, 0.6, 0.6, 0.75])
    assert solve(step=0.005, **{"components.right.step": 0.01, "time.stop": 4.0})[1] < 0.01
    with pytest.raises(cosim.InputError, match="times or divided by a whole number"):
        couple({"x": {"type": "toy_components:Integrator", "step": 0.25}})


def test_a_component_can_ask_for_a_finer_step():
    result = couple({"x": {"type": "toy_components:Hasty"}}, stop=0.4)
    np.testing.assert_allclose(result.time, [0, 0.1, 0.125, 0.15, 0.175, 0.2, 0.3, 0.4])


def test_a_paced_run_never_gets_ahead_of_the_clock():
    started = time.monotonic()
    solve(stop=1, **{"coupling.pace": 2})
    assert time.monotonic() - started >= 0.5


@pytest.mark.parametrize("coupling", [{"algorithm": "iqn_ils"}, {"extrapolation": 2}])
def test_the_coach_is_already_implicit_so_other_settings_change_nothing(coupling):
    plain, other = run(stop=0.1), run(stop=0.1, coupling=coupling)
    np.testing.assert_allclose(other["contact.Q"], plain["contact.Q"], rtol=1e-9)
