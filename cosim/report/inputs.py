"""The section that says what was run, so that a reader can check it and repeat it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.report.content import Section, table, tag
from cosim.results.reader import Result

_HOSTING = ("security", "at", "worker_key")
"""Addresses and key files say nothing of the result, and a report is handed on."""
_LONGEST_LIST, _MOST_CHARACTERS, _LINE_WIDTH = 60, 200_000, 100
_NOTE = (
    "In SI, with every default filled in. Long lists are cut short here, and the workers' places "
    "are left out. cosim.load(RESULT).scenario has it all."
)


def inputs(results: Mapping[str, Result], described: Mapping[str, Mapping[str, str]]) -> Section:
    """`described` holds the libraries' own rows, by run."""
    columns = [{**described[name], **_general(result)} for name, result in results.items()]
    rows = [
        [name, *(tag("span", column.get(name, ""), class_="lines") for column in columns)]
        for name in dict.fromkeys(name for column in columns for name in column)
    ]
    scenarios = [
        tag(
            "details",
            tag("summary", "The scenario as run" + f": {name}" * (len(results) > 1)),
            tag("p", _NOTE, class_="note"),
            tag("pre", _listing(result.scenario)),
        )
        for name, result in results.items()
    ]
    return Section("Inputs", [table(["Input", *results], rows), *scenarios])


def _general(result: Result) -> dict[str, str]:
    time, interval = result.scenario["time"], result.scenario.get("record", {}).get("interval")
    recorded = f"every {1e3 * interval:g} ms" if interval else "at every step"
    files = [f"{Path(path).name} ({digest[:12]})" for path, digest in result.files.items()]
    return {
        "Time": f"{time.get('start', 0):g} to {time['stop']:g} s in steps of "
        f"{1e3 * time['step']:g} ms, recorded {recorded}",
        "Files read, with SHA-256": "\n".join(files) or "none are named in this result",
        "Result": result.path.name,
        "Versions": ", ".join(map(" ".join, result.versions.items())),
    }


def _listing(scenario: Mapping[str, Any]) -> str:
    def shown(keys: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in keys.items() if key not in _HOSTING}

    components = {name: shown(keys) for name, keys in scenario["components"].items()}
    text = _as_yaml(shown(scenario) | {"components": components}, "").lstrip()
    return text[:_MOST_CHARACTERS] + "\n# cut short" * (len(text) > _MOST_CHARACTERS)


def _as_yaml(value: Any, indent: str) -> str:
    """What follows a key's colon. A value that fits in a line stays in one."""
    flat = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict | list) or (indent and len(indent + flat) <= _LINE_WIDTH):
        return f" {flat}"
    if isinstance(value, dict):
        items = [(f"{key}:", inner) for key, inner in value.items()]
    else:
        items = [("-", inner) for inner in value[:_LONGEST_LIST]]
    text = "".join(f"\n{indent}{head}{_as_yaml(inner, indent + '  ')}" for head, inner in items)
    return text + f"\n{indent}# and {len(value) - len(items)} more" * (len(value) > len(items))
