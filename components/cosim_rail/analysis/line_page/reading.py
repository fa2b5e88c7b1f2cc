"""The line, the recording and the run's stretch, from a scenario or from a line's own file."""

import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from cosim import InputError, SettingError, warn
from cosim.errors import suggest
from cosim.files.document import from_python
from cosim.scenario.loader import Scenario, load_scenario
from cosim.scenario.parameters import overridden
from cosim.scenario.validation import placed, validate
from cosim.warning import Warnings, listening
from cosim_rail.analysis.sampled_line import cant_width
from cosim_rail.analysis.source import scenario_of
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.geometry.line.measured import Measured
from cosim_rail.geometry.line.places import counting
from cosim_rail.geometry.line.stations import Stationing
from cosim_rail.track.component import Track
from cosim_rail.track.settings import TrackSettings
from cosim_rail.vehicle.description.preload import assemble

_SCENARIO_SUFFIXES = (".yaml", ".yml", ".json", ".ssp", ".ssd")
_KINDS = ("rail.vehicle", "rail.track", "rail.contact")


class ReadLine(NamedTuple):
    name: str
    sections: list[Section]
    stationing: Stationing
    gauge: float | None
    recording: Measured | None
    warnings: list[str]
    refusal: str
    speed: float | None = None
    """The greatest that is planned."""
    run: tuple[float, float] | None = None
    """The least and the greatest distance that any wheelset gets to."""
    run_is_planned: bool = True
    """If not, the vehicle holds no speed, and `run` is only where it starts."""

    @property
    def cant_base(self) -> float:
        return cant_width(self.sections, self.gauge)


def read_line(
    source: str | PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any],
    component: str | None,
) -> ReadLine:
    given, folder = scenario_of(source)
    if isinstance(given, Path) and given.suffix.lower() not in _SCENARIO_SUFFIXES:
        return _with_recording_placed(_of_file(given, overrides))
    refusals: list[str] = []
    scenario = load_scenario(given, overrides, open_inputs=True, folder=folder, refusals=refusals)
    # A later refusal may only follow from the first.
    return line_of(scenario, component, "".join(refusals[:1]))


def line_of(scenario: Scenario, component: str | None, refusal: str) -> ReadLine:
    return _with_recording_placed(_of_scenario(scenario, component, refusal))


def _with_recording_placed(read: ReadLine) -> ReadLine:
    """A refusal may have come before the track put its recording on the line, or from that."""
    if not (read.recording and read.refusal):
        return read
    found: list[str] = []
    try:
        with listening(lambda doubt: found.append(doubt.message)):
            recording = read.recording.on_line(read.sections, read.gauge)
    except (InputError, ValueError) as error:
        recording = None
        found.append(str(error))
    told = "\n".join([read.refusal, *read.warnings])
    new = [text for text in found if text not in told]
    return read._replace(recording=recording, warnings=read.warnings + new)


def _of_file(path: Path, overrides: Mapping[str, Any]) -> ReadLine:
    """It is read as a rigid track's, so an override names a key of that."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    if "speed" in overrides:
        raise InputError(f"{path}: a line's own file has no vehicle. Give the speed as --speed.")
    keys = {"method": "rigid", "alignment": {"file": str(path)}}
    root, warnings = overridden(from_python(keys, str(path)), overrides), Warnings()
    refusal = ""
    with listening(warnings.hear):
        try:
            track = Track(validate(TrackSettings, root))
        except InputError as error:
            hint = " Here, write --set alignment.name=NAME." * ("name: .." in str(error))
            raise InputError("\nWarning: ".join([f"{error}{hint}", *warnings.texts])) from None
        with listening(lambda doubt: warn(placed(root, doubt.key, doubt.message))):
            try:
                track.adopt_facts(track.own_facts())
                track.check(track.own_facts())
            except SettingError as error:
                refusal = placed(root, error.key, str(error))
            except InputError as error:
                refusal = str(error)
    own, line = track.settings, track.settings.alignment
    return ReadLine(
        path.name, line, Stationing.of(line), own.gauge, own.measured, warnings.texts, refusal
    )


def _of_scenario(scenario: Scenario, component: str | None, refusal: str) -> ReadLine:
    vehicle, track, contact = _one_train(scenario, component)
    lines = [part.alignment for part in (vehicle, track) if part and part.alignment]
    if not lines:
        raise InputError(refusal or f"{scenario.path}: no component states an alignment. Add one.")
    gauge = next((part.gauge for part in (vehicle, track, contact) if part and part.gauge), None)
    read = ReadLine(
        scenario.path.name,
        # The run takes curvature, cant and gradient from the vehicle's.
        lines[0],
        counting(lines)[0],
        gauge,
        track.measured if track else None,
        scenario.warnings,
        refusal,
    )
    if not vehicle:
        return read
    read = read._replace(speed=float(abs(vehicle.speed_profile()[:, 1]).max()))
    start, (back, ahead) = vehicle.start, vehicle.planned_range(scenario.time.stop)
    if start.station is not None or math.isnan(start.distance):  # its station was refused
        return read
    with listening(lambda doubt: None):
        length = assemble(vehicle.model).length
    run = start.distance + back, start.distance + length + ahead
    return read._replace(run=run, run_is_planned=vehicle.drive.holds_speed)


def _one_train(scenario: Scenario, component: str | None) -> list[Any]:
    """The settings of a vehicle, a track and a contact that belong together, or None for each."""
    kinds = {name: member.hosting.type for name, member in scenario.members.items()}
    choices = [name for name, kind in kinds.items() if kind in _KINDS[:2]]
    several = len({kinds[name] for name in choices}) < len(choices)
    if component not in choices and (component or several):
        raise InputError(
            f"{scenario.path}: name a vehicle or a track with --component. "
            + suggest(component or "", choices)
        )
    names = [component] if component else list(kinds)
    for name in names:  # it grows as partners are found
        for link in scenario.links if component else []:
            ends = link.source.component, link.target.component
            if name in ends and "." in link.source.variable:
                names += [end for end in ends if end not in names]
    return [
        next((scenario.members[name].settings for name in names if kinds[name] == kind), None)
        for kind in _KINDS
    ]
