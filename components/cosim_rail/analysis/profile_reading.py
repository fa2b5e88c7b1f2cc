"""`profile`: how a wheel or rail profile, or a rail's sections, were understood."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import isfinite
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cosim import InputError
from cosim.errors import suggest
from cosim.files.document import Node, from_python, parse_yaml
from cosim.results.table import DataTable
from cosim.scenario.validation import validate
from cosim_rail.analysis.display import Displayed, Part
from cosim_rail.analysis.profile_plots import profile_figure, sections_figure, sections_table
from cosim_rail.analysis.profile_wear import ProfileWear, parse_ranges, wear_between, wear_figure
from cosim_rail.analysis.source import Overrides
from cosim_rail.geometry.profiles.export import export_profile
from cosim_rail.geometry.profiles.measures import FlangeGauge, FlangeMeasures, flange_measures
from cosim_rail.geometry.profiles.orientation import Profile, ProfileFile, import_profile
from cosim_rail.geometry.profiles.settings import RailProfile, WheelProfile
from cosim_rail.geometry.turnouts.sections import SectionFiles, read_sections

_UNITS = {"distance": "m", "y": "m", "z": "m"}
_KEYS = [*ProfileFile.model_fields, *FlangeGauge.model_fields]


@dataclass(repr=False, eq=False)
class ShownProfile(Displayed):
    kind: str
    """Wheel or rail, in lower case."""
    summary: str
    findings: list[str]
    points: DataTable
    """y towards the field side and z down. For sections, also the distance along the line."""
    sections: DataTable | None
    """A row for each section of a list of them, as text."""
    _draw: Callable[[], Any]
    flange: FlangeMeasures | None = None
    """A wheel's Sd, Sh and qR."""
    wear: ProfileWear | None = None
    """Since an earlier profile."""

    @cached_property
    def figure(self) -> Any:
        return self._draw()

    def _parts(self) -> list[Part]:
        return [self.summary, *self.findings, *filter(None, [self.sections])]


def profile(
    file: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    kind: str | None = None,
    overrides: Overrides = None,
    since: str | PathLike[str] | None = None,
    unworn: str | None = None,
    aligned: bool = False,
) -> ShownProfile:
    """A profile's file, a .slcs file, a name such as S1002, or keys in braces. `out` exports it.

    `kind` is wheel or rail, and by default is found. `overrides` are the keys of a profile's file,
    and those that say where a flange is measured.

    `since` is an earlier profile of the same wheel or rail, read with the same keys, and gives the
    wear between the two. They are aligned on what does not wear, or on the ranges of y in `unworn`,
    as in "-70 mm to -55 mm, 55 mm to 65 mm", unless they are `aligned` already.
    """
    path, target = Path(file), None if out is None else Path(out)
    if kind not in (None, "wheel", "rail"):
        raise InputError("--kind: give wheel or rail.")
    if target and target.resolve() == path.resolve():
        raise InputError(f"{path}: would be overwritten. Write to another name.")
    if since is None and (unworn or aligned):
        raise InputError("--unworn and --aligned are for two profiles. Add --since EARLIER.")
    if since is not None:
        return _worn_since(path, Path(since), kind, overrides, target, unworn, aligned)
    read = _sections if path.suffix.lower() == ".slcs" else _one_profile
    return read(path, kind, _keys(path, overrides), target)


def _keys(file: Path, overrides: Overrides) -> Node:
    keys = {"file": from_python(str(file), str(file))} | {
        key: value if isinstance(value, Node) else from_python(value, f"override {key}")
        for key, value in (overrides or {}).items()
    }
    return Node(keys, "")


def _worn_since(
    file: Path,
    earlier: Path,
    kind: str | None,
    overrides: Overrides,
    out: Path | None,
    unworn: str | None,
    aligned: bool,
) -> ShownProfile:
    if unworn and aligned:
        raise InputError("--unworn: is for aligning. Remove it, or remove --aligned.")
    if out and out.resolve() == earlier.resolve():
        raise InputError(f"{earlier}: would be overwritten. Write to another name.")
    ranges = parse_ranges(unworn) if unworn else None
    shown = _one_profile(file, kind, _keys(file, overrides), out)
    if not earlier.is_file():
        overrides = {k: v for k, v in (overrides or {}).items() if k in FlangeGauge.model_fields}
    first = _one_profile(earlier, kind, _keys(earlier, overrides), None)
    if first.kind != shown.kind:
        raise InputError(f"--since: {earlier} is a {first.kind}, but {file} is a {shown.kind}.")
    before, after = (np.column_stack(list(one.points.values())) for one in (first, shown))
    wear = wear_between(before, after, shown.kind, ranges, aligned)
    since = [f"  then: {text}" for text in _flange_findings(first.flange)[:1]]
    since += [f"  {text}" for text in wear.findings]
    findings = [*shown.findings, f"since {earlier}:", *since]
    draw = partial(wear_figure, earlier.name, file.name, wear)
    return replace(shown, findings=findings, wear=wear, _draw=draw)


def _one_profile(file: Path, kind: str | None, keys: Node, out: Path | None) -> ShownProfile:
    for key, node in keys.value.items():
        if key.partition(".")[0] not in _KEYS:
            raise InputError(f"{node.place}: unknown key. {suggest(key, _KEYS)}")
    gauge_keys = {key: keys.value.pop(key) for key in FlangeGauge.model_fields if key in keys.value}
    gauge = validate(FlangeGauge, Node(gauge_keys, ""))
    if "flange_back" in keys.value:
        gauge = gauge.model_copy(update={"assume_back": True})
    found = _read(file, kind, keys)
    if gauge_keys and found.kind == "rail":
        raise InputError(f"{file}: is a rail, and has no flange. Remove {', '.join(gauge_keys)}.")
    if out:
        export_profile(out, found.kind, found.points)
    points = DataTable(dict(zip("yz", found.points.T, strict=True)), _UNITS, file.name)
    flange = flange_measures(found.points, gauge) if found.kind == "wheel" else None
    found = found._replace(findings=found.findings + _flange_findings(flange))
    draw = partial(profile_figure, file.name, found)
    summary = f"{file}: a {found.kind}"
    return ShownProfile(found.kind, summary, found.findings, points, None, draw, flange)


def _read(file: Path, kind: str | None, keys: Node) -> Profile:
    if file.is_file() or not (str(file)[:1] == "{" or (not file.suffix and len(file.parts) == 1)):
        return import_profile(validate(ProfileFile, keys), kind)
    if len(keys.value) > 1:
        raise InputError(f"--set: its keys are for a file, and {file} is none. Remove it.")
    return _shipped(str(file), kind)


def _flange_findings(flange: FlangeMeasures | None) -> list[str]:
    if flange is None:
        return []
    named = zip(flange._fields, flange[:3], strict=False)
    measured = ", ".join(f"{name} {1e3 * size:.2f} mm" for name, size in named if isfinite(size))
    unseen_back = isfinite(flange.qR) and not isfinite(flange.Sd)
    advice = ". If that origin is right, add --set assume_back=true" * unseen_back
    return [text for text in (measured, flange.missing + advice) if text]


def _shipped(text: str, kind: str | None) -> Profile:
    """By its name, or by keys in braces as in a scenario."""
    if not kind and re.search("(ellipses|file|points) *:", text):
        raise InputError(f"{text}: could be either. Add --kind wheel or --kind rail.")
    kind = kind or ("wheel" if re.search(r"s ?1\d{3}|cone", text, re.IGNORECASE) else "rail")
    model: Any = WheelProfile if kind == "wheel" else RailProfile
    points = validate(model, parse_yaml(text, text, Path(), numbered=False)).outline()
    return Profile(kind, points, points, [f"{len(points)} points"])


def _sections(file: Path, kind: str | None, keys: Node, out: Path | None) -> ShownProfile:
    if kind == "wheel":
        raise InputError(f"{file}: these are sections of a rail. Remove --kind.")
    if out and out.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"{out}: sections are written as one table. Name a .csv file.")
    try:
        sections = read_sections(validate(SectionFiles, keys))
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None
    summary = f"{len(sections)} sections from {sections[0][0]:g} to {sections[-1][0]:g} m"
    rows = [(s, y, z) for s, outline in sections for y, z in outline.tolist()]
    points = DataTable(dict(zip(_UNITS, zip(*rows, strict=True), strict=True)), _UNITS, file.name)
    if out:
        DataTable(dict(zip(points.header(), points.values(), strict=True))).to_csv(out)
    draw = partial(sections_figure, f"{file.name}: {summary}", sections)
    listed = DataTable(sections_table(sections))
    return ShownProfile("rail", f"{file}: {summary}", [], points, listed, draw)
