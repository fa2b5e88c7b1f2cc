"""Restores those of a recording's channels that are chord readings, and says what is lost."""

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.recording.design import Design, without_curves
from cosim_rail.geometry.line.recording.gaps import Even
from cosim_rail.geometry.line.recording.keys import RecordingFile
from cosim_rail.geometry.line.recording.names import LATERAL, VERTICAL
from cosim_rail.geometry.line.recording.notes import Notes
from cosim_rail.geometry.line.recording.restoration import Pair, restore
from cosim_rail.geometry.line.recording.rows import Rows

_DEFAULT_BAND = (3.0, 25.0)
_MOST_UNKNOWN = 200_000
_RANGES_NAMED = 4


def restore_channels(
    even: Even, rows: Rows, keys: RecordingFile, faces_back: bool, design: Design, notes: Notes
) -> None:
    spacing, length = float(even.grid[1] - even.grid[0]), float(np.ptp(even.grid))
    line, is_used = rows.lines.min(), False
    for direction in (VERTICAL, LATERAL):
        chord = getattr(keys.chord, direction.mean)
        names = [name for name in direction[:3] if name in even.channels]
        if not (chord and names):
            continue
        arms = chord.arms[::-1] if faces_back else chord.arms
        band = chord.band or keys.band or _DEFAULT_BAND
        if band[0] < 2 * spacing * (1 - 1e-9) or min(arms) < spacing / 2:
            raise notes.error(
                line,
                f"rows that are {spacing:.4g} m apart cannot show waves of {band[0]:g} m under a "
                f'chord of {sum(arms):g} m. Start the "band" at {2 * spacing:.4g} m or more, and '
                "check the chord's unit.",
            )
        if length < (needed := 2 * max(band[1], sum(arms))):
            raise notes.error(
                line,
                f"the recording is {length:.4g} m long, but this chord and band need {needed:g} m. "
                'Give more of it, or end the "band" at a shorter wave.',
            )
        lost: list[Pair] = []
        for name in names:
            if len(unknown := even.bridged[name]) > min(_MOST_UNKNOWN, len(even.grid) // 2):
                message = f'{name} has too many gaps to restore. Choose a stretch with "between".'
                raise notes.error(line, message)
            readings = without_curves(
                even.channels[name], name, direction is VERTICAL, arms, design, notes
            )
            rounding = _resolution(rows.channels[name]) / np.sqrt(12)
            even.channels[name], missed = restore(readings, unknown, spacing, arms, band, rounding)
            lost = max(lost, missed, key=lambda ranges: sum(b / a - 1 + 1e-9 for a, b in ranges))
        _tell(" and ".join(names), arms, band, bool(chord.band or keys.band), lost, notes)
        is_used = True
    if not is_used:
        raise notes.error(line, 'no level or alignment is given for the "chord". Remove that key.')


def _resolution(values: Array) -> float:
    """The step to which readings are rounded, or next to nothing."""
    steps = np.diff(np.unique(values[~np.isnan(values)].round(12)))
    return float(steps.min()) if len(steps) > 2 else 0.0


def _tell(
    names: str, arms: Pair, band: Pair, is_stated: bool, lost: list[Pair], notes: Notes
) -> None:
    done = (
        f"{names}: waves of {band[0]:g} to {band[1]:g} m are restored from a chord that reaches "
        f"{arms[0]:g} m back along the line and {arms[1]:g} m on."
    )
    if is_stated:
        notes.note(done)
    else:
        notes.warn(f'{done} State the wavelengths, as in "band: [{band[0]:g} m, {band[1]:g} m]".')
    if lost:
        ranges = ", ".join(
            dict.fromkeys(
                " to ".join(dict.fromkeys(f"{end:.3g}" for end in ends)) + " m"
                for ends in lost[::-1][:_RANGES_NAMED]
            )
        )
        notes.warn(
            f"{names}: the chord reads next to nothing of waves of {ranges}"
            f"{' and others' * (len(lost) > _RANGES_NAMED)}, so the restored track lacks them. "
            'Choose a "band" without them, or use the readings of another chord.'
        )
