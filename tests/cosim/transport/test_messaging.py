import logging
import tempfile
from contextlib import closing
from pathlib import Path

import msgpack
import numpy as np
import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st

import cosim
from cosim.transport import protocol
from cosim.transport.process import WorkerProcess
from hosts import wait_for
from runs import ROOT, couple, write_scenario
from served import placed, ramp, said, started

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("placement", "other", "nap"),
    [
        ("process", "inline", 0.1),
        *(
            pytest.param(p, o, 9, marks=slow)
            for p in ("process", "served")
            for o in ("inline", None)
        ),
    ],
)
def test_every_log_line_arrives_while_the_master_is_busy(placement, other, nap, caplog):
    caplog.set_level(logging.INFO, "cosim")
    with placed(placement) as (at, _):
        parts = {"slow": ramp(at=other, nap=nap), "talkative": ramp(at=at, lines=20_000)}
        keys = {"placement": "process", "step": 1.0, "coupling": {"algorithm": "jacobi"}}
        assert couple(parts, **keys).finished
    lines = [line for line in caplog.messages if line.startswith("iteration")]
    assert lines == [f"iteration {number}" for number in range(20_000)]


@settings(max_examples=12)
@given(st.integers(0, 3), st.integers(-2, 2))
def test_pieces_join_to_the_message(whole_pieces, rest):
    message = np.random.default_rng(1).bytes(max(1, whole_pieces * protocol.PIECE_BYTES + rest))
    pieces = protocol.Pieces()
    *early, last = (pieces.add(*protocol.decode(p)[1:]) for p, _ in protocol.split(message))
    assert (early, last) == ([None] * len(early), message)


@slow
def test_a_served_state_over_the_limit_of_a_message_is_saved_and_restored():
    with placed("served") as (at, _):
        parts = {"a": ramp(at=at, megabytes=70), "b": {"type": "toy_components:Doubtful"}}
        Path("fail").touch()
        with pytest.raises(cosim.RunError, match=r"told to fail.*--resume"):
            couple(parts, step=0.5, checkpoint=1e-9)
        assert Path("scenario.h5.checkpoint").stat().st_size > 70e6
        Path("fail").unlink()
        result = cosim.run("scenario.yaml", placement="inline", resume=True)
    assert list(result["a.y"]) == [0, 0.5, 1]


def long_settings(at):
    return {
        "time": {"stop": 1, "step": 0.5},
        "components": {"a": ramp(at=at, text="x" * 70_000_000)},
    }


@slow
def test_served_settings_may_be_over_the_limit_of_a_message():
    with placed("served") as (at, _):
        assert cosim.run(long_settings(at))["a.letters"][-1] == 70_000_000


@slow
@pytest.mark.parametrize("old", ["master", "server"])
def test_the_first_release_works_with_this_one(old, release):
    sources = {"master": ROOT, "server": ROOT} | {old: release}
    with placed("served", source=sources["server"]) as (at, _):
        path = write_scenario({"a": ramp(at=at, megabytes=3, lines=5)}, checkpoint=1e-9)
        with started("run", path, source=sources["master"]) as master:
            assert master.wait(300) == 0, said()
        np.testing.assert_allclose(cosim.load("scenario.h5")["a.y"], np.linspace(0, 1, 11))
        assert Path("a.saved").exists()
        if old == "server":
            with pytest.raises(cosim.RunError, match=r"at most 64 MB.*Install this release"):
                cosim.run(long_settings(at))


def test_a_worker_on_tcp_is_closed_to_peers_without_its_key(tmp_path, monkeypatch):
    (deep := tmp_path / ("too_long_for_a_socket" * 6)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    worker = WorkerProcess(tmp_path)
    address = worker.socket.get_string(zmq.LAST_ENDPOINT)
    assert address.startswith("tcp://127.0.0.1:")
    with (
        closing(worker),
        zmq.Context() as context,
        context.socket(zmq.PAIR) as plain,
        context.socket(zmq.PAIR) as wrong,
    ):
        wrong.curve_publickey, wrong.curve_secretkey = zmq.curve_keypair()
        wrong.curve_serverkey = zmq.curve_keypair()[0]
        for stranger in (plain, wrong):  # both come before the worker
            stranger.linger = 0
            stranger.connect(address)
            stranger.send(msgpack.packb(["error", "from a stranger"]))
        assert worker.socket.poll(60_000, zmq.POLLOUT)
        worker.socket.send(msgpack.packb(["file", 0, b"private"]))
        assert worker.socket.poll(60_000)
        assert msgpack.unpackb(worker.socket.recv())[0] == "done"
        assert not worker.loss()
        refused = len(worker.refusals)
        wait_for(lambda: worker.loss() or len(worker.refusals) > refused + 2, 10)
        assert not (worker.loss() or worker.socket.poll(0))
        assert not (plain.poll(0) or wrong.poll(0))
    assert couple({"a": ramp()}, placement="process").finished
