"""The compose file's services, each in a network namespace and a folder of its own."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
from ruamel.yaml import YAML

from runs import ROOT, SCENARIOS, command

COMPOSE = ROOT / "docker" / "compose.yaml"
WORKERS = ("vehicle", "track", "contact")


def can_make_namespaces():
    return os.geteuid() == 0 and bool(shutil.which("ip"))


def ip(*words):
    subprocess.run(["ip", *words], check=True)


class Stack:
    def __init__(self):
        self.file = YAML(typ="safe").load(COMPOSE)
        self.address = {name: f"10.77.0.{n}" for n, name in enumerate(self.file["services"], 1)}
        self.processes = {}
        self._prefix = f"cosim{os.getpid()}"

    def __enter__(self):
        command("keygen", "keys/master", "keys/worker", check=True)
        ip("netns", "add", hub := self._prefix)
        ip("-n", hub, "link", "add", "switch", "up", "type", "bridge")
        for name, service in self.file["services"].items():
            ip("netns", "add", own := f"{hub}-{name}")
            ip("-n", hub, "link", "add", f"to-{name}", "type", "veth", "peer", "eth0", "netns", own)
            ip("-n", hub, "link", "set", f"to-{name}", "master", "switch", "up")
            ip("-n", own, "address", "add", f"{self.address[name]}/24", "dev", "eth0")
            for device in ("eth0", "lo"):
                ip("-n", own, "link", "set", device, "up")
            for folder in ("run/secrets", "results"):
                Path(name, folder).mkdir(parents=True)
            for secret in service["secrets"]:
                shutil.copy(self.file["secrets"][secret]["file"], f"{name}/run/secrets/{secret}")
        shutil.copytree(SCENARIOS, "master/scenarios")
        return self

    def __exit__(self, *_):
        for process in self.processes.values():
            if process.poll() is None:
                process.kill()
            process.wait()
        for suffix in ["", *(f"-{name}" for name in self.address)]:
            ip("netns", "delete", self._prefix + suffix)

    def inside(self, name, *words):
        return ["ip", "netns", "exec", f"{self._prefix}-{name}", *map(str, words)]

    def start(self, name, *more):
        """Its own command, with its folder for the root and addresses for the services' names."""
        words = self.file["services"][name]["command"]
        if isinstance(words, str):
            words = shlex.split(re.sub(r"\$\{\w+:-(.*?)\}", r"\1", words))
        words = [re.sub(r"(^|=)/", rf"\1{Path(name).resolve()}/", word) for word in words]
        words = [re.sub(r"(?<=//)[a-z]+", lambda m: self.address[m[0]], word) for word in words]
        with Path(name, "log").open("w") as log:
            words = self.inside(name, sys.executable, "-m", "cosim", *words, *more)
            self.processes[name] = psutil.Popen(words, cwd=name, stdout=log, stderr=log)
        return self.processes[name]

    def link(self, name, state):
        ip("-n", self._prefix, "link", "set", f"to-{name}", state)

    def log(self, name):
        return Path(name, "log").read_text()


def wait_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(0.05)
