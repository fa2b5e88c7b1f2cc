"""Which of a recording's columns holds which channel."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cosim.files.headers import name_and_suffix
from cosim.files.tables import Table
from cosim_rail.geometry.line.recording.keys import RecordingFile
from cosim_rail.geometry.line.recording.notes import Notes


class Direction(NamedTuple):
    """The channels of one direction. The difference is left less right."""

    mean: str
    left: str
    right: str
    difference: str


VERTICAL = Direction("vertical", "left_z", "right_z", "cross_level")
LATERAL = Direction("lateral", "left_y", "right_y", "gauge")
CHANNELS = (*VERTICAL, "cant", *LATERAL)

_LEFT, _RIGHT = "left|links|lh|li|l|左", "right|rechts|rh|re|r|右"
_SIDE = rf"(?:{_LEFT}|{_RIGHT}|mean|centre|center)(?:rail)?"
_WORDS = {
    "vertical": "(?:longitudinal|long)?level|ll|top|surface|profile|prof|z|längshöhe|高低|"
    "vertical(?:profile|level|alignment)?",
    "lateral": "(?:horizontal|lateral)?alignment|align|al|lateral|horizontal|y|richtung|轨向",
    "cross_level": "crosslevel|xlevel|canterror|水平",
    "cant": "cant|superelevation|überhöhung|超高",
    "gauge": "(?:track)?(?:gauge|gage)|spurweite|轨距",
}
_CHORD = "versine|chord|mco|pfeilhöhe"
_DETAIL = rf"(?:{_SIDE}|{_CHORD}|d[0-3]|\d+(?:m|ft)?|deviation|dev|irregularity|variation|sc)"
_PATTERNS = {
    kind: re.compile(rf"({_DETAIL}{{0,3}}?)(?:{words})({_DETAIL}{{0,4}})")
    for kind, words in _WORDS.items()
} | {"versine": re.compile(rf"({_DETAIL}{{0,2}}?(?:versine|pfeilhöhe))({_DETAIL}{{0,3}})")}
# Chords of 31, 62 and 124 ft are named by their length alone.
_FOOT = 0.3048
_CHORD_IN_FEET = re.compile(r"(?<!\d)(31|62|124)(?!\d|m(?!co))")
_LONGEST_NAME = 50


class _Match(NamedTuple):
    column: str
    channel: str
    band: str
    is_chord: bool
    feet: int
    """Of the chord, or 0."""


def find_column(table: Table, names: Sequence[str]) -> str | None:
    """The first of `names` that the table has, in any spelling."""
    by_letters = {_letters(name): name for name in _names(table)}
    return next((by_letters[name] for name in names if name in by_letters), None)


def choose_columns(table: Table, keys: RecordingFile, notes: Notes) -> dict[str, list[str]]:
    """For each channel that the table has, the columns that add up to it."""
    chosen = {name: [name] for name in CHANNELS if table.has(name)}
    taken = {_letters(name) for name in chosen}
    settled = [d[:3] for d in (VERTICAL, LATERAL) if chosen.keys() & set(d[:3])]
    # In a file that has our own names, another column may be anything. It must be clear to count.
    is_ours = bool(settled) and not (keys.columns or keys.chord)
    if is_ours:
        chosen.pop("cant", None)
    found: dict[str, list[_Match]] = {}
    for name in _names(table):
        match = None if _letters(name) in taken else _match(name)
        if not match or match.channel in chosen or any(match.channel in d for d in settled):
            continue
        if not is_ours or _is_clear(match, table, keys):
            found.setdefault(match.channel, []).append(match)
    found = {name: rivals for name, rivals in found.items() if not (is_ours and rivals[1:])}
    if "cross_level" in chosen or ("cross_level" in found and "cant" not in keys.columns):
        chosen.pop("cant", None)
        found.pop("cant", None)
    elif "cant" in chosen:
        found.pop("cross_level", None)
    for channel, matches in found.items():
        chosen[channel] = _columns_of(channel, matches, table, keys, notes)
    if not chosen:
        raise notes.error(
            table.header_line,
            f"name the columns from {', '.join(CHANNELS)}, in the header row or as in "
            'columns: {left_z: "NAME [mm]"}.',
        )
    has_roll = chosen.keys() & {"cross_level", "cant"} or len(chosen.keys() & set(VERTICAL)) > 1
    if not has_roll and any(re.search("twist|warp", _letters(name)) for name in table.names):
        notes.warn(
            "twist is not turned into cross level, so the track has none. Give the cross level, "
            "the cant, or the level of both rails."
        )
    _tell_of_signs([m[0] for m in found.values() if m[0].channel not in keys.negate], notes)
    return chosen


def _is_clear(match: _Match, table: Table, keys: RecordingFile) -> bool:
    """A lone "y" may be a coordinate, and a "cant" beside deviations is often the design's."""
    if match.channel == "cant" or match.is_chord or len(_letters(match.column)) < 2:
        return False
    return bool(table.unit(match.column) or keys.unit) and table.is_numeric(match.column)


def _columns_of(
    channel: str, matches: list[_Match], table: Table, keys: RecordingFile, notes: Notes
) -> list[str]:
    direction = "vertical" if channel in VERTICAL[:3] else "lateral" * (channel in LATERAL[:3])
    chord = getattr(keys.chord, direction, None)
    fitting = [match for match in matches if match.is_chord == bool(chord)] or matches
    if chord:
        fitting = _of_that_chord(fitting, sum(chord.arms), table.header_line, notes)
    columns, bands = [match.column for match in fitting], {match.band for match in fitting}
    listed = " and ".join(f'"{column}"' for column in columns[:6])
    if len(fitting) > 1:
        if "" in bands or len(bands) < len(fitting):
            raise notes.error(
                table.header_line,
                f"{listed} could each be {channel}. Choose one, as in "
                f'columns: {{{channel}: "{columns[0]}"}}.',
            )
        notes.warn(f'the bands {listed} are added up as {channel}. To take one, use "ignore".')
    if direction and fitting[0].is_chord and not chord:
        raise notes.error(
            table.header_line,
            f"by its name, {listed} holds chord readings. State the chord, as in "
            f"chord: {{length: 10 m}}. If it is true geometry, write "
            f"columns: {{{channel}: {listed}}}.",
        )
    notes.note(f"{listed} is taken as {channel}.")
    return columns


def _of_that_chord(matches: list[_Match], length: float, line: int, notes: Notes) -> list[_Match]:
    """A name such as LProf62 or "top D1" says what the column holds, as "chord" does."""
    fitting = [
        match
        for match in matches
        if not match.band and (not match.feet or abs(_FOOT * match.feet / length - 1) < 0.02)
    ]
    if not fitting:
        column, channel, band, _, feet = matches[0]
        holds = "true geometry" if band else f"the readings of a chord of {feet} ft"
        raise notes.error(
            line,
            f'by its name, "{column}" holds {holds}, but the "chord" is {length:g} m long. Change '
            f'that key, or confirm it with columns: {{{channel}: "{column}"}}.',
        )
    return fitting


def _tell_of_signs(matches: list[_Match], notes: Notes) -> None:
    """Cars agree that up and wide are positive, and on little else."""
    guesses = [
        f'"{match.column}" as {match.channel}, positive {sense}'
        for match in matches
        for channels, sense in (
            (LATERAL[:3], "to the left"),
            (["cross_level"], "where the left rail is the higher"),
            (["vertical"] * (_letters(match.column) == "level"), "up"),
        )
        if match.channel in channels
    ]
    if guesses:
        notes.warn(
            f'this takes {"; ".join(guesses)}. Confirm that by naming each in "columns", and list '
            'those with the other sign in "negate".'
        )


def _match(column: str) -> _Match | None:
    letters = _letters(column)
    for kind, pattern in _PATTERNS.items():
        if len(letters) > _LONGEST_NAME or not (match := pattern.fullmatch(letters)):
            continue
        details = re.findall(_DETAIL, f"{match[1]} {match[2]}")
        sides = {
            side
            for side, words in (("left", _LEFT), ("right", _RIGHT))
            if any(re.fullmatch(f"(?:{words})(?:rail)?", detail) for detail in details)
        }
        direction = {"vertical": VERTICAL, "lateral": LATERAL, "versine": LATERAL}.get(kind)
        if len(sides) > bool(direction):
            return None  # "left cant" is the rail's inclination
        channel = getattr(direction, sides.pop() if sides else "mean") if direction else kind
        if kind == "cant" and {"deviation", "dev", "irregularity"} & set(details):
            channel = "cross_level"
        band = next((detail for detail in details if re.fullmatch(r"d\d", detail)), "")
        feet = _CHORD_IN_FEET.search(letters)
        is_chord = bool(feet or re.search(_CHORD, letters))
        return _Match(column, channel, band, is_chord, int(feet[0]) if feet else 0)
    return None


def _names(table: Table) -> list[str]:
    """Without a unit at the end, as in "top_mm". In "top 35 m" that is a wavelength."""
    return [
        name if re.search(r"(?<![dD])\d[\s_]+(m|ft)$", name) else name_and_suffix(name)[0]
        for name in table.names
    ]


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())
