"""What makes two runs the same run: their settings, their files and the user's modules."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cosim.files.packed import is_packed, unpack
from cosim.scenario.loader import Scenario

# These leave the numbers alone, so a run may resume on other machines.
_FREE_TO_CHANGE = re.compile(
    r"\.(security|checkpoint|report|coupling\.pace|components\.[^.]+\.(at|timeout|wait|worker_key))"
)


def essence(scenario: Scenario) -> dict[str, Any]:
    """The scenario with the digests of its files and modules, and none of their paths."""
    return scenario.resolved([]) | scenario.digests


def deciding(keys: Any, path: str = "") -> Any:
    """Resolved keys without those that are free to change."""
    if not isinstance(keys, dict):
        return keys
    inner = ((key, value, f"{path}.{key}") for key, value in keys.items())
    return {k: deciding(v, at) for k, v, at in inner if not _FREE_TO_CHANGE.fullmatch(at)}


def difference(stored: dict[str, Any], scenario: Scenario) -> str:
    """What was different in the run that left `stored`, or "".

    `stored` is an essence, or resolved keys with or without digests. Earlier releases kept fewer.
    """
    files: list[Path] = []
    given, numbered = (json.loads(json.dumps(scenario.resolved(f))) for f in (None, files))
    file_keys = dict(_file_keys(given, numbered, ""))
    keys = {key: value for key, value in stored.items() if key not in ("file", "modules")}
    by_content = set(file_keys) if "file" in stored else set()
    # An earlier release may have derived other values from the same keys, which are compared.
    derived = tuple(
        f".components.{name}.{key}."
        for name, member in scenario.members.items()
        for key in member.derived
        if "modules" not in stored
    )
    for path in _differences(keys, given, _without_defaults(scenario), ""):
        if path not in by_content and not f"{path}.".startswith(derived):
            return path[1:]
    if "file" in stored:
        digests = scenario.digests["file"]
        for path, number in file_keys.items():
            if stored["file"][number : number + 1] != [digests[number]]:
                return f"the file {files[number].name} ({path[1:]})"
        if stored["file"] != digests:
            return "one of the files"
    now = scenario.digests["modules"]
    then = stored.get("modules", now)
    changed = [name for name in now if name in then and now[name] != then[name]]
    return next((f"the module {name}" for name in changed or sorted(now.keys() ^ then.keys())), "")


def unchecked(stored: dict[str, Any], scenario: Scenario) -> list[str]:
    """The files and modules of which an earlier release kept no digest."""
    files: list[Path] = []
    if "file" not in stored:
        scenario.resolved(files)
    modules = () if "modules" in stored else scenario.digests["modules"]
    return [*(file.name for file in files), *modules]


def _without_defaults(scenario: Scenario) -> dict[str, Any]:
    options: dict[str, Any] = {"mode": "json", "by_alias": True, "exclude_defaults": True}
    components = {
        name: member.hosting.model_dump(**options) | member.settings.model_dump(**options)
        for name, member in scenario.members.items()
    }
    return scenario.file.model_dump(exclude={"parameters"}, **options) | {"components": components}


def _entries(value: object) -> dict[Any, Any]:
    if isinstance(value, list):
        return dict(enumerate(value))
    return value if isinstance(value, dict) else {}


def _file_keys(given: object, numbered: object, path: str) -> Iterator[tuple[str, int]]:
    if given == numbered:
        return
    if isinstance(numbered, str) and numbered.isdecimal():
        yield path, int(numbered)
    named = _entries(given)
    for key, value in _entries(numbered).items():
        yield from _file_keys(named.get(key), value, f"{path}.{key}")


def _differences(stored: object, given: object, stated: object, path: str) -> Iterator[str]:
    """Dotted paths. A new key counts only if it is in `stated`, which lacks the defaults."""
    if _FREE_TO_CHANGE.fullmatch(path):
        return
    if isinstance(stored, list) and is_packed(given):  # as an earlier release stored it
        given = unpack(str(given)).tolist()
    lists = isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given)
    if not (lists or (isinstance(stored, dict) and isinstance(given, dict))):
        if stored != given:
            yield path
        return
    then, now, chosen = _entries(stored), _entries(given), _entries(stated)
    for key, value in then.items():
        yield from _differences(value, now.get(key), chosen.get(key), f"{path}.{key}")
    added = (f"{path}.{key}" for key in now if key not in then and key in chosen)
    yield from (key for key in added if not _FREE_TO_CHANGE.fullmatch(key))
    # The order of components, bodies or columns is the order of the saved states.
    named = then.keys() == chosen.keys() and all(isinstance(v, dict | list) for v in then.values())
    if named and list(then) != list(now):
        yield f".the order of {path[1:]}"
