"""The assessment's section. Nothing in it is green unless the whole run has passed."""

from collections.abc import Iterator, Mapping

from cosim.report.content import Html, Section, table, tag
from cosim_rail.analysis.assessment import Figure, Verdict

_DISCLAIMER = (
    "These figures follow the methods of EN 14363 and EN 12299, over the whole run as one section. "
    "They are no certification. The limits come from public transcriptions, and those of Q, wheel "
    "lift and the track shift factor are unverified. To judge maxima and loss of contact is this "
    "program's own caution. Change the limits under report.rail.limits in the scenario."
)
_WARNINGS_SHOWN = 5
_SHOWN_AS = {"1": (1, ""), "m/s2": (1, " m/s²"), "m": (1e3, " mm"), "s": (1e3, " ms")}


def assessment(verdicts: Mapping[str, Verdict]) -> Section:
    found = [(figure, run) for run, verdict in verdicts.items() for figure in verdict.figures]
    order, several = list(dict.fromkeys(figure.name for figure, _ in found)), len(verdicts) > 1
    rows = [
        [
            f.name,
            *[run] * several,
            "missing" if f.value is None else _amount(f.value, f.unit),
            "" if f.limit is None else _amount(f.limit, f.unit),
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
    return Section(
        "Assessment", [*lines, table(header, rows), tag("p", _DISCLAIMER, class_="note")]
    )


def _summary(run: str, verdict: Verdict) -> Iterator[Html]:
    def line(kind: str, text: str) -> Html:
        return tag("p", run + text, class_=f"verdict {kind}")

    if verdict.passed:
        yield line("good", "The run reached its end, and no figure is over its limit.")
    if verdict.early_end:
        yield line(
            "bad",
            f"Not passed: the run ended early, and the figures cover only its start. "
            f"{verdict.early_end}",
        )
    if verdict.exceeded:
        yield line("bad", f"Over the limit: {'; '.join(verdict.exceeded)}.")
    if verdict.in_doubt:
        names = "; ".join(verdict.in_doubt)
        yield line(
            "doubt", f"Not passed, for these figures are missing or may be too low: {names}."
        )
    if verdict.warnings:
        yield line("doubt", "The run has warnings, so none of its figures is shown as passed:")
        items = [tag("li", text) for text in verdict.warnings]
        yield tag("ul", *items[:_WARNINGS_SHOWN])
        if rest := items[_WARNINGS_SHOWN:]:
            yield tag("details", tag("summary", f"{len(rest)} more"), tag("ul", *rest))


def _amount(value: float, unit: str) -> str:
    if unit == "N":
        text = f"{value / 1e3:.1f} kN" if abs(value) >= 2e3 else f"{value:.0f} N"
    else:
        text = f"{_SHOWN_AS[unit][0] * value:.2f}{_SHOWN_AS[unit][1]}"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _share(figure: Figure, verdict: Verdict) -> Html | str:
    if figure.value is None or figure.limit is None:
        return ""
    share = f"{100 * figure.value / figure.limit:.0f} %" if figure.limit else ""
    if figure.exceeded:
        return tag("span", f"{share}, " * bool(share) + "exceeded", class_="bad")
    share = share or "none"
    return tag("span", share, class_="good") if verdict.passed else share
