"""CURVE keys, in ZeroMQ's certificate files: NAME.key is public and NAME.key_secret is not."""

import os
import re
import sys
from pathlib import Path

import zmq
from zmq.utils import z85

from cosim.errors import InputError
from cosim.files.text import read_text
from cosim.transport import windows


def generate(stem: Path) -> tuple[Path, Path]:
    """Write a new pair. Existing keys are never replaced."""
    public, secret = (key.decode() for key in zmq.curve_keypair())
    paths = Path(f"{stem}.key"), Path(f"{stem}.key_secret")
    text = f'curve\n    public-key = "{public}"\n'
    contents = (text, 0o644), (f'{text}    secret-key = "{secret}"\n', 0o600)
    for path in filter(Path.exists, paths):
        raise InputError(f"{path}: exists. Choose another name, or delete it first.")
    try:
        stem.parent.mkdir(parents=True, exist_ok=True)
        for path, (content, mode) in zip(paths, contents, strict=True):
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "w") as file:
                if sys.platform == "win32" and path == paths[1]:
                    windows.keep_to_owner(path)
                file.write(content)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}.") from None
    return paths


def public_key(path: Path) -> bytes:
    return _read(path, "public", ".key")


def secret_key(path: Path) -> bytes:
    return _read(path, "secret", ".key_secret")


def secure_master(socket: "zmq.Socket[bytes]", own: Path, worker: bytes) -> None:
    socket.set(zmq.CURVE_SECRETKEY, secret := secret_key(own))
    socket.set(zmq.CURVE_PUBLICKEY, zmq.curve_public(secret))
    socket.set(zmq.CURVE_SERVERKEY, worker)


def _read(path: Path, kind: str, suffix: str) -> bytes:
    match = re.search(rf'{kind}-key\s*=\s*"(.{{40}})"', read_text(path, 10_000))
    if not (match and set(match[1].encode()) <= set(z85.Z85CHARS)):
        raise InputError(f'{path}: holds no {kind} key. Name a {suffix} file from "cosim keygen".')
    return match[1].encode()
