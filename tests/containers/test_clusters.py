import csv
import socket
import subprocess
from pathlib import Path

import pytest

import cosim
from container_projects import assert_same, docker
from hosts import wait_for

pytestmark = [pytest.mark.containers, pytest.mark.slow]

COACH = "/scenarios/coach.yaml"
RAMP = """
import time
import numpy as np
import cosim

class Ramp(cosim.Component):
    class Settings(cosim.Settings):
        rate: float

    def variables(self):
        return [cosim.Variable("y", "output", "1")]

    def initialize(self):
        self.state = {"y": np.zeros(())}
        print("a case has begun", flush=True)

    def step(self, now, step):
        time.sleep(1)
        self.state["y"] += self.settings.rate * step
        self.outputs["y"][...] = self.state["y"]
"""


def log_of(*command):
    words = ["docker", *command]
    return subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout


def fetch_result(project, volume):
    name = f"{project.name}-copy"
    docker("create", "--name", name, "--volume", f"{volume}:/results", project.image)
    docker("cp", f"{name}:/results/result.h5", ".")
    docker("rm", name)
    return cosim.load("result.h5")


def test_a_sweep_on_three_workers_gives_the_right_table_while_one_is_killed(project):
    Path("ramp.py").write_text(RAMP)
    Path("ramp.yaml").write_text(
        "time: {stop: 2 s, step: 0.5 s}\ncomponents: {a: {type: 'ramp:Ramp', rate: 1}}"
    )
    Path("study.yaml").write_text(
        f"scenario: ramp.yaml\ngrid: {{components.a.rate: {list(range(1, 13))}}}\n"
        "figures: {y: {signal: a.y, statistic: final}}"
    )
    make = project.start("compose-sweep", SWEEP="study.yaml")
    project.wait_until_it_says("1 of 12")
    workers = project.containers("worker")
    assert len(workers) == 3
    assert not any(docker("port", container) for container in project.containers())
    assert docker("network", "inspect", "-f", "{{.Internal}}", f"{project.name}_default") == "true"
    begun = log_of("logs", workers[0]).count("has begun")
    wait_for(lambda: log_of("logs", workers[0]).count("has begun") > begun, 60)
    docker("kill", workers[0])
    assert make.wait(300) == 0, project.log()
    with Path("study.csv").open() as table:
        assert [float(row["y [1]"]) for row in csv.DictReader(table)] == list(range(2, 26, 2))
    assert Path("study.html").exists()
    assert "(12 of them earlier)" in project.make("compose-sweep", SWEEP="study.yaml", WORKERS=1)


def test_two_projects_give_the_inline_bits_and_a_stranger_is_not_let_in(project):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    worker = project.compose("hosts/worker.yaml", "up", "--detach", suffix="-b", LISTEN=address)
    assert worker.returncode == 0, worker.stdout
    options = f"--set time.stop=1 --set components.track.at=tcp://{address}"
    words = "up", "--exit-code-from", "master"
    master = project.compose("hosts/master.yaml", *words, suffix="-a", ARGS=options)
    assert master.returncode == 0, master.stdout
    result = fetch_result(project, f"{project.name}-a_results")
    assert_same(result, project.inline(COACH, "--set", "time.stop=1"))

    public = project.checkout / "docker/keys/worker.key"
    place = f"--network={project.name}-b_default", f"--volume={public}:/worker.key:ro"
    run = f"cosim run {COACH} --set components.track.at=tcp://worker:5555"
    own_key = "--set security.key=own.key_secret --set security.worker_key=/worker.key"
    for line in (run, f"cosim keygen own && {run} {own_key}"):
        said = log_of("run", "--rm", *place, "--entrypoint", "sh", project.image, "-c", line)
        assert "refused the connection" in said
    served = log_of("logs", docker("ps", "-q", f"--filter=name={project.name}-b"))
    assert served.count("Serving the master") == 1


def test_the_file_for_swarm_also_runs_under_compose(project):
    done = project.compose(
        "compose.yaml", "up", "--exit-code-from=master", ARGS="--set time.stop=1"
    )
    assert done.returncode == 0, done.stdout
    result = fetch_result(project, f"{project.name}_results")
    assert_same(result, project.inline(COACH, "--set", "time.stop=1"))
