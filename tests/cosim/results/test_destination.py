import errno
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import cosim
from cosim.master.run import simulate
from cosim.results.destination import sole_writer
from cosim.scenario.loader import load_scenario
from runs import command, write_scenario

SINE = {"a": {"type": "blocks.sine"}}
HOLD = """
from pathlib import Path
from cosim.results.destination import sole_writer
with sole_writer(Path("r.h5")):
    print(flush=True)
    input()
"""


def run(out, **options):
    return cosim.run(write_scenario(SINE), out=out, placement="inline", **options)


@pytest.mark.parametrize("resume", [False, True])
def test_a_second_writer_is_refused_under_any_name_and_readers_are_not(resume):
    Path("sub").mkdir()
    Path("sub/link.h5").symlink_to("../r.h5")
    Path("here").symlink_to(".")
    refused = set()

    def meanwhile(time):
        for name in ("r.h5", "sub/../r.h5", "sub/link.h5", "here/r.h5"):
            with pytest.raises(cosim.InputError, match=f"{name}: another run is writing"):
                run(name, resume=resume)
            refused.add(name)
        with h5py.File("r.h5") as file:
            assert len(file["time"]) == len(cosim.load("r.h5").time)

    simulate(load_scenario(write_scenario(SINE), {}), Path("r.h5"), "inline", False, meanwhile)
    assert (len(refused), len(cosim.load("r.h5").time)) == (4, 11)
    assert not list(Path().glob(".*"))


def test_the_lock_holds_between_processes_and_ends_with_a_kill():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD], **pipes) as holder:
        holder.stdout.readline()
        second = command("run", write_scenario(SINE), "--out", "r.h5")
        holder.kill()
    assert (second.returncode, "r.h5: another run" in second.stderr) == (2, True)
    assert run("r.h5").finished
    assert not list(Path().glob(".*"))


def test_a_file_system_without_locks_still_takes_a_result(monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("cosim.results.destination._lock", unsupported)
    assert run("r.h5").finished


def test_a_result_is_written_through_a_link():
    Path("link.h5").symlink_to("r.h5")
    run("link.h5")
    assert (Path("link.h5").is_symlink(), cosim.load("r.h5").finished) == (True, True)


def test_an_hdf5_file_of_measurements_is_not_replaced_even_while_it_is_open():
    with h5py.File("mine.h5", "w") as file:
        file["time"], file.attrs["format"] = [1.0, 2.0], 1
    before = Path("mine.h5").read_bytes()
    with h5py.File("mine.h5"), pytest.raises(cosim.InputError, match=r"mine\.h5: exists and is"):
        run("mine.h5")
    assert Path("mine.h5").read_bytes() == before


@pytest.mark.parametrize("length", [250, 300])
def test_a_name_too_long_for_the_result_or_its_checkpoint_is_refused(length):
    with pytest.raises(cosim.InputError, match=r"x\.h5: cannot be used"):
        run("x" * length + ".h5")


def test_the_longest_name_that_leaves_room_for_a_checkpoint_works():
    assert run("x" * 241 + ".h5", overrides={"checkpoint": 1e-9}).finished


def test_a_folder_in_the_checkpoints_place_is_refused():
    Path("r.h5.checkpoint").mkdir()
    with (
        pytest.raises(cosim.InputError, match=r"r\.h5\.checkpoint: is not a"),
        sole_writer(Path("r.h5")),
    ):
        pass
