"""From a recording's file to the two rails at even steps along the line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.files.tables import Table
from cosim.warning import Doubt, listening, warn
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.geometry.line.recording import design as recording_design
from cosim_rail.geometry.line.recording.chainage import (
    CHAINAGE_NAMES,
    FINEST,
    check_unit,
    read_chainage,
)
from cosim_rail.geometry.line.recording.channels import (
    both_rails,
    is_whole_gauge,
    read_channel,
    settle_signs,
)
from cosim_rail.geometry.line.recording.chords import restore_channels
from cosim_rail.geometry.line.recording.design import Design
from cosim_rail.geometry.line.recording.gaps import MAX_SAMPLES, resample
from cosim_rail.geometry.line.recording.keys import RecordingFile
from cosim_rail.geometry.line.recording.names import CHANNELS, LATERAL, VERTICAL, choose_columns
from cosim_rail.geometry.line.recording.notes import Notes, metres
from cosim_rail.geometry.line.recording.rows import (
    Rows,
    along_line,
    falls,
    from_the_other_end,
    one_for_each_place,
    require_enough,
)
from cosim_rail.geometry.line.stations import Stationing


class Placed(NamedTuple):
    start: float
    spacing: float
    rails: Array
    gaps: Array
    assumptions: list[str]
    counts_stations: bool


@dataclass(frozen=True)
class Recording:
    """The file's rows, in the order of rising chainage."""

    keys: RecordingFile
    rows: Rows
    notes: Notes

    @property
    def needs_line(self) -> bool:
        channels = self.rows.channels
        return bool(self.keys.stations or self.keys.chord or "cant" in channels) or (
            "gauge" in channels and is_whole_gauge(channels["gauge"])
        )

    def place(self, sections: Sequence[Section] = (), gauge: float | None = None) -> Placed:
        """`sections` may be left out unless it `needs_line`."""
        keys, rows, shift = self.keys, self.rows, self.keys.shift
        notes = Notes(self.notes.source, list(self.notes.assumptions))
        if keys.stations:
            rows = rows._replace(chainage=rows.chainage + shift)
            rows, shift = along_line(rows, Stationing.of(sections), notes), 0.0
        faces_back = keys.facing == "falling"
        if keys.stations and falls(rows.chainage):
            rows, faces_back = rows.take(slice(None, None, -1)), not faces_back
            _tell_of_falling_stations(rows, keys, notes)
        if faces_back:
            rows = from_the_other_end(rows)
            notes.note("the file faces the line's start, so its left is the line's right.")
        rows = one_for_each_place(rows, notes)
        even = resample(rows, keys.max_gap, notes)
        grid, channels = even.grid, even.channels
        spacing = max(float(grid[-1] - grid[0]) / (len(grid) - 1), FINEST)
        design = Design(sections, gauge, grid + shift)
        if "gauge" in channels and is_whole_gauge(channels["gauge"]):
            whole = channels["gauge"]
            channels["gauge"] = recording_design.gauge_deviation(
                whole, design, rows.lines[0], notes
            )
        if (cant := channels.pop("cant", None)) is not None:
            is_stated = "cant" in keys.negate or "cant" in keys.columns
            channels["cross_level"] = recording_design.cross_level(cant, design, is_stated, notes)
        if keys.chord:
            restore_channels(even, rows, keys, faces_back, design, notes)
        else:
            notes.note("the values are taken as true geometry, and not as chord readings.")
        settle_signs(channels, bool(keys.negate), notes)
        left_y, right_y = both_rails(channels, LATERAL, notes)
        left_z, right_z = both_rails(channels, VERTICAL, notes)
        rails = keys.scale * np.column_stack([left_y, left_z, right_y, right_z])
        # Fewer digits pack smaller, and a nanometre is far below what restoring leaves open.
        rails = rails.round(9 if self.needs_line else 12)
        return Placed(
            grid[0] + shift, spacing, rails, even.gaps + shift, notes.assumptions, keys.stations
        )


def read_recording(keys: RecordingFile) -> Recording:
    notes = Notes(str(keys.file))

    def hear(doubt: Doubt) -> None:
        notes.note(doubt.message.removeprefix(notes.source).lstrip(":0123456789 "))
        warn(doubt.message, *doubt.key)

    with listening(hear):
        table = keys.read()
    notes.source = table.source
    chainage, unitless = read_chainage(table, notes)
    rows = _read_rows(table, chainage, keys, notes)
    with listening(hear):
        table.warn_of_unused([*CHAINAGE_NAMES, *CHANNELS])
    require_enough(rows, notes)
    if falls(rows.chainage):
        rows = rows.take(slice(None, None, -1))
        _tell_of_direction(rows, keys, table.header_line, notes)
    check_unit(rows, unitless, keys.unit == "in", notes)
    return Recording(keys, rows, notes)


def _read_rows(table: Table, chainage: Array, keys: RecordingFile, notes: Notes) -> Rows:
    wanted = ~np.isnan(chainage)
    if not wanted.any():
        raise notes.error(table.lines[0], "no row has a chainage. Fill it in.")
    if not wanted.all():
        first, count = table.lines[wanted.argmin()], int((~wanted).sum())
        notes.warn(f"{count} rows have no chainage and are left out, the first on line {first}.")
    if keys.between:
        wanted &= np.abs(chainage - np.mean(keys.between)) <= np.ptp(keys.between) / 2 + 1e-7
        if not wanted.any():
            raise notes.error(
                table.lines[0],
                f'no row is "between" {" and ".join(map(metres, keys.between))} m: the chainage '
                f"runs from {metres(np.nanmin(chainage))} to {metres(np.nanmax(chainage))} m.",
            )
    chosen = np.flatnonzero(wanted)
    if len(chosen) > MAX_SAMPLES:
        message = f'a recording has {MAX_SAMPLES:,} rows at most. Choose a stretch with "between".'
        raise notes.error(table.lines[chosen[MAX_SAMPLES]], message)
    channels = {}
    for name, columns in choose_columns(table, keys, notes).items():
        values = np.sum(
            [read_channel(table, c, name, chosen, keys, notes) for c in columns], axis=0
        )
        if np.isnan(values).all():
            notes.warn(f'the column "{columns[0]}" holds no reading, and is not used.')
        else:
            channels[name] = values
    if not channels:
        raise notes.error(
            table.lines[0], "no channel holds a reading. Check that it is the right file."
        )
    for name in keys.negate:
        if name not in channels:
            message = f'"negate" names {name}, but the channels are {", ".join(channels)}.'
            raise notes.error(table.header_line, message)
    return Rows(chainage[chosen], np.asarray(table.lines)[chosen], channels)


def _tell_of_direction(rows: Rows, keys: RecordingFile, line: int, notes: Notes) -> None:
    notes.note("the chainage falls, so the rows are taken in reverse.")
    if keys.facing:
        return
    chords = [keys.chord.vertical, keys.chord.lateral] if keys.chord else []
    if any(chord and chord.arms[0] != chord.arms[1] for chord in chords):
        raise notes.error(
            line,
            'the chainage falls, so the chord\'s "ahead" could point either way. Add '
            '"facing: falling" if ahead, left and right are those of a car that ran towards '
            'falling chainage, or else "facing: rising".',
        )
    if rows.channels.keys() - {"vertical", "gauge"}:
        notes.warn(
            "the chainage falls. Left and right are taken as seen towards rising chainage: state "
            'that with "facing: rising". If they are those of the car, write "facing: falling".'
        )


def _tell_of_falling_stations(rows: Rows, keys: RecordingFile, notes: Notes) -> None:
    if not keys.facing and (keys.chord or rows.channels.keys() - {"vertical", "gauge"}):
        notes.warn(
            "the line's stations fall. Left, right and ahead are taken as seen towards rising "
            'stations, which is against the line. State that, or the opposite, with "facing".'
        )
