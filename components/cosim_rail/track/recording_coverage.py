"""How much of the line and of the run a recording covers."""

from collections.abc import Mapping
from typing import Any

from cosim import SettingError, warn
from cosim.warning import listening
from cosim_rail import ports
from cosim_rail.geometry.line.alignment import line_length
from cosim_rail.geometry.line.measured import Measured
from cosim_rail.geometry.line.recording.notes import metres
from cosim_rail.geometry.line.stations import Stationing
from cosim_rail.track.settings import TrackSettings

# Metres of the run that may lie beyond a recording's ends, where it has hardly begun to fade.
_SLACK = 1.0


def with_recording(settings: TrackSettings) -> TrackSettings:
    """`settings` with their recording on their line."""
    if not settings.measured:
        return settings
    with listening(lambda doubt: warn(doubt.message, "measured")):
        recording = settings.measured.on_line(settings.alignment, settings.gauge)
    return settings.model_copy(update={"measured": recording})


def check_coverage(settings: TrackSettings, announced: Mapping[str, Any]) -> None:
    """A recording that misses the line is refused, and one that misses some of the run is told."""
    if not (recording := settings.measured):
        return
    stationing, end = Stationing.of(settings.alignment), line_length(settings.alignment)
    hint = "" if recording.rails.counts_stations else _station_hint(recording, stationing)
    span = f"the recording runs {_from_to(recording.start, recording.end)}"
    if recording.end <= 0 or recording.start >= end:
        raise SettingError(
            f"{span}, and the line {_from_to(0, end)}, so it misses the line. To start it with the "
            f'line, change its "shift" by {round(-recording.start, 5) + 0:.10g} m.{hint}',
            "measured",
        )
    first, last = announced.get(ports.REAR, 0.0), announced.get(ports.REACH, 0.0)
    covered = _overlap(recording, first, last)
    if last - first - covered > _SLACK:
        warn(
            f"{span}, so it covers {min(100 * covered / (last - first), 99):.2g} % of the run, "
            f"{_from_to(round(first, 1), round(last, 1))}. The rest has no recorded "
            f'irregularities. Check its "shift", the vehicle\'s start and time.stop.{hint}',
            "measured",
        )
    elif hint:
        warn(f"{span} from the line's start.{hint}", "measured")


def _station_hint(recording: Measured, stationing: Stationing) -> str:
    """If more of the recording would lie on the line as stations than does as distances."""
    as_stations = sum(_overlap(recording, *sorted(ends)) for ends in stationing.bounds)
    if as_stations <= _overlap(recording, 0.0, stationing.ends[-1]) + _SLACK:
        return ""
    return f' Its chainage fits the stations, for {stationing.ranges()}: add "stations: true".'


def _overlap(recording: Measured, start: float, end: float) -> float:
    return max(min(end, recording.end) - max(start, recording.start), 0.0)


def _from_to(start: float, end: float) -> str:
    return f"from {metres(round(start, 2))} to {metres(round(end, 2))} m"
