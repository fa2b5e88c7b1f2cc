"""The keys that say how to read a track recording."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, model_validator

from cosim import SettingError, Settings
from cosim.files.tables import TableFile
from cosim_rail.geometry.line.station_text import read_station
from cosim_rail.quantities import Distance, Length, Number

Channel = Literal[
    "vertical", "left_z", "right_z", "cross_level", "cant", "lateral", "left_y", "right_y", "gauge"
]
_Chainage = Annotated[Distance, BeforeValidator(read_station)]
_LONGEST_CHORD, _LONGEST_WAVE = 200.0, 1000.0


class Chord(Settings):
    """A reading is the rail's offset from a straight line between two other points of it."""

    length: Length | None = None
    """Of a chord that is read at its middle."""
    behind: Length | None = None
    ahead: Length | None = None
    """From the point that is read to each end, as seen when `facing`."""
    band: tuple[Length, Length] | None = None
    """In place of the recording's."""

    @property
    def arms(self) -> tuple[float, float]:
        half = (self.length or 0.0) / 2
        return self.behind or half, self.ahead or half

    @model_validator(mode="before")
    @classmethod
    def _accept_a_length(cls, data: Any) -> Any:
        return {"length": data} if isinstance(data, str | int | float) else data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.behind) != bool(self.ahead) or not (self.length or self.behind):
            raise ValueError('give either "length", or both "behind" and "ahead".')
        if self.length and abs(sum(self.arms) - self.length) > 1e-3:
            raise SettingError('is not the sum of "behind" and "ahead". Remove it.', "length")
        if sum(self.arms) > _LONGEST_CHORD:
            raise ValueError(f"the chord is {sum(self.arms):g} m long. Check its unit.")
        _check_band(self.band)
        return self


class Chords(Settings):
    """A direction that is left out holds true geometry."""

    vertical: Chord | None = None
    lateral: Chord | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _accept_one_for_both(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not (isinstance(data, dict) and data.keys() & cls.model_fields.keys()):
            data = dict.fromkeys(cls.model_fields, Chord.model_validate(data))
        return validate(data)


class RecordingFile(TableFile):
    unit: Literal["m", "cm", "mm", "in"] | None = None
    """Of the channels that state none. A chainage that states none is in metres."""
    shift: Distance = 0.0
    """Added to the file's chainage."""
    stations: bool = False
    """The chainage counts the line's stations, and not the distance from its start."""
    between: tuple[_Chainage, _Chainage] | None = None
    """Only the rows between these two of the file's chainages are read."""
    facing: Literal["rising", "falling"] | None = None
    """The file's left, right, ahead and behind are as seen towards this chainage."""
    scale: Number = 1.0
    negate: list[Channel] = Field([])
    """Channels whose sign is the opposite of ours."""
    missing: list[float] = Field([], max_length=100)
    """Numbers that stand for no reading, as the file writes them."""
    max_gap: Length | None = None
    """The longest gap to bridge. The default is 3 m, or 4 spacings if that is more."""
    chord: Chords | None = None
    """The level and alignment are chord readings: one chord for both, or one for each."""
    band: tuple[Length, Length] | None = None
    """The shortest and longest wavelength to restore from chord readings."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_band(self.band)
        if self.band and not self.chord:
            raise SettingError('applies to chord readings. Add "chord", or remove it.', "band")
        return self


def _check_band(band: tuple[float, float] | None) -> None:
    if band and not band[0] < band[1] <= _LONGEST_WAVE:
        raise SettingError(
            f"give the shortest wavelength, then the longest, of {_LONGEST_WAVE:g} m at most, as "
            "in [3 m, 25 m].",
            "band",
        )
