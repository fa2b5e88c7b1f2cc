"""The Compose file for one scenario: a master, and a worker for each of its components."""

from __future__ import annotations

import json
import re
import subprocess
from pathlib import Path, PurePosixPath
from typing import Any

from engine import HERE, IMAGE, KEYS, USER, run_once

_SERVE = [
    *("serve", "--bind", "tcp://0.0.0.0:5555"),
    *("--key", "/run/secrets/worker_secret", "--masters", "/run/secrets/master_public"),
]


def compose_text(folder: Path, scenario: PurePosixPath, options: list[str], results: Path) -> str:
    """`folder` is mounted at /scenarios, and `scenario` is a path in the containers."""
    mounted = f"{folder}:/scenarios:ro"
    common = {"image": IMAGE, "init": True, "user": USER, "working_dir": str(scenario.parent)}
    settings = [
        "security.key=/run/secrets/master_secret",
        "security.worker_key=/run/secrets/worker_public",
    ]
    services: dict[str, Any] = {}
    for name, needs in _needs(mounted, scenario, options).items():
        host = _host_name(name, {"master", "localhost", *services})
        settings.append(f"components.{name}.at=tcp://{host}:5555")
        if needs["has_own_key"]:
            settings.append(f"components.{name}.worker_key=/run/secrets/worker_public")
        services[host] = {
            **common,
            "command": [*_SERVE, *(f"--allow={entry}" for entry in needs["allow"])],
            "environment": {"PYTHONPATH": ":".join(needs["folders"])},
            "secrets": ["worker_secret", "master_public"],
            "volumes": [mounted],
        }
    options = [*options, *(f"--set={setting}" for setting in settings)]
    services["master"] = {
        **common,
        "command": ["run", str(scenario), "--out", "/results/result.h5", *options],
        "depends_on": list(services),  # so the master is stopped first, and can save a checkpoint
        "secrets": ["master_secret", "worker_public"],
        "stop_grace_period": "60s",
        "volumes": [mounted, f"{results}:/results"],
    }
    secrets = {
        f"{side}_{kind}": {"file": str(KEYS / f"{side}{suffix}")}
        for side in ("master", "worker")
        for kind, suffix in (("public", ".key"), ("secret", ".key_secret"))
    }
    networks = {"default": {"internal": True}}
    file = {"services": services, "secrets": secrets, "networks": networks}
    return json.dumps(file, indent=1, ensure_ascii=False).replace("$", "$$")


def _needs(mounted: str, scenario: PurePosixPath, options: list[str]) -> dict[str, Any]:
    place = "--volume", mounted, "--workdir", str(scenario.parent)
    python = run_once(*place, "--interactive", "--entrypoint", "python")
    done = subprocess.run(
        [*python, "-P", "-", str(scenario), *options],
        input=(HERE / "needs.py").read_bytes(),
        stdout=subprocess.PIPE,
        check=True,
    )
    needs: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])
    return needs


def _host_name(component: str, taken: set[str]) -> str:
    """Host names know neither case nor any letter outside ASCII."""
    stem = re.sub(r"[^a-z0-9]+", "-", component.lower()).lstrip("-0123456789")[:40]
    name = stem = stem.rstrip("-") or "worker"
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}"
    return name
