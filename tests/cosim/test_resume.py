import resource
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import cosim
from hosts import wait_for
from runs import COMMAND, ROOT, SCENARIOS, command

PAIR = [SCENARIOS / "mass_spring.yaml", "--placement", "inline"]


def has_rows():
    """A read can meet a write half way."""
    with suppress(cosim.InputError, OSError):
        return len(cosim.load("mass_spring.h5").time) > 1


def interrupted(number, *words):
    master = subprocess.Popen([*COMMAND, "run", *words], stderr=subprocess.PIPE, text=True)
    next(line for line in master.stderr if line.startswith("Stepping"))
    wait_for(has_rows, 60)
    master.send_signal(number)
    assert "--resume goes on" in master.communicate(timeout=30)[1]
    assert master.returncode == 130


@pytest.mark.parametrize(
    ("number", "settings"),
    [
        (signal.SIGINT, ["extrapolation=2", "components.right.step=30ms", "record.interval=0.1"]),
        (signal.SIGTERM, ["algorithm=iqn_ils", "coupling.adaptive={tolerance: 1e-4}"]),
    ],
)
def test_an_interrupted_run_resumes_bit_identically(number, settings):
    words = [*PAIR, *(word for setting in settings for word in ("--set", setting))]
    command("run", *words, "--out", "whole.h5", check=True)
    interrupted(number, *words, "--set", "coupling.pace=5")
    assert 0 < cosim.load("mass_spring.h5").time[-1] < 10
    other = command("run", *words, "--set", "link_damping=1", "--resume")
    assert (other.returncode, "components.right.link_damping was different" in other.stderr) == (
        2,
        True,
    )
    assert "Simulated 10 s" not in command("run", *words, "--resume", check=True).stdout
    whole, resumed = cosim.load("whole.h5"), cosim.load("mass_spring.h5")
    for name in whole:
        np.testing.assert_array_equal(resumed[name], whole[name], err_msg=name)
    assert not Path("mass_spring.h5.checkpoint").exists()
    assert "already finished" in command("run", *words, "--resume", check=True).stderr


def test_a_checkpoint_of_format_1_still_resumes():
    for file in (ROOT / "tests/samples").glob("interrupted_1.*"):
        shutil.copy(file, ".")
    stored = cosim.load("interrupted_1.h5")["contact.Q"]
    whole = cosim.run("interrupted_1.yaml", placement="inline", out="whole.h5")["contact.Q"]
    resumed = cosim.run("interrupted_1.yaml", placement="inline", resume=True)["contact.Q"]
    assert 1 < len(stored) < len(resumed)
    np.testing.assert_array_equal(resumed[: len(stored) - 1], stored[:-1])
    # The stored run started out of balance, on rails that did not roll. That difference dies away,
    # while a state that was read wrongly would jump by far more than the track ever asks.
    changes = np.abs(np.diff(resumed, axis=0)).max(axis=(1, 2))
    assert changes[len(stored) - 2 :].max() < 1.5 * np.abs(np.diff(whole, axis=0)).max()
    np.testing.assert_allclose(resumed[-100:], whole[-100:], rtol=0.02)


def test_a_damaged_checkpoint_is_refused():
    Path("mass_spring.h5.checkpoint").write_bytes(b"\x81\xa6format")
    assert "not a checkpoint, or damaged" in command("run", *PAIR, "--resume").stderr


def test_a_full_disk_gives_a_clear_error_and_a_readable_file():
    command("run", *PAIR, check=True)  # compile while there is room

    def leave_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6_000_000, 6_000_000))

    done = command("run", *PAIR, "--set", "time.stop=1e4", preexec_fn=leave_little_room)
    assert done.returncode == 1
    assert "cannot be written" in done.stderr
    assert "Traceback" not in done.stderr
    kept = cosim.load("mass_spring.h5")
    np.testing.assert_allclose(kept.time, 0.01 * np.arange(len(kept["left.x"])))
    assert len(kept.time) > 30_000
