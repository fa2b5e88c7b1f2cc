import random
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import msgpack
import numpy as np
import psutil
import pytest
import zmq

import cosim
from cosim.scenario.loader import load_scenario
from cosim.transport import protocol
from cosim.transport.host import describe
from cosim.transport.worker import Session
from fmu_builds import fmu
from hosts import wait_for
from runs import COACH, COMMAND, ROOT, command, couple, write_scenario

SINE = {"type": "blocks.sine"}
HELLO = msgpack.packb(["hello", protocol.VERSION])


@pytest.fixture
def serve():
    """Starts a server in a folder of its own, and returns its address."""
    servers = []

    def start(*options):
        Path("far").mkdir(exist_ok=True)
        Path("far/toy_components.py").write_bytes((ROOT / "tests/toy_components.py").read_bytes())
        words = [*COMMAND, "serve", "--bind", "tcp://127.0.0.1:0", *map(str, options)]
        with (log := Path(f"log{len(servers)}")).open("w") as file:
            servers.append(psutil.Popen(words, cwd="far", stderr=file))
        wait_for(lambda: log.read_text().endswith("\n"), 30)
        return log.read_text().split()[-1]

    start.servers = servers
    yield start
    for server in servers:
        server.terminate()
        server.wait(10)


@pytest.fixture
def dial():
    with zmq.Context() as context:
        context.linger, context.rcvtimeo = 0, 30_000

        def connect(address):
            sockets.append(socket := context.socket(zmq.DEALER))
            socket.connect(address)
            return socket

        sockets = []
        yield connect
        for socket in sockets:
            socket.close()


def ask(socket, message):
    socket.send(message if isinstance(message, bytes) else msgpack.packb(message))
    while (reply := msgpack.unpackb(socket.recv()))[0] in ("alive", "log"):
        pass
    return reply


def test_a_worker_serves_run_after_run_and_gets_its_files_from_the_master(serve, probe2):
    at = {"at": serve("--allow", probe2)}
    assert couple({"a": fmu(probe2, bias=2) | at})["a.y"][-1] == 2
    Path("t.csv").write_text("time,f\n0,0\n1,5\n")
    assert couple({"a": {"type": "blocks.table", "file": "t.csv"} | at})["a.f"][-1] == 5


def test_a_second_master_is_told_that_it_is_busy_and_versions_are_checked(serve, dial):
    address = serve()
    assert "speaks protocol 1" in ask(dial(address), ["hello", 2])[1]
    assert ask(dial(address), HELLO) == ["welcome", 1]
    with pytest.raises(cosim.RunError, match="is busy with another run"):
        couple({"a": SINE | {"at": address}})


def test_a_slow_step_is_not_a_dead_peer(serve):
    slow = {"type": "toy_components:Faulty", "fault": "slow"}
    assert couple({"a": slow | {"at": serve("--allow", slow["type"])}}, stop=0.6).finished


def test_only_what_the_operator_allowed_runs(serve, dial, probe2):
    address = serve()
    for component in (fmu(probe2), {"type": "toy_components:Integrator"}):
        with pytest.raises(cosim.RunError, match="this worker may not run"):
            couple({"a": component | {"at": address}})
    vehicle = describe(load_scenario(COACH, {}).members["vehicle"], 0)
    Path("far/mine.yaml").write_text("bodies: {}")
    for name in ("mine.yaml", "../files/0", str(Path("far/mine.yaml").resolve())):
        ask(socket := dial(address), HELLO)
        vehicle["settings"]["model"] = name
        assert "reads only files that its master sent" in ask(socket, ["initialize", vehicle])[1]
    ask(socket := dial(address), HELLO)
    assert ask(socket, ["file", "../out", b"x"])[0] == "error"


def test_another_address_needs_keys_or_an_explicit_risk():
    done = command("serve", "--bind", "tcp://0.0.0.0:5555")
    assert (done.returncode, "--insecure" in done.stderr) == (2, True)


def test_a_wrong_key_or_none_gets_nothing(serve, dial):
    command("keygen", "master", "worker", "stranger", check=True)
    assert Path("master.key_secret").stat().st_mode & 0o077 == 0
    assert command("keygen").returncode == 2
    parts = {
        "a": SINE | {"at": serve("--key", "../worker.key_secret", "--masters", "../master.key")}
    }
    plain = dial(parts["a"]["at"])
    plain.send(HELLO)
    for own, worker in (("stranger", "worker"), ("master", "stranger"), (None, None)):
        security = own and {"key": f"{own}.key_secret", "worker_key": f"{worker}.key"}
        with pytest.raises(cosim.RunError, match="refused the connection"):
            couple(parts, security=security)
    assert not plain.poll(0)
    assert "Serving" not in Path("log0").read_text()
    assert couple(parts, security={"key": "master.key_secret", "worker_key": "worker.key"}).finished


def test_a_refusal_that_comes_before_the_hello_is_named(serve):
    command("keygen", "master", "worker", check=True)
    address = serve("--key", "../worker.key_secret", "--masters", "../master.key")
    # The master first waits for its own worker to start, and is turned away meanwhile.
    parts = {"near": SINE | {"at": "process"}, "far": SINE | {"at": address, "timeout": 20}}
    for _ in range(6):  # chance decides which side ends the handshake
        with pytest.raises(cosim.RunError, match=r"far: .* refused the connection"):
            couple(parts)


def spoilt(chance, message):
    cut = chance.randrange(len(message))
    return chance.choice(
        [
            message[:cut],
            chance.randbytes(chance.randrange(200)),
            message[:cut] + chance.randbytes(1) + message[cut + 1 :],
            b"\x91" * 5000,
            b"\xdd\xff\xff\xff\xff",
        ]
    )


def requests():
    member = load_scenario(write_scenario({"a": SINE}), {}).members["a"]
    calls = [
        ["step", b"", 0.0, 0.1],
        ["set_state", {"x": ["<f8", [1], bytes(8)]}],
        ["file", 0, b""],
    ]
    return [msgpack.packb(r) for r in (["initialize", describe(member, 0)], *calls)]


def test_the_decoder_answers_every_spoilt_message(tmp_path):
    chance, messages, errors = random.Random(1), requests(), 0
    for _ in range(600):
        session = Session(tmp_path, tmp_path)
        for message in (messages[0], chance.choice(messages))[chance.randrange(2) :]:
            reply = session.answer(spoilt(chance, message) if chance.random() < 0.7 else message)
            assert reply[0] in ("done", "error")
            errors += msgpack.unpackb(msgpack.packb(reply))[0] == "error"
    assert errors > 400


def test_spoilt_and_oversized_messages_do_not_block_the_next_run(serve, dial):
    address, chance, messages = serve(), random.Random(2), requests()
    socket = dial(address)
    for _ in range(300):
        assert ask(socket, spoilt(chance, messages[0]))[0] == "error"
    for message in messages:
        assert ask(socket, HELLO)[0] == "welcome"
        assert ask(socket, message[:-1])[0] == "error"
    ask(socket, HELLO)
    socket.send(bytes(protocol.MAX_MESSAGE_BYTES + 1))
    wait_for(lambda: "Lost the master" in Path("log0").read_text(), 10)
    assert couple({"a": SINE | {"at": address}}).finished


@pytest.mark.slow
def test_memory_stays_flat_over_a_million_steps(serve):
    path = write_scenario(
        {"a": SINE | {"at": serve()}, "f": {"type": "blocks.filter"}}, ["a.y -> f.u"], 1000, 1e-3
    )
    master = psutil.Popen([*COMMAND, "run", path], stderr=subprocess.PIPE, text=True)
    next(line for line in master.stderr if line.startswith("Stepping"))
    processes, sizes = [p for top in (master, serve.servers[0]) for p in (top, *top.children())], []
    with suppress(psutil.Error):
        while master.poll() is None:
            sizes.append([process.memory_info().rss / 1e6 for process in processes])
            time.sleep(2)
    assert master.wait() == 0
    assert len(cosim.load("scenario.h5").time) == 1_000_001
    growth = np.ptp(sizes[len(sizes) // 5 : -1], axis=0)
    print("MB:", sizes[-2], "growth:", growth)
    assert len(growth) == 4
    assert growth.max() < 3
