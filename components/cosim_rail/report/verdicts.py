"""The assessment's section. Nothing in it is green unless the whole run has passed."""

from collections.abc import Iterator, Mapping

from cosim.report.content import Html, Section, table, tag
from cosim_rail.analysis.amounts import amount
from cosim_rail.analysis.assessment import CAVEAT, Figure, Verdict, summary

_WARNINGS_SHOWN = 5


def assessment(verdicts: Mapping[str, Verdict]) -> Section:
    found = [(figure, run) for run, verdict in verdicts.items() for figure in verdict.figures]
    order, several = list(dict.fromkeys(figure.name for figure, _ in found)), len(verdicts) > 1
    rows = [
        [
            f.name,
            *[run] * several,
            "missing" if f.value is None else unbroken(f.value, f.unit),
            unbroken(f.limit, f.unit),
            _share(f, verdicts[run]),
            f.place,
            "; ".join(filter(None, [f.method, f.doubt])),
        ]
        for f, run in sorted(found, key=lambda pair: order.index(pair[0].name))
    ]
    header = [
        "Figure",
        *["Run"] * several,
        "Value",
        "Limit",
        "Share of limit",
        "Worst at",
        "Method",
    ]
    lines = [line for run, v in verdicts.items() for line in _summary(f"{run}: " * several, v)]
    return Section("Assessment", [*lines, table(header, rows), tag("p", CAVEAT, class_="note")])


def _summary(run: str, verdict: Verdict) -> Iterator[Html]:
    for kind, text in summary(verdict):
        yield tag("p", run + text, class_=f"verdict {kind}")
    if verdict.warnings:
        items = [tag("li", text) for text in verdict.warnings]
        yield tag("ul", *items[:_WARNINGS_SHOWN])
        if rest := items[_WARNINGS_SHOWN:]:
            yield tag("details", tag("summary", f"{len(rest)} more"), tag("ul", *rest))


def unbroken(value: float | None, unit: str) -> str:
    return amount(value, unit).replace(" ", "\N{NO-BREAK SPACE}")


def _share(figure: Figure, verdict: Verdict) -> Html | str:
    if figure.value is None or figure.limit is None:
        return ""
    share = f"{100 * figure.value / figure.limit:.0f} %" if figure.limit else ""
    if figure.exceeded:
        return tag("span", f"{share}, " * bool(share) + "exceeded", class_="bad")
    share = share or "none"
    return tag("span", share, class_="good") if verdict.passed else share
