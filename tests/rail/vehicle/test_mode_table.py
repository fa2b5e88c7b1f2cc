from pathlib import Path

import pytest

from cosim import InputError
from cosim.files.tables import TableFile
from cosim_rail.vehicle.description.mode_table import read_modes


def modes(text):
    Path("m.csv").write_text(text)
    return read_modes(TableFile.model_validate("m.csv"))


def test_a_mode_may_be_named_and_state_its_frequency_once():
    assert modes("Mode;Frequency [Hz];x [mm];z\nbending;8,5;1000;1\nbending;;-1000;-1\n") == [
        {"frequency": 8.5, "x": [-1, 1], "z": [-1, 1]}
    ]


def test_two_frequencies_for_one_mode_are_refused():
    with pytest.raises(InputError, match=r"m\.csv:3: the frequency differs .* line 2"):
        modes("mode,frequency,x,z\n1,8,0,1\n1,21,1,1\n")
