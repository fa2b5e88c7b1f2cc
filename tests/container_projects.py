"""A copy of the checkout with its image, and the Compose projects that tests start from it."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from uuid import uuid4

import numpy as np

import cosim
from hosts import wait_for
from runs import ROOT


def docker(*words, check=True):
    done = subprocess.run(["docker", *map(str, words)], capture_output=True, text=True, timeout=600)
    assert not (check and done.returncode), done.stderr
    return done.stdout.strip()


def works(*words):
    return shutil.which(words[0]) and not subprocess.run(words, capture_output=True).returncode


def compose_command():
    found = (w for w in (["docker", "compose"], ["docker-compose"]) if works(*w, "version"))
    return next(found, None)


def copy_checkout(target):
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)


def debian_source():
    """This machine's release and where apt gets it, if debootstrap can make a base from them."""
    if os.geteuid() or not shutil.which("debootstrap"):
        return None
    system = platform.freedesktop_os_release()
    words = ["apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"]
    sources = map(str.split, subprocess.check_output(words, text=True).splitlines())
    own = (s for s in sources if system["ID"] == "debian" and s[0] == system["VERSION_CODENAME"])
    return next(own, None)


def make_base(tag, folder, release, mirror):
    folder.chmod(0o755)  # it becomes the root of the image
    packages = "--variant=minbase", "--include=python3,python3-venv"
    subprocess.run(["debootstrap", *packages, release, folder, mirror], check=True)
    words = ["tar", "-C", folder, "--exclude=*.deb", "-c", "."]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as tar:
        # Every stage of a build inherits the label, by which it can be removed.
        words = ["docker", "import", "--change", f"LABEL {tag}=1", "-", tag]
        subprocess.run(words, stdin=tar.stdout, check=True)
    shutil.rmtree(folder)


class Project:
    """Runs make in the current folder, as a user would."""

    def __init__(self, checkout, variables):
        self.checkout, self.image = checkout, variables["IMAGE"]
        self.name = f"cosimtest-{uuid4().hex[:8]}"
        inherited = {k: v for k, v in os.environ.items() if k not in ("MAKEFLAGS", "ARGS")}
        self.environment = inherited | variables | {"COMPOSE_PROJECT_NAME": self.name}
        self._started = []

    def start(self, target, **variables):
        words = ["make", "-f", self.checkout / "Makefile", target, f"PYTHON={sys.executable}"]
        words += [f"{key}={value}" for key, value in variables.items()]
        with Path("make.log").open("w") as log:
            self._started.append(
                subprocess.Popen(words, env=self.environment, stdout=log, stderr=log)
            )
        return self._started[-1]

    def make(self, target, **variables):
        assert self.start(target, **variables).wait(1500) == 0, self.log()
        return self.log()

    def log(self):
        return Path("make.log").read_text()

    def wait_until_it_says(self, text):
        wait_for(lambda: text in self.log() or self._started[-1].poll() is not None, 600)
        assert text in self.log(), self.log()

    def compose(self, file, *words, suffix="", **variables):
        project = "--project-name", self.name + suffix, "--file", self.checkout / "docker" / file
        return subprocess.run(
            [*compose_command(), *project, *words],
            env=self.environment | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=600,
        )

    def containers(self, service=None):
        labels = [f"project={self.name}", *[f"service={service}"] * bool(service)]
        filters = (f"--filter=label=com.docker.compose.{label}" for label in labels)
        return docker("ps", "-aq", *filters).split()

    def inline(self, scenario, *options, folder=None):
        """The same scenario in one process of the same image."""
        name, mount = f"{self.name}-inline", [f"--volume={folder}:/scenarios:ro"] * bool(folder)
        words = "run", scenario, "--placement", "inline", "--out", "inline.h5", *options
        docker("run", "--name", name, "--network", "none", *mount, self.image, *words)
        docker("cp", f"{name}:/results/inline.h5", ".")
        docker("rm", name)
        return cosim.load("inline.h5")

    def remove(self):
        for make in self._started:
            make.terminate()
            make.wait(120)
        for kind, force in (("container", ["--force"]), ("network", []), ("volume", [])):
            every = ["--all"] * (kind == "container")
            if found := docker(kind, "ls", "-q", *every, f"--filter=name={self.name}").split():
                docker(kind, "rm", *force, *found)


def assert_same(result, expected):
    assert result.finished
    assert set(result) == set(expected)
    np.testing.assert_array_equal(result.time, expected.time)
    for name in expected:
        np.testing.assert_array_equal(result[name], expected[name], err_msg=name)
