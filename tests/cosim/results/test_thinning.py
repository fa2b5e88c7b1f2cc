import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim.results.thinning import Thinning
from runs import couple

SINE = {"a": {"type": "blocks.sine", "amplitude": 1, "frequency": 1}}


def thinned(times, values, interval, cuts=()):
    thinning = Thinning(interval, times[-1], np.array([0, 1]), times[0])
    blocks = np.split(np.column_stack([times, values]), cuts)
    parts = [thinning.take(block, final=False) for block in blocks]
    return np.concatenate([*parts, thinning.take(blocks[0][:0], final=True)])


@pytest.mark.parametrize("interval", [1e-9, 0.001, 0.004, 0.008, 0.01, 0.012, 0.025, 0.03])
@pytest.mark.parametrize("start", [0, -2.037, 86_400.3])
def test_each_row_is_the_signal_at_its_time(interval, start):
    time = {"start": start, "stop": start + 2.004, "step": 0.01}
    result = couple(SINE, time=time, record={"interval": interval})
    np.testing.assert_allclose(result["a.y"], np.sin(2 * np.pi * result.time), atol=1e-3)
    np.testing.assert_allclose(np.diff(result.time)[:-1], max(interval, 0.01), rtol=1e-6)
    assert result.time[[0, -1]] == pytest.approx([start, start + 2.004], abs=1e-9)
    assert any("below the step" in text for text in result.warnings) == (interval < 0.01)


def test_an_interval_beyond_the_run_keeps_its_two_ends():
    assert couple(SINE, record={"interval": 1e9}).time.tolist() == [0, 1]


@settings(max_examples=20)
@given(st.integers(0, 1000), st.floats(0.004, 0.03), st.floats(-50, 50))
def test_uneven_steps_give_right_rows_however_they_arrive(seed, interval, start):
    chance = np.random.default_rng(seed)
    times = start + np.cumsum(np.repeat(0.01 / 2 ** chance.integers(0, 3, 20), 6))
    values = np.sin(2 * np.pi * times)
    rows = thinned(times, values, interval)
    np.testing.assert_allclose(rows[:, 1], np.sin(2 * np.pi * rows[:, 0]), atol=1e-3)
    cuts = np.sort(chance.integers(0, len(times), 9))
    assert thinned(times, values, interval, cuts).tobytes() == rows.tobytes()


@pytest.mark.parametrize(("share", "gain"), [(0.1, 1), (0.35, 1), (0.5, 0), (1.1, 0)])
def test_the_filter_holds_between_the_steps(share, gain):
    times, interval = np.arange(600.0), 3.7
    rows = thinned(times, np.cos(2 * np.pi * share * times / interval), interval)[17:-18]
    exact = gain * np.cos(2 * np.pi * share * rows[:, 0] / interval)
    np.testing.assert_allclose(rows[:, 1], exact, atol=1e-3)
