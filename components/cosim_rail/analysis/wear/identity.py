"""What must be the same for a study to go on in a folder."""

import json
from collections.abc import Iterator
from typing import Any

from cosim.scenario.identity import difference, essence
from cosim_rail.analysis.wear.plan import Study
from cosim_rail.analysis.wear.routes import Route

# These act through the scenarios, which are compared as they are run.
_WITHIN_SCENARIOS = {"cases", "set", "law", "wheel_factor", "rail_factor"}


def identity_of(study: Study, routes: list[Route]) -> dict[str, Any]:
    keys = study.model_dump(mode="json", exclude={"keep_profiles", *_WITHIN_SCENARIOS})
    cases = [{"share": route.share, "scenario": essence(route.scenario)} for route in routes]
    return dict(json.loads(json.dumps({"keys": keys, "cases": cases})))


def changes(stored: dict[str, Any], study: Study, routes: list[Route]) -> Iterator[str]:
    """The names of what differs from the study that left `stored`."""
    yield from _changed_keys(stored["keys"], identity_of(study, [])["keys"])
    if len(stored["cases"]) != len(routes):
        yield "the number of cases"
        return
    for case, route in zip(stored["cases"], routes, strict=True):
        if case["share"] != route.share:
            yield f"the share of case {route.number}"
        if changed := difference(case["scenario"], route.scenario):
            yield f"{changed} in case {route.number} ({route.name})"


def _changed_keys(stored: dict[str, Any], given: dict[str, Any], path: str = "") -> Iterator[str]:
    for key, value in stored.items():
        if isinstance(value, dict):
            yield from _changed_keys(value, given[key], f"{path}{key}.")
        elif value != given[key]:
            yield path + key
