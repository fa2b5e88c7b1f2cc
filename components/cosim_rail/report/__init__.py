"""The railway sections of `cosim report`."""

from collections.abc import Mapping

from cosim import Result, Settings
from cosim.report.content import Html, Section, table, tag
from cosim_rail.analysis.assessment import Figure, Limits, assess
from cosim_rail.analysis.journey import Journey
from cosim_rail.report.animation import animation
from cosim_rail.report.charts import against_distance, rail_deflection, spectra

_DISCLAIMER = (
    "These figures follow the methods of EN 14363 and EN 12299, over the whole run as one section. "
    "They are no certification. The limits come from public transcriptions, and those of Q and the "
    "track shift factor are unverified; change them under report.rail.limits in the scenario."
)


class ReportSettings(Settings):
    limits: Limits = Limits()


def sections(results: Mapping[str, Result]) -> list[Section]:
    journeys = {name: journey for name, r in results.items() if (journey := Journey(r)).is_railway}
    if not journeys:
        return []
    parts = [
        against_distance(journeys),
        spectra(journeys),
        rail_deflection(journeys),
        animation(journeys),
    ]
    return [_assessment(journeys), *(part for part in parts if part.charts or part.data)]


def figures(result: Result) -> dict[str, tuple[float, str]]:
    journey = Journey(result)
    found = _assessed(journey) if journey.is_railway else []
    return {
        figure.name: (float(figure.value), figure.unit)
        for figure in found
        if figure.value is not None
    }


def _assessed(journey: Journey) -> list[Figure]:
    keys = journey.result.scenario.get("report", {}).get("rail", {})
    return assess(journey, ReportSettings.model_validate(keys).limits)


def _assessment(journeys: Mapping[str, Journey]) -> Section:
    found = [(figure, name) for name, journey in journeys.items() for figure in _assessed(journey)]
    order, several = list(dict.fromkeys(figure.name for figure, _ in found)), len(journeys) > 1
    rows = [
        [
            f.name,
            *[run] * several,
            _amount(f.value, f.unit),
            _amount(f.limit, f.unit),
            _verdict(f),
            f.place,
            f.method,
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
    stopped = [
        tag("p", f"{name} did not finish. {j.result.note}", class_="bad")
        for name, j in journeys.items()
        if not j.result.finished
    ]
    return Section(
        "Assessment", [*stopped, table(header, rows), tag("p", _DISCLAIMER, class_="note")]
    )


def _amount(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    if unit == "N":
        return (
            f"{value / 1e3:.1f}\N{NO-BREAK SPACE}kN"
            if abs(value) >= 2e3
            else f"{value:.0f}\N{NO-BREAK SPACE}N"
        )
    return f"{value:.2f}" + {"1": "", "m/s2": "\N{NO-BREAK SPACE}m/s²"}[unit]


def _verdict(figure: Figure) -> Html | str:
    if figure.value is None or not figure.limit:
        return ""
    share = figure.value / figure.limit
    return tag(
        "span",
        f"{100 * share:.0f} %" + ", exceeded" * bool(share > 1),
        class_="bad" if share > 1 else "good",
    )
