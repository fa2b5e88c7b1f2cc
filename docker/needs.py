"""Runs in the image, and prints what a scenario's workers need: needs.py SCENARIO [OPTION ...]"""

import argparse
import json
import re
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.scenario.loader import Member, load_scenario
from cosim.scenario.parameters import parse_overrides


def named_code(settings: Any) -> Iterator[str]:
    """Every text of the form module:name, such as the function of a vehicle's element."""
    if isinstance(settings, str) and re.fullmatch(r"[^\W\d][\w.]*:[^\W\d]\w*", settings):
        yield settings
    elif isinstance(settings, dict | list):
        for item in settings.values() if isinstance(settings, dict) else settings:
            yield from named_code(item)


def module_folders(names: list[str]) -> Iterator[str]:
    """A module may lie beside a vehicle file, where a worker does not look by itself."""
    for top in sorted({re.split(r"[.:]", name)[0] for name in names}):
        for file in Path("/scenarios").rglob(f"{top}*"):
            if file.name in (top, f"{top}.py") and str(file.parent) in sys.path:
                yield str(file.parent)


def needs_of(member: Member) -> dict[str, Any]:
    code = sorted(set(named_code([member.hosting.type, member.plain_settings([])])))
    return {
        "allow": code + ["fmu"] * (member.hosting.type == "fmu"),
        "folders": [folder for folder in module_folders(code) if Path(folder) != Path.cwd()],
        "has_own_key": member.hosting.worker_key is not None,
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="ARGS", allow_abbrev=False)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--resume", action="store_true")
    options = parser.parse_args()
    try:
        with redirect_stdout(sys.stderr):  # the user's modules may print
            scenario = load_scenario(options.scenario, parse_overrides(options.set))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    members = scenario.members.values()
    apart = [member for member in members if member.hosting.at not in ("inline", "process")]
    print(json.dumps({member.name: needs_of(member) for member in apart}))


if __name__ == "__main__":
    main()
