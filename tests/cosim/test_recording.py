import numpy as np
import pytest

import cosim
from runs import couple


@pytest.mark.parametrize(("frequency", "gain"), [(3, 1), (35, 1), (50, 0), (97, 0), (301, 0)])
def test_a_longer_interval_keeps_the_slow_in_phase_and_drops_what_would_alias(frequency, gain):
    sine = {"type": "blocks.sine", "frequency": frequency, "phase": 1}
    result = couple({"a": sine}, step=1e-3, record={"interval": "10 ms"})
    exact = np.sin(2 * np.pi * frequency * result.time + 1)
    np.testing.assert_allclose(result.time, np.arange(101) / 100)
    np.testing.assert_allclose(result["a.y"][16:-16], gain * exact[16:-16], atol=1e-3)
    np.testing.assert_allclose(result["a.y"][[0, -1]], exact[[0, -1]])


def test_signals_are_chosen_by_name_or_pattern():
    parts = {"a": {"type": "blocks.sine"}, "b": {"type": "blocks.mass_half"}}
    assert list(couple(parts, record={"signals": ["b.*"]})) == ["b.v", "b.x"]
    with pytest.raises(cosim.InputError, match=r'record.signals.0: .*Did you mean "b.x"'):
        couple(parts, record={"signals": ["b.xx"]})
