"""The keys of `rail.track`, and the checks that they describe a possible track."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from cosim import SettingError, Settings, Unit
from cosim_rail.geometry.line.alignment import Alignment, Gauge, line_length
from cosim_rail.geometry.line.defects import Defect
from cosim_rail.geometry.line.irregularities import Irregularities
from cosim_rail.geometry.line.measured import Measured
from cosim_rail.geometry.line.places import Place
from cosim_rail.geometry.line.stations import Stationing
from cosim_rail.track.features import BrokenRail, Feature, FlexibleStretch, Zone
from cosim_rail.track.methods import METHODS
from cosim_rail.track.plausibility import warn_of_unlikely_keys
from cosim_rail.track.structure import RailSection, Structure

if TYPE_CHECKING:
    Method = str
else:
    Method = Literal[("rigid", *METHODS)]


class Segments(Settings):
    joints: Literal["bushing", "spherical"] = "bushing"
    """Spherical joints bend and twist, but do not shear or stretch."""
    surface: Literal["smooth", "raw"] = "smooth"
    """The raw surface moves rigidly with each segment, and has kinks and steps at the joints."""


class Modes(Settings):
    parent: Literal["beam", "fsm"] = "beam"
    modes: int | None = Field(default=None, ge=1)
    """How many to keep between two sleepers. It replaces `cutoff`."""
    cutoff: Annotated[float, Field(gt=0), Unit("Hz")] = 3000.0
    static_correction: bool = True
    """Add the flexibility of the dropped modes."""


class Ancf(Settings):
    nonlinear: bool = False


class TrackSettings(Settings):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"method": "rigid", "alignment": [{"type": "straight", "length": 9}], "probes": [1]}
            ]
        }
    )

    method: Method
    alignment: Alignment = Field([])
    """The sections of the line in order, or a CSV or LandXML file. The default is the vehicle's."""
    gauge: Gauge | None = None
    """The default is the contact's."""
    structure: Structure | None = None
    """A shipped name, a structure file, its keys, or {preset: NAME} with the keys to change."""
    irregularities: Irregularities | None = None
    measured: Measured | None = None
    """A table of irregularities, or {file: NAME} with more keys. It adds to the random ones."""
    defects: list[Defect] = Field([], max_length=10_000)
    """dip, bump, twist, sine or corrugation."""
    elements: int | None = Field(default=None, ge=1, le=200)
    """Elements or segments between two sleepers. The default depends on the method."""
    damping_ratio: Annotated[float, Field(ge=0, le=1), Unit("1")] = 0.01
    """Of the rail's own modes between two sleepers."""
    fsm: Segments = Segments()
    ffr: Modes = Modes()
    ancf: Ancf = Ancf()
    flexible: list[FlexibleStretch] = Field([])
    """If given, the track is rigid everywhere else."""
    features: list[Feature] = Field([])
    """zone, missing_sleepers, hanging_sleepers, failed_fasteners or broken_rail."""
    probes: list[Place] = Field([], max_length=1000)
    """Distances or stations at which both rails are recorded."""

    @property
    def bed(self) -> Structure:
        assert self.structure
        return self.structure

    @property
    def rail(self) -> RailSection:
        return self.bed.rail

    @property
    def element_count(self) -> int:
        return self.elements or METHODS[self.method]

    @property
    def span_length(self) -> float:
        return self.bed.sleeper_spacing if self.bed.pad else self.flexible[0].length

    @property
    def origin(self) -> float:
        """The distance of one sleeper, or of the start of an unsupported rail."""
        return 0.0 if self.bed.pad else self.flexible[0].at

    def bay(self, distance: float) -> float:
        return (distance - self.origin) / self.span_length

    @model_validator(mode="before")
    @classmethod
    def _accept_a_file_as_irregularities(cls, data: Any) -> Any:
        given = data.get("irregularities") if isinstance(data, dict) else None
        if isinstance(given, str) or (isinstance(given, dict) and "file" in given):
            return data | {"irregularities": None, "measured": given}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.alignment:
            self.check_places()
        if self.method == "rigid":
            return self
        if not self.structure:
            raise SettingError("a flexible track needs one, such as ballasted_60E1.", "structure")
        self._check_supports()
        self._check_method()
        self.check_features()
        return self

    def check_plausibility(self) -> None:
        warn_of_unlikely_keys(self)

    def check_features(self) -> None:
        for index, feature in enumerate(self.features if self.method != "rigid" else []):
            self._check_feature(feature, "features", index)

    def check_places(self) -> None:
        end = line_length(self.alignment)
        places: dict[tuple[str | int, ...], float] = {
            (key, index, "at"): item.at
            for key in ("features", "flexible", "defects")
            for index, item in enumerate(getattr(self, key))
        }
        places |= {("probes", index): at for index, at in enumerate(self.probes)}
        for key, at in places.items():
            if at < 0 or at > end:  # neither holds for a station that is still pending
                hint = Stationing.of(self.alignment).hint(at)
                raise SettingError(
                    f"{at:g} m is off the line, which runs from 0 to {end:g} m.{hint}", *key
                )

    def _check_supports(self) -> None:
        if not self.bed.pad and (len(self.flexible) != 1 or self.method == "corunning"):
            raise SettingError(
                'the rails have no supports. Add a "pad", or clamp them at the ends of one '
                '"flexible" stretch.',
                "structure",
            )
        for index, stretch in enumerate(self.flexible):
            if stretch.length < 0.999 * self.span_length:
                raise SettingError(
                    "must be one sleeper spacing or more.", "flexible", index, "length"
                )

    def _check_method(self) -> None:
        if self.method == "corunning":
            for key in ("flexible", "probes"):
                if getattr(self, key):
                    raise SettingError("a co-running track has no fixed places. Use beam.", key)
        elif self.bed.lumped_rail_mass:
            raise SettingError("this structure is a lumped one. Use corunning.", "method")
        count = self.element_count
        coordinates = 6 * count if self.ffr.parent == "fsm" else 5 * (count - 1)
        if self.method == "ffr" and (self.ffr.modes or 0) > coordinates:
            raise SettingError(
                f"a span of {count} elements has only {coordinates} coordinates. "
                "Ask for fewer modes, or more elements.",
                *("ffr", "modes"),
            )
        if self.method == "ancf":
            from cosim_rail.track.ancf.section import fit_section

            try:
                fit_section(self.rail)
            except ValueError as error:
                raise SettingError(str(error), "structure", "rail") from None

    def _check_feature(self, feature: Feature, *key: str | int) -> None:
        bed = self.bed
        if isinstance(feature, Zone):
            for name, layer in (
                ("pad", bed.pad),
                ("ballast", bed.sleeper),
                ("subgrade", bed.ballast),
            ):
                if getattr(feature, name) and not layer:
                    raise SettingError("the structure has no such layer. Remove this.", *key, name)
        elif self.method == "corunning":
            raise SettingError("a co-running track has no single sleepers. Use beam.", *key)
        elif isinstance(feature, BrokenRail):
            if self.element_count < 2:
                raise SettingError("a broken rail needs 2 or more.", "elements")
            for index, at in enumerate(self.probes):
                if self.bay(at) // 1 == self.bay(feature.at) // 1:
                    raise SettingError("lies in the broken span. Move it.", "probes", index)
        elif not (bed.sleeper if feature.type == "hanging_sleepers" else bed.pad):
            raise SettingError("the structure has no sleepers. Remove this.", *key)
