"""The section of the statistics by track section and test zone."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from cosim.report.content import Chart, Html, Section, table, tag
from cosim_rail.analysis.amounts import SHOWN_AS
from cosim_rail.analysis.assessment import Verdict
from cosim_rail.analysis.section_values import MeasuredSection
from cosim_rail.analysis.zone_statistics import CAVEAT, OVER, WITHIN, Estimate, ZoneStatistics
from cosim_rail.analysis.zones import STRAIGHT
from cosim_rail.report.verdicts import unbroken

_METHOD = (
    "Each section gives a percentile, median or RMS of the filtered signal. The estimated maximum "
    "is their mean plus k standard deviations. Each row is for the part of the vehicle that comes "
    "nearest to its limit. "
)
_SECTIONS_SHOWN = 300


def by_zone(verdicts: Mapping[str, Verdict]) -> Section:
    content: list[Html] = []
    charts: dict[str, Chart] = {}
    zones = [(run, zone) for run, v in verdicts.items() for zone in v.statistics.zones]
    prefix = {run: f"{run}: " * (len(verdicts) > 1) for run in verdicts}
    for run, verdict in verdicts.items():
        content += [tag("p", prefix[run] + note) for note in verdict.statistics.notes]
    for colour, (run, zone) in enumerate(zones):
        title = prefix[run] + zone.title
        rows = [_row(estimate, verdicts[run]) for estimate in zone.estimates]
        header = ["Figure", "Estimated maximum", "Limit", "Mean", "Deviation", "k", "Largest"]
        content += [
            tag("h3", prefix[run] + zone.title.capitalize()),
            tag("p", _conditions(zone), class_="note"),
            *(tag("p", f"Not judged: {text}.", class_="doubt") for text in _shared_doubts(zone)),
            table([*header, "Part", "Verdict"], rows),
            _listing(zone),
        ]
        for estimate in zone.estimates:
            _plot(charts, title, colour, zone, estimate)
    content.append(tag("p", _METHOD + CAVEAT, class_="note"))
    return Section("Statistics by zone", content, list(charts.values()), "Each section's")


def _shared_doubts(zone: ZoneStatistics) -> list[str]:
    limited = [e for e in zone.estimates if e.series.limit is not None]
    return ["; ".join(doubts)] if (doubts := {d: 0 for e in limited for d in e.doubts}) else []


def _row(estimate: Estimate, verdict: Verdict) -> list[object]:
    series, status = estimate.series, estimate.status
    kind = "bad" if status == OVER else "good" if status == WITHIN and verdict.passed else ""
    return [
        series.figure,
        unbroken(estimate.maximum, series.unit) or "needs 2 sections",
        *(unbroken(v, series.unit) for v in (series.limit, estimate.mean, estimate.deviation)),
        f"{series.factor:g}",
        unbroken(estimate.largest, series.unit),
        series.part,
        status and tag("span", status, class_=f"whole {kind}".strip()),
    ]


def _conditions(zone: ZoneStatistics) -> str:
    sections, first = zone.sections, zone.sections[0].track
    parts = [f"Sections of {first.end - first.start:g} m: {len(sections)}"]
    if zone.zone != STRAIGHT:
        left = sum(s.track.curvature > 0 for s in sections)
        parts[0] += f", with {left} to the left and {len(sections) - left} to the right"
        parts.append(f"radius {_span(1 / abs(s.track.curvature) for s in sections)} m")
    parts.append(f"speed {_span(3.6 * s.speed for s in sections)} km/h")
    parts.append(f"cant deficiency {_span(1e3 * s.cant_deficiency for s in sections)} mm")
    return "; ".join(parts) + "."


def _span(values: Iterable[float]) -> str:
    rounded = sorted(map(round, values))
    return " to ".join(map(str, dict.fromkeys([rounded[0], rounded[-1]])))


def _values(section: MeasuredSection, estimate: Estimate) -> list[float]:
    return section.values.get(estimate.series, [])


def _listing(zone: ZoneStatistics) -> Html:
    limited = [e for e in zone.estimates if e.series.limit is not None]

    def cells(section: MeasuredSection) -> Iterator[str]:
        yield f"{section.track.start:.0f} to {section.track.end:.0f} m"
        yield f"{3.6 * section.speed:.0f} km/h"
        yield f"{round(1e3 * section.cant_deficiency)} mm"
        for e in limited:
            yield unbroken(max(_values(section, e), default=None), e.series.unit)

    header = ["Distance", "Speed", "Cant deficiency", *(e.series.figure for e in limited)]
    shown = zone.sections[:_SECTIONS_SHOWN]
    title = "Each section" if shown == zone.sections else f"The first {len(shown)} sections"
    return tag("details", tag("summary", title), table(header, [list(cells(s)) for s in shown]))


def _plot(
    charts: dict[str, Chart], name: str, colour: int, zone: ZoneStatistics, estimate: Estimate
) -> None:
    series = estimate.series
    scale, unit = SHOWN_AS[series.unit]
    title = ", ".join(filter(None, [series.figure, unit]))
    chart = charts.setdefault(
        series.figure, Chart("Middle of the section, m", title, series.figure, height=300)
    )
    chart.from_zero = True
    found = [(s.track, value) for s in zone.sections for value in _values(s, estimate)]
    chart.points(
        [float(track.start + track.end) / 2 for track, _ in found],
        scale * np.array([value for _, value in found]),
        [series.part] * len(found),
        name,
        colour,
    )
    if series.limit is not None:
        chart.limit(scale * series.limit)
