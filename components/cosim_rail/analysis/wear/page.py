"""`wear.html`: the page of a wear study, whether it has finished, was stopped or has failed."""

from pathlib import Path

import numpy as np

from cosim.report.content import Html, Section, table, tag
from cosim.report.page import write_page
from cosim_rail.analysis.wear import page_charts
from cosim_rail.analysis.wear.history import Progress
from cosim_rail.analysis.wear.page_conicity import conicity
from cosim_rail.analysis.wear.page_fatigue import fatigue
from cosim_rail.analysis.wear.page_inputs import inputs
from cosim_rail.analysis.wear.page_reading import Course, Study, read_study, rounded

_CALIBRATION = (
    "Wear coefficients need calibration. The shipped ones are for dry contact of certain steels, "
    "and wear in service can be several times slower or faster. Unless they were fitted to "
    "profiles measured on this fleet and line, use these figures to compare designs, and not as "
    "a life in service. The same holds for fatigue."
)
_RECENT = 0.8
"""A limit that is still ahead is estimated from the rate since this part of the distance."""


def write_wear_page(folder: Path) -> Path:
    """From what the folder stores. Returns the page's path."""
    study = read_study(folder)
    courses = [course for course in (study.wheels, study.rails) if course]
    sections = [_summary(study, courses)]
    for course in courses:
        sections += [page_charts.profiles(course), page_charts.wear(course)]
        if course is study.wheels:
            sections.append(page_charts.flanges(course, study.progress))
        sections.append(fatigue(course, study.progress))
    sections += [conicity(courses, study.progress), inputs(study.progress)]
    write_page(path := folder / "wear.html", f"Wear: {study.progress.name}", sections)
    return path


def _summary(study: Study, courses: list[Course]) -> Section:
    progress, rows = study.progress, []
    if study.wheels:
        rows.append(("Distance to the first limit", _first_limit(study.wheels, progress)))
    for course in courses:
        for title, values, scale, unit in (
            ("worn area", course.area[-1], 1e6, "mm²"),
            ("worn depth", course.depth[-1], 1e3, "mm"),
        ):
            where = course.name(*divmod(int(values.argmax()), 2))
            size = f"{rounded(scale * values.max())} {unit}"
            rows.append((f"Largest {title} of a {course.kind}", f"{size} ({where})"))
    rows.append(("Updates of the profiles", str(progress.updates)))
    content = [_verdict(progress, courses), tag("p", _CALIBRATION, class_="doubt")]
    content.append(table(["Figure", "Value"], rows))
    if warnings := progress.warnings:
        content += [tag("h3", "Warnings"), tag("ul", *(tag("li", text) for text in warnings))]
    return Section("Summary", content)


def _verdict(progress: Progress, courses: list[Course]) -> Html:
    so_far = " and ".join(course.after(-1) for course in courses)
    if progress.ended == "failed":
        text = f"The study failed after {so_far}, and this page ends there. {progress.cause}"
        return tag("p", text, class_="verdict bad lines")
    if not progress.ended:
        text = f"The study is not finished: this page ends at {so_far}. Run it again to go on."
        return tag("p", text, class_="verdict doubt")
    if progress.ended == "limit":
        return tag("p", f"The study stopped at a limit, after {so_far}.", class_="verdict doubt")
    # Never green: that a study is done says nothing about its figures.
    return tag("p", f"The study ran its {so_far}.", class_="verdict")


def _first_limit(wheels: Course, progress: Progress) -> str:
    if limit := progress.limit:
        return (
            f"{rounded(limit['distance'] / 1e3)} km, where {limit['measure']} of wheelset "
            f"{limit['wheelset']}, {limit['side']}, is {1e3 * limit['value']:.2f} mm"
        )
    bounds = [
        (name, sign, bound)
        for name, pair in progress.limits.items()
        for sign, bound in zip((-1, 1), pair, strict=True)
        if bound is not None
    ]
    if not bounds:
        return "The study sets no limits."
    sizes = dict(zip(page_charts.MEASURES, np.moveaxis(wheels.flange, -1, 0), strict=True))
    if unknown := {name: 0 for name, _, _ in bounds if np.isnan(sizes[name][-1]).any()}:
        return f"Not known: {', '.join(unknown)} cannot be measured on every wheel."
    text, ahead = f"None is reached within {wheels.after(-1)}.", []
    since = int(np.searchsorted(wheels.run, _RECENT * wheels.run[-1], "right")) - 1
    span = wheels.run[-1] - wheels.run[since]
    for name, sign, bound in bounds:
        gained, left = (
            sign * (sizes[name][-1] - sizes[name][since]),
            sign * (bound - sizes[name][-1]),
        )
        # A change of under a micrometre is no trend.
        for wheel in np.argwhere((gained > 1e-6) & (left >= 0)):
            further = span * left[*wheel] / gained[*wheel]
            ahead.append((wheels.run[-1] + further, name, bound, wheels.name(*wheel).lower()))
    if not ahead:
        return text
    distance, name, bound, where = min(ahead)
    return (
        f"{text} At its latest rate, {name} of {where}, would reach {1e3 * bound:g} mm at about "
        f"{rounded(float(f'{distance:.2g}'))} km. This is only an extrapolation."
    )
