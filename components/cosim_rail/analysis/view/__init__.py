"""A page of a vehicle as it was built: its picture, loads and modes, its line and its profiles."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from cosim import InputError, RunError, warn
from cosim.report.content import Section, tag
from cosim.report.page import write_page
from cosim.results.table import DataTable
from cosim.warning import Warnings, listening
from cosim_rail.analysis.display import Displayed, Part
from cosim_rail.analysis.line_page import charts
from cosim_rail.analysis.line_page.reading import line_of
from cosim_rail.analysis.linear_vehicle import LinearVehicle
from cosim_rail.analysis.profile_pair import wheel_radii
from cosim_rail.analysis.sampled_line import SampledLine
from cosim_rail.analysis.source import Chosen, Overrides, Quantity, Source, partner, quantity
from cosim_rail.analysis.statics import StaticLoads, statics, with_contacts_gauge
from cosim_rail.analysis.view import loads, picture, profiles, scene
from cosim_rail.analysis.view.modes import ModeSet, mode_set
from cosim_rail.analysis.view.reading import ReadVehicle, read_vehicle
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.line.alignment import rail_spacing
from cosim_rail.vehicle.description.assembly import Assembly

_SLOWEST, _FASTEST = 0.1, 200.0


@dataclass(repr=False, eq=False)
class ShownVehicle(Displayed):
    """A notebook shows its picture, with the modes in motion."""

    summary: str
    problems: list[str]
    """What could not be shown, and why."""
    warnings: list[str]
    statics: StaticLoads | None
    modes: list[DataTable]
    """Each `title` says whether the wheelsets are held or roll, and how friction is taken."""
    _picture: Section

    def _parts(self) -> list[Part]:
        return [self.summary, *self.problems]

    def _repr_html_(self) -> str:
        return super()._repr_html_() + picture.framed(self._picture)


def view(
    source: Source,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Overrides = None,
    component: str | None = None,
    speed: Quantity | None = None,
) -> ShownVehicle:
    """The vehicle of a scenario or a result, a vehicle's own file, or a shipped vehicle's name.

    `out` gets the whole page. `speed` is that of the rolling modes, and by default the vehicle's.
    A vehicle that cannot stand, or has no modes, is still drawn, with a warning that says why.
    """
    if out is not None and Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: give a name that ends in .html.")
    rolling = None if speed is None else quantity("--speed", speed, "m/s", _SLOWEST, _FASTEST)
    heard, page = Warnings(warn), _Page()
    with listening(lambda doubt: heard.add(doubt.text)):
        read = read_vehicle(source, overrides, component)
        page.study(read, rolling, with_charts=out is not None)
    for problem in page.problems:
        warn(problem)
    drawn = picture.section(read.assembly, page.spacing, page.statics, page.modes)
    tables = [found.table for found in page.modes]
    summary = _summary(read.assembly)
    if not read.has_scenario and "gauge" not in (overrides or {}):
        summary += " It stands on standard gauge; --set gauge=1000mm gives another."
    if out is not None:
        lead = [tag("p", text, class_="verdict bad") for text in page.problems]
        lead += [tag("p", f"Warning: {text}", class_="doubt") for text in heard.texts[:3]]
        first = replace(drawn, content=[*lead, tag("p", summary), *drawn.content])
        listed = Section("All warnings", [tag("ul", *(tag("li", text) for text in heard.texts))])
        sections = [first, *[listed] * (len(heard.texts) > 3), *page.sections]
        write_page(Path(out), f"The vehicle of {read.title}", sections)
    return ShownVehicle(summary, page.problems, heard.texts, page.statics, tables, drawn)


class _Page:
    """Whatever can be found out about a vehicle. One part's failure leaves the others."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self.sections: list[Section] = []
        self.modes: list[ModeSet] = []
        self.statics: StaticLoads | None = None
        self.spacing = rail_spacing(None)

    def study(self, read: ReadVehicle, speed: float | None, with_charts: bool) -> None:
        if read.chosen is None:
            self.problems.append(f"The vehicle is refused, and is only drawn: {read.refusal}")
            return
        if read.refusal:
            self.problems.append(f"A run would be refused: {read.refusal}")
        chosen, laws = read.chosen, None
        if any(m.hosting.type == "rail.contact" for m in chosen.scenario.members.values()):
            with self._attempt("No profiles"):
                laws = partner(chosen, "rail.contact").settings
        with self._attempt("No static loads"):
            self.spacing = rail_spacing(with_contacts_gauge(chosen).gauge)
            self.statics = statics(chosen.scenario, component=chosen.name)
            self.sections.append(loads.section(self.statics))
        self._find_modes(chosen, laws, speed)
        if with_charts and read.has_scenario:
            self._chart_line(chosen, read.refusal)
        if with_charts and laws:
            with self._attempt("No profiles"):
                self.sections.append(profiles.wheels_on_rails(laws, len(read.assembly.wheelsets)))
                self.sections.append(profiles.conicity(laws, wheel_radii(read.assembly)))

    def _find_modes(self, chosen: Chosen, laws: ContactLaws | None, speed: float | None) -> None:
        if speed and not laws:
            warn("--speed: a vehicle rolls only in a scenario with a rail.contact. Add one.")
        speed = speed or float(abs(chosen.settings.speed_profile()[:, 1]).max())
        rolls = _SLOWEST <= speed <= _FASTEST
        with self._attempt("No modes"):
            stuck = LinearVehicle(settings := with_contacts_gauge(chosen))
            self._add_modes(stuck, "stuck" * stuck.has_friction, laws if rolls else None, speed)
            if stuck.has_friction:
                sliding = LinearVehicle(settings, "sliding")
                self._add_modes(sliding, "sliding", laws if rolls else None, speed)
        self.modes.sort(key=lambda found: not found.table.row_count)  # to open with some

    def _add_modes(
        self, vehicle: LinearVehicle, friction: str, laws: ContactLaws | None, speed: float
    ) -> None:
        self.modes.append(mode_set(vehicle, 0.0, friction))
        if laws:
            with self._attempt("No modes of the rolling vehicle"):
                vehicle.put_on_rails(laws)
                self.modes.append(mode_set(vehicle, speed, friction))

    def _chart_line(self, chosen: Chosen, refusal: str) -> None:
        with self._attempt("No line"):
            line = line_of(chosen.scenario, chosen.name, refusal)
            course = SampledLine.of(line.sections, line.gauge)
            self.sections += [charts.plan(line, course), charts.along_the_line(line, course)]
            self.sections += charts.recording(line)

    @contextmanager
    def _attempt(self, lack: str) -> Iterator[None]:
        try:
            yield
        except (InputError, RunError, ValueError, ArithmeticError) as error:
            told = any(str(error) in problem for problem in self.problems)
            self.problems.append(f"{lack}, for the same reason." if told else f"{lack}: {error}")


def _summary(assembly: Assembly) -> str:
    def counted(number: int, one: str, many: str = "") -> str:
        return f"{number} {one if number == 1 else many or one + 's'}"

    own = sum(placed.body.mass for placed in assembly.bodies)
    carried = sum(load.mass for load in assembly.payloads)
    return (
        f"{counted(len(assembly.bodies), 'body', 'bodies')} with "
        f"{counted(len(assembly.wheelsets), 'wheelset')}, and "
        f"{counted(len(scene.drawn_elements(assembly)), 'element or joint', 'elements and joints')}"
        f". Mass: {own / 1e3:.5g} t{f', and {carried / 1e3:.5g} t of payload' * bool(carried)}."
    )
