"""`cosim export-fmu`: a configured component as an FMU, behind a C shim that starts Python."""

import hashlib
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cosim.component import Abilities, Variable
from cosim.errors import InputError, suggest
from cosim.files.text import replacing
from cosim.fmi.description import MANIFEST
from cosim.fmi.exported import FORMAT
from cosim.fmi.libraries import shim_libraries
from cosim.fmi.model_description import entries, model_description
from cosim.sandbox import users_modules
from cosim.scenario.loader import Member, Scenario
from cosim.scenario.schema import Time
from cosim.settings import Unit
from cosim.transport.host import describe


def export_fmu(scenario: Scenario, name: str, fmi: int, out: Path) -> None:
    if name not in scenario.members:
        raise InputError(
            f'{scenario.path}: no component "{name}". {suggest(name, scenario.members)}'
        )
    check_destination(out)
    member = scenario.members[name]
    if any(variable.text for variable in member.variables):
        raise InputError(f"{scenario.path}: {name} has strings, which cannot be exported.")
    files: list[Path] = []
    parameters = dict(_parameters(member))
    manifest = {
        "format": FORMAT,
        "component": describe(member, 0, files),
        "parameters": {key: variable.start for key, variable in parameters.items()},
    }
    groups = {c: [v for v in member.variables if v.causality == c] for c in ("input", "output")}
    groups = {"parameter": list(parameters.values()), **groups}
    packed = {f"resources/files/{number}": path for number, path in enumerate(files)}
    write_fmu(out, fmi, manifest, groups, member.abilities, scenario.time, packed)


def check_destination(out: Path) -> None:
    if out.suffix.lower() != ".fmu":
        raise InputError(f"--out {out}: give a name that ends in .fmu.")


def write_fmu(
    out: Path,
    fmi: int,
    manifest: dict[str, Any],
    groups: dict[str, list[Variable]],
    abilities: Abilities,
    time: Time,
    files: dict[str, Path],
) -> None:
    """`groups` has the variables by causality, and `files` are by their path in the archive."""
    listed = entries(fmi, groups)
    identifier = re.sub(r"^(?=\d)|\W", "_", out.stem, flags=re.ASCII)
    token = "{" + hashlib.sha256(json.dumps([manifest, fmi]).encode()).hexdigest()[:32] + "}"
    texts = {
        "modelDescription.xml": model_description(fmi, identifier, token, listed, abilities, time),
        MANIFEST: json.dumps(manifest).encode(),
        "resources/python.txt": sys.executable.encode(),
        **shim_libraries(fmi, identifier, token, listed),
    }
    packed = files | {f"resources/modules/{inner}": path for inner, path in users_modules()}
    with replacing(out) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
        for inner, content in (
            texts | {n: path.read_bytes() for n, path in packed.items()}
        ).items():
            archive.writestr(inner, content)


def _parameters(member: Member) -> Iterator[tuple[str, Variable]]:
    """The numbers among the component's own keys."""
    for name, field in type(member.settings).model_fields.items():
        if isinstance(value := getattr(member.settings, name), float):
            key = field.alias or name
            unit = next((part.symbol for part in field.metadata if isinstance(part, Unit)), "")
            about = " ".join((field.description or "").split())
            yield key, Variable(f"settings.{key}", "input", unit, (), about, start=value)
