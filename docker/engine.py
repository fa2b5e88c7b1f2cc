"""The image, the keys and Compose. This side of the containers uses the standard library alone."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
IMAGE = os.environ.get("IMAGE") or "railcosim"
KEYS = HERE / "keys"
KEY_FILES = ("master.key", "master.key_secret", "worker.key", "worker.key_secret")
# The caller can read the scenario and should own the result, but no container runs as root.
USER = f"{os.getuid()}:{os.getgid()}" if os.getuid() else "1000:1000"


class Refusal(Exception):
    """Names a cause and its fix."""


def works(*words: str) -> bool:
    return (
        bool(shutil.which(words[0])) and not subprocess.run(words, capture_output=True).returncode
    )


def compose_command() -> list[str]:
    for words in (["docker", "compose"], ["docker-compose"]):
        if works(*words, "version"):
            return words
    raise Refusal('Neither "docker compose" nor "docker-compose" works. Install Docker Compose.')


def build_image() -> None:
    if not works("docker", "version"):
        raise Refusal('No Docker engine answers. Install or start one; "docker version" says more.')
    if os.environ.get("BUILD") == "no":
        if not works("docker", "image", "inspect", IMAGE):
            raise Refusal(f'There is no image "{IMAGE}". Load or pull it, or leave out BUILD=no.')
        return
    words = ["docker", "build", "--force-rm", "--file", str(HERE / "Dockerfile"), "--tag", IMAGE]
    if base := os.environ.get("BASE_IMAGE"):
        words += ["--build-arg", f"BASE={base}"]
    if any((HERE / "wheels").glob("*.whl")):
        words += ["--network", "none"]
    more = shlex.split(os.environ.get("BUILD_ARGS", ""))
    subprocess.run([*words, *more, str(HERE.parent)], check=True)


def run_once(*options: str) -> list[str]:
    """The command for a short job in the image. Its own words follow."""
    return ["docker", "run", "--rm", "--init", "--network", "none", "--user", USER, *options, IMAGE]


def make_keys() -> None:
    """All four or none. The folder is private, and its files are readable to any container user."""
    missing = [name for name in KEY_FILES if not (KEYS / name).is_file()]
    if not missing:
        return
    if KEYS.exists() and any(KEYS.iterdir()):
        raise Refusal(f"{KEYS} lacks {missing[0]}. Add it, or delete the folder to get new keys.")
    with tempfile.TemporaryDirectory(dir=HERE) as private:
        folder = Path(private, "keys")
        folder.mkdir()
        folder.chmod(0o777)
        subprocess.run([*run_once("--volume", f"{folder}:/results"), "keygen"], check=True)
        folder.chmod(0o700)
        for name in KEY_FILES:
            (folder / name).chmod(0o644)
        folder.replace(KEYS)
