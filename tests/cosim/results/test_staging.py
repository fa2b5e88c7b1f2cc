"""A result survives every prefix of its writes."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import pytest

import cosim
from cosim.master.run import simulate
from cosim.results.staging import StagedFile
from cosim.scenario.loader import load_scenario
from runs import write_scenario

OUT, CHECKPOINT = Path("scenario.h5"), Path("scenario.h5.checkpoint")
COUNTER = """
import numpy as np
import cosim

class Counter(cosim.Component):
    class Settings(cosim.Settings):
        size: int = 1
        last: int = 0

    def variables(self):
        return [cosim.Variable("y", "output", "1", shape=(self.settings.size,))]

    def initialize(self):
        self.state = {"count": np.zeros(())}

    def step(self, now, step):
        self.state["count"] += 1
        self.outputs["y"][...] = self.state["count"]
        if self.state["count"] in (2, self.settings.last - 1):
            cosim.warn(f"Step {self.state['count']} is odd. " * 150)
        if self.state["count"] == self.settings.last:
            raise cosim.StopRun(now + step, "it has counted enough")
"""


def counting(steps, size=1, **keys):
    Path("row_counter.py").write_text(COUNTER)
    counter = {"type": "row_counter:Counter", "size": size, "last": steps}
    keys = {"coupling": {"pace": 1e9}, "checkpoint": 1e9} | keys  # a pace makes single steps
    return load_scenario(write_scenario({"a": counter}, stop=steps + 5, step=1, **keys), {})


def on_disk():
    return OUT.read_bytes(), CHECKPOINT.read_bytes() if CHECKPOINT.exists() else None


def restore(state):
    OUT.write_bytes(state[0])
    CHECKPOINT.unlink(missing_ok=True)
    if state[1]:
        CHECKPOINT.write_bytes(state[1])


@contextmanager
def prefixes(torn, every_step=True):
    """The files before and after each write, and if `torn`, in the middle of each."""
    states, put, cut = {}, StagedFile._put, StagedFile._cut

    def watched_put(self, offset, data):
        for length in (0, len(data) // 2 * torn, len(data)):
            put(self, offset, data[:length])
            states[on_disk()] = None

    def watched_cut(self):
        cut(self)
        states[on_disk()] = None

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(StagedFile, "_put", watched_put)
        patch.setattr(StagedFile, "_cut", watched_cut)
        patch.setattr("cosim.master.run_loop._SECONDS_BETWEEN_WRITES", 0 if every_step else 1e9)
        yield states


def interrupted(scenario, at):
    def interrupt(now):
        if now == at:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        simulate(scenario, OUT, "inline", on_progress=interrupt)


def assert_starts(whole, part, rows=None):
    rows = len(part.time) if rows is None else rows
    assert part.time[:rows].tobytes() == whole.time[:rows].tobytes()
    assert all(part[name][:rows].tobytes() == whole[name][:rows].tobytes() for name in whole)


def own_warnings(result):
    """Without the one that depends on the wall clock."""
    return [text for text in result.warnings if "fell behind its pace" not in text]


def assert_same(whole, other):
    assert_starts(whole, other)
    assert (len(other.time), other.finished) == (len(whole.time), True)
    assert (other.note, own_warnings(other)) == (whole.note, own_warnings(whole))


def assert_all_survive(states, scenario, whole, provisional=0):
    rows = 0
    for state in states:
        restore(state)
        found = cosim.load(OUT)
        assert_starts(whole, found, max(0, len(found.time) - provisional))
        assert len(found.time) >= rows - provisional
        rows = len(found.time)
        if found.finished:
            assert_same(whole, found)
        simulate(scenario, OUT, "inline", resume=True)
        assert_same(whole, cosim.load(OUT))


def test_every_prefix_of_a_run_and_of_its_resume_loads_and_resumes_to_the_same_bits():
    scenario = counting(6, size=700)
    whole = cosim.load(simulate(scenario, Path("whole.h5"), "inline").out)
    np.testing.assert_array_equal(whole["a.y"][:, -1], np.arange(7))
    assert ("counted enough" in whole.note, len(own_warnings(whole))) == (True, 3)
    with prefixes(torn=True) as states:
        interrupted(scenario, at=1)
        simulate(scenario, OUT, "inline", resume=True)
    assert len(states) > 60
    assert_all_survive(states, scenario, whole)


def test_a_resume_from_far_behind_the_last_row_takes_no_row_away():
    scenario = counting(12, size=2048)
    whole = cosim.load(simulate(scenario, Path("whole.h5"), "inline").out)
    with prefixes(torn=False) as first:
        interrupted(scenario, at=1)
        simulate(scenario, OUT, "inline", resume=True)
    restore(list(first)[len(first) * 2 // 3])
    rows = len(cosim.load(OUT).time)
    with prefixes(torn=False) as states:
        simulate(scenario, OUT, "inline", resume=True)
    restore(next(iter(states)))
    assert len(cosim.load(OUT).time) == rows > 5
    assert_all_survive(states, scenario, whole)


def test_a_resume_replaces_the_last_thinned_rows_and_never_shows_a_wrong_one():
    scenario = counting(60, size=2048, record={"interval": 2.5})
    whole = cosim.load(simulate(scenario, Path("whole.h5"), "inline").out)
    with prefixes(torn=False):
        interrupted(scenario, at=50)
    with prefixes(torn=False, every_step=False) as states:
        simulate(scenario, OUT, "inline", resume=True)
    for state in states:
        restore(state)
        found = cosim.load(OUT)
        np.testing.assert_allclose(found["a.y"][:, -1], found.time, atol=1e-8)
        with h5py.File(OUT) as file:  # which knows nothing of the journal
            times, counts = file["time"][:], file["a/y"][:, -1]
        np.testing.assert_allclose(counts[: len(times)], times[: len(counts)], atol=1e-8)
    assert_all_survive(states, scenario, whole, provisional=17)


def test_plain_hdf5_finds_the_rows_after_every_write_while_the_index_splits():
    with h5py.File(OUT, "w") as file:
        file.create_dataset("y", (0,), "f8", maxshape=(None,), chunks=(1,))
    staged = StagedFile(OUT)
    with prefixes(torn=False) as states, h5py.File(staged, "r+", rdcc_nbytes=0) as file:
        for rows in range(0, 4500, 250):  # 64 chunks to a node, so three levels
            file["y"].resize(rows + 250, axis=0)
            file["y"][rows:] = 1 + np.arange(rows, rows + 250)
            file.flush()
            staged.commit()
    staged.release()
    for state in states:
        restore(state)
        with h5py.File(OUT) as file:
            np.testing.assert_array_equal(file["y"][:], 1 + np.arange(len(file["y"])))


RUN_OFTEN = """
import sys
from pathlib import Path
import cosim.master.run_loop
from cosim.master.run import simulate
from cosim.scenario.loader import load_scenario
import os, signal

cosim.master.run_loop._SECONDS_BETWEEN_WRITES = 0  # so that most kills hit a commit
scenario = load_scenario(Path("scenario.yaml"), {})
simulate(scenario, Path("whole.h5"), "inline")
print(flush=True)
for line in sys.stdin:  # a fork spares each run the start of Python
    if not os.fork():
        print(os.getpid(), flush=True)
        report = os.open("committed", os.O_WRONLY)
        simulate(
            scenario, Path("scenario.h5"), "inline", line.strip() == "resume",
            lambda now: os.pwrite(report, b"%9d" % now, 0),
        )
        signal.pause()
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


@contextmanager
def runs_to_kill():
    """Gives a context in which a run has reached the time `after`, and which kills it."""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", RUN_OFTEN], text=True, **options) as parent:
        parent.stdout.readline()

        @contextmanager
        def running(mode, after):
            Path("committed").write_text("-1".rjust(9))
            print(mode, file=parent.stdin, flush=True)
            process, deadline = int(parent.stdout.readline()), time.monotonic() + 60
            try:
                while committed() < after:
                    assert time.monotonic() < deadline
                    time.sleep(0.001)
                yield
            finally:
                os.kill(process, signal.SIGKILL)
                assert int(parent.stdout.readline()) == -signal.SIGKILL

        yield running


def committed():
    return int(Path("committed").read_text())


@pytest.mark.slow
def test_a_reader_gets_right_rows_while_the_run_writes():
    counting(1500, size=2048)
    with runs_to_kill() as running, running("first", after=0):
        rows, deadline = 0, time.monotonic() + 120
        while rows < 1501:
            assert time.monotonic() < deadline
            found = cosim.load(OUT)
            assert len(found.time) >= rows
            rows = len(found.time)
            assert (found["a.y"] == np.arange(rows)[:, None]).all()


@pytest.mark.slow
def test_200_random_kills_lose_no_committed_row():
    scenario, chance, cut_short = counting(150, size=2048, checkpoint=0.03), random.Random(16), 0
    with runs_to_kill() as running:
        whole, modes = cosim.load("whole.h5"), ["first", "first", "resume"] * 66 + ["first"] * 2
        for mode, following in zip(modes, [*modes[1:], "first"], strict=True):
            kept = len(cosim.load(OUT).time) if mode == "resume" and CHECKPOINT.exists() else 0
            with running(mode, after=chance.randrange(40, 100) if following == "resume" else 0):
                time.sleep(chance.uniform(0, 0.02 if following == "resume" else 0.15))
            cut_short += OUT.read_bytes().endswith(b"cosimlog")
            found = cosim.load(OUT)
            assert len(found.time) >= max(kept, committed() - 1)
            assert_starts(whole, found)
            if following == "first":
                simulate(scenario, OUT, "inline", resume=True)
                assert_same(whole, cosim.load(OUT))
    print(f"{cut_short} of {len(modes)} kills fell between a journal and its removal")
