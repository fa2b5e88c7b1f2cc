import csv
import re
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

import cosim
from cosim.cli.results import export, report
from runs import couple

SINE = {"a": {"type": "blocks.sine"}}


def made(rows, **signals):
    path = couple(SINE).path
    with h5py.File(path, "r+") as file:
        del file["time"], file["a"]
        file["time"] = np.arange(rows) / 8
        for name, values in signals.items():
            file.create_dataset(f"a/{name}", data=values).attrs.update(unit="m", description="")
    return path


def test_blocks_join_up_to_the_whole_in_both_formats(monkeypatch):
    monkeypatch.setattr("cosim.results.matlab._BLOCK_BYTES", 150)
    cube = np.random.default_rng(1).normal(size=(7, 2, 3))
    words = np.array([["=1", ""], ["Gleis ü", "b"], *[["c", "d"]] * 5])
    path = made(
        7,
        cube=cube,
        none=np.zeros((7, 0)),
        words=np.char.encode(words).astype(h5py.string_dtype("utf-8", 20)),
    )
    export(path, Path("r.mat"))
    export(path, Path("r.csv"))
    content = loadmat("r.mat")
    signals = content["a"][0, 0]
    np.testing.assert_array_equal(content["time"], np.arange(7)[:, None] / 8)
    np.testing.assert_array_equal(signals["cube"], cube)
    assert [["".join(cell) for cell in row] for row in signals["words"]] == words.tolist()
    assert (signals["none"].shape, content["units"][0, 0]["a"][0, 0]["cube"][0]) == ((7, 0), "m")
    table = list(csv.DictReader(Path("r.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["a.cube[1,2] [m]"]) for row in table] == cube[:, 1, 2].tolist()
    assert [row["a.words[0] [m]"] for row in table[:2]] == ["'=1", "Gleis ü"]


@pytest.mark.parametrize("name", ["r.csv", "r.mat"])
def test_ten_times_the_rows_take_no_more_memory(name, monkeypatch):
    monkeypatch.setattr("cosim.results.matlab._BLOCK_BYTES", 40_000)
    peaks = []
    for rows in (1000, 10_000):
        path = made(rows, y=np.ones((rows, 20)))
        tracemalloc.start()
        export(path, Path(name))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 200_000  # the added rows hold 1.5 MB


@pytest.mark.parametrize("mark", [b"SNOD", b"TREE", b"HEAP", b"GCOL"])
def test_a_damaged_result_is_refused_by_name_and_can_be_replaced(mark):
    path = couple(SINE).path
    sound = path.read_bytes()
    places = [found.start() for found in re.finditer(mark, sound)]
    assert places
    for place in places:
        path.write_bytes(sound[:place] + b"XXXX" + sound[place + 4 :])
        for use in (cosim.load, export, lambda path: report([path])):
            with pytest.raises(cosim.InputError, match=r"scenario\.h5: not a result .* damaged"):
                use(path)
        assert not list(Path().glob("*.csv"))
        assert couple(SINE).finished


def test_a_name_too_long_to_read_is_refused():
    with pytest.raises(cosim.InputError, match=r"x\.h5: cannot be read"):
        cosim.load("x" * 300 + ".h5")
