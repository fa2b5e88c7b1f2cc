"""The page's section that says what was studied, so that a reader can check it and repeat it."""

import json
from typing import Any

from cosim.report.content import Html, Section, table, tag
from cosim_rail.analysis.wear.history import Progress
from cosim_rail.analysis.wear.page_reading import rounded

_LONGEST_TEXT = 400


def inputs(progress: Progress) -> Section:
    keys = progress.identity["keys"]
    wears = [_contact(case["scenario"])["wear"] for case in progress.identity["cases"]]
    goals = [f"{rounded(progress.distance / 1e3)} km"] * bool(keys["distance"])
    goals += [f"{rounded(progress.traffic / 1e9)} Mt"] * bool(progress.traffic)
    limits = [
        f"{name} {word} {1e3 * bound:g} mm"
        for name, pair in progress.limits.items()
        for word, bound in zip(("at least", "at most"), pair, strict=True)
        if bound is not None
    ]
    factors = [
        f"{kind}_factor" for kind in ("wheel", "rail") if progress.wears in (f"{kind}s", "both")
    ]
    depth, smoothing = (1e3 * keys["update"][name] for name in ("depth", "smoothing"))
    rows = [
        ("What wears", progress.wears),
        ("To run", " and ".join(goals) or "until a limit"),
        ("Limits", ", ".join(limits) or "none"),
        ("Law", progress.law),
        ("Its coefficients, in SI", _each_once([wear["law"] for wear in wears])),
        *((name, _each_once([wear[name] for wear in wears])) for name in factors),
        *((name.title(), "yes" if keys[name] else "no") for name in ("turning", "mirroring")),
        ("Updates", f"at most {depth:g} mm deep, and smoothed over {smoothing:g} mm"),
    ]
    cases = [
        (
            f"Case {number}",
            case["scenario"],
            f"{100 * case['share']:.3g} %",
            _lines([f"{key}: {_text(value)}" for key, value in case["set"].items()]),
        )
        for number, case in enumerate(progress.cases)
    ]
    content = [table(["Input", "Value"], rows), table(["Case", "Scenario", "Share", "Set"], cases)]
    return Section("Inputs", content)


def _contact(scenario: dict[str, Any]) -> Any:
    return next(keys for keys in scenario["components"].values() if keys["type"] == "rail.contact")


def _each_once(values: list[Any]) -> Html:
    """The cases' values, which are usually all the same."""
    return _lines(list(dict.fromkeys(map(_text, values))))


def _lines(texts: list[str]) -> Html:
    return tag("span", "\n".join(texts), class_="lines") if texts else Html()


def _text(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text[:_LONGEST_TEXT] + " …" * (len(text) > _LONGEST_TEXT)
