"""`cosim serve` and `cosim keygen`."""

import logging
import re
from pathlib import Path
from typing import Annotated

import typer

from cosim.errors import InputError


def serve(
    bind: Annotated[str, typer.Option(metavar="tcp://HOST:PORT")] = "tcp://127.0.0.1:5555",
    key: Annotated[Path | None, typer.Option(help="This worker's .key_secret file.")] = None,
    masters: Annotated[
        list[Path] | None, typer.Option(help="A master's .key file, or a folder of them.")
    ] = None,
    allow: Annotated[
        list[str] | None,
        typer.Option(
            help='Also run this: module:Class, an .fmu file, a folder of them, or "fmu" for any.'
        ),
    ] = None,
    insecure: Annotated[bool, typer.Option("--insecure", help="Serve anyone, in clear.")] = False,
    once: Annotated[bool, typer.Option("--once", help="Exit after the first run.")] = False,
) -> None:
    """Host components for a master on another machine."""
    from cosim.transport import server
    from cosim.transport.keys import public_key, secret_key
    from cosim.transport.terminal import outlive_terminal

    outlive_terminal()
    if not (server.is_loopback(bind) or key or insecure):
        raise InputError(
            f'--bind {bind}: others can reach this address. Give --key and --masters from "cosim '
            'keygen", or accept the risk with --insecure.'
        )
    trusted = frozenset(map(public_key, _files(masters or [], "*.key")))
    if bool(key) != bool(trusted):
        raise InputError("Give both --key, the worker's own, and --masters, those who may use it.")
    allowed = [name for entry in allow or [] for name in _allowance(entry)]
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("cosim").setLevel(logging.INFO)
    try:
        server.serve(bind, server.Keys(secret_key(key), trusted) if key else None, allowed, once)
    except KeyboardInterrupt:
        raise typer.Exit(130) from None


def keygen(
    names: Annotated[list[Path] | None, typer.Argument(help="Default: master and worker.")] = None,
) -> None:
    """Write key pairs: NAME.key to hand out, and NAME.key_secret to keep."""
    from cosim.transport.keys import generate

    for name in names or [Path("master"), Path("worker")]:
        typer.echo("Wrote {} and {}".format(*generate(name)))


def _files(paths: list[Path], pattern: str) -> list[Path]:
    return [file for path in paths for file in (path.glob(pattern) if path.is_dir() else [path])]


def _allowance(entry: str) -> list[str]:
    from cosim.files.archive import file_digest
    from cosim.fmi.folders import is_unpacked_fmu, packed

    if entry != "fmu" and is_unpacked_fmu(Path(entry)):
        return [file_digest(packed(Path(entry)))]
    if entry != "fmu" and Path(entry).exists():
        return [file_digest(file) for file in _files([Path(entry)], "*.fmu")]
    if entry == "fmu" or re.fullmatch(r"[\w.]+:\w+", entry):
        return [entry]
    raise InputError(f'--allow {entry}: give module:Class, an existing file or folder, or "fmu".')
