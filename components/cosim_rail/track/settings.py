"""The keys of `rail.track`, and the checks that they describe a possible track."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from cosim import SettingError, Unit, warn
from cosim_rail.geometry.line.alignment import Alignment, Gauge, line_length, rail_spacing
from cosim_rail.geometry.line.defects import Defect
from cosim_rail.geometry.line.irregularities import Irregularities
from cosim_rail.geometry.line.measured import Measured
from cosim_rail.geometry.line.places import Place
from cosim_rail.geometry.line.stations import Stationing
from cosim_rail.methods import ChoosesMethods
from cosim_rail.track.element import Element, ElementError
from cosim_rail.track.element_checks import (
    check_element,
    flexibility_shares,
    mass_shares,
    running_users_code,
)
from cosim_rail.track.features import BrokenRail, Feature, FlexibleStretch, Zone
from cosim_rail.track.method import MOST_ELEMENTS, TrackMethod
from cosim_rail.track.methods import TRACK_METHOD
from cosim_rail.track.methods.ancf.method import Ancf
from cosim_rail.track.methods.ffr import Modes
from cosim_rail.track.methods.fsm import Segments
from cosim_rail.track.plausibility import check_spring, model_scale
from cosim_rail.track.span import RailSpan, join
from cosim_rail.track.structure import RailSection, Structure

# A rail's own damping is near 0.01. Much more is likely a percentage.
_MOST_DAMPING_RATIO = 0.3
# As a share of the spacing that follows from the gauge: more than any rail head explains.
_SPACING_WITHIN = 0.1
_MASS_WITHIN, _STIFFNESS_WITHIN = 0.01, 1.25
# In heights of the rail: a length at which shear and so coarse a mesh change little.
_SLENDER, _TRIAL_ELEMENTS = 100, 16


class TrackSettings(ChoosesMethods):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"method": "rigid", "alignment": [{"type": "straight", "length": 9}], "probes": [1]}
            ]
        }
    )

    method: Annotated[str, TRACK_METHOD]
    """A word, module:name for one of your own, or {type: NAME} with its settings."""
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
    elements: int | None = Field(default=None, ge=1, le=MOST_ELEMENTS)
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
    def given_structure(self) -> Structure:
        assert self.structure
        return self.structure

    @property
    def rail(self) -> RailSection:
        return self.given_structure.rail

    @property
    def track_method(self) -> TrackMethod:
        """Of a track that is neither rigid nor co-running, as are the next five."""
        method: TrackMethod = self.chosen("method")[0]
        return method

    @property
    def method_settings(self) -> Any:
        method, own = self.chosen("method")
        return (own, getattr(self, method.also_takes)) if method.also_takes else own

    def build_element(self) -> Element:
        return self.track_method(self.rail, self.element_length, self.method_settings)

    def build_span(self, cut: int | None = None) -> RailSpan:
        """The rail between two sleepers, broken before the element `cut`."""
        method = self.track_method
        whole = method.join(self.build_element(), self.element_count, cut)
        return method.reduce(whole, self.method_settings)

    @property
    def element_length(self) -> float:
        return self.span_length / self.element_count

    @property
    def element_count(self) -> int:
        return self.elements or self.track_method.elements

    @property
    def span_length(self) -> float:
        return (
            self.given_structure.sleeper_spacing
            if self.given_structure.pad
            else self.flexible[0].length
        )

    @property
    def origin(self) -> float:
        """The distance of one sleeper, or of the start of an unsupported rail."""
        return 0.0 if self.given_structure.pad else self.flexible[0].at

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
        """All that the track's own keys show."""
        if self.method == "rigid":
            for key in ("features", "flexible", "probes"):
                if getattr(self, key):
                    warn("has no effect on a rigid track. Use the method beam, or remove it.", key)
            return
        if self.damping_ratio > _MOST_DAMPING_RATIO:
            warn(
                f"{self.damping_ratio:g} is {100 * self.damping_ratio:g} % of critical "
                f'damping. For a percentage, write "{self.damping_ratio:g} %".',
                "damping_ratio",
            )
        if self.method not in TRACK_METHOD.shipped:
            self._warn_of_own_method()
        size, stretches = model_scale(self.rail.height), self.flexible
        for index, feature in enumerate(self.features):
            if isinstance(feature, Zone):
                for layer in ("pad", "ballast", "subgrade"):
                    if change := getattr(feature, layer):
                        check_spring(
                            change.stiffness, change.damping, size, "features", index, layer
                        )
                continue
            end = feature.at + (getattr(feature, "count", 1) - 1) * self.span_length
            if stretches and all(s.at > end or feature.at > s.at + s.length for s in stretches):
                warn(
                    "the track is rigid here, so this has no effect. Move it, or extend "
                    '"flexible".',
                    *("features", index, "at"),
                )

    def warn_of_misfits(self) -> None:
        """All that shows once the line and the gauge are known."""
        spacing = rail_spacing(self.gauge)
        own = self.structure.rail_spacing if self.structure else spacing
        if self.gauge and abs(own - spacing) > _SPACING_WITHIN * spacing:
            warn(
                f"{own:g} m does not fit the gauge of {self.gauge:g} m. Check its unit, or remove "
                f"it to get {spacing:g} m.",
                *("structure", "rail_spacing"),
            )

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
        if not self.given_structure.pad and (len(self.flexible) != 1 or self.method == "corunning"):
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
            return
        if self.given_structure.lumped_rail_mass:
            raise SettingError("this structure is a lumped one. Use corunning.", "method")
        method, is_shipped = self.track_method, self.method in TRACK_METHOD.shipped
        try:
            with running_users_code(method.element):
                method.check(self.rail, self.element_count, self.method_settings)
                if not is_shipped:  # the tests hold the shipped ones to the same
                    check_element(self.build_element(), self.rail, self.element_length)
                    if not isinstance(self.build_span(), RailSpan):
                        raise ElementError("has a reduce that does not return the span.")
        except ElementError as error:
            raise SettingError(f'"{self.method}" {error}', "method") from None
        except SettingError as error:
            if error.key and error.key[0] not in method.settings.model_fields:
                raise  # it names a key of the track
            group = self.method if is_shipped else "method"
            raise SettingError(str(error), group, *error.key) from None

    def _warn_of_own_method(self) -> None:
        shares = mass_shares(self.build_element(), self.rail, self.element_length)
        for motion, share in shares.items():
            if abs(share - 1) > _MASS_WITHIN and "total_mass" not in self.track_method.waives:
                warn(
                    f'in a {motion}, "{self.method}" has {share:.3g} times the inertia of the '
                    'structure\'s rail. Check its mass matrix, or waive "total_mass".',
                    "method",
                )
        if "convergence" in self.track_method.waives:
            return
        length = _SLENDER * self.rail.height
        element = self.track_method(self.rail, length / _TRIAL_ELEMENTS, self.method_settings)
        shares = flexibility_shares(join(element, _TRIAL_ELEMENTS), self.rail, length)
        for name, share in shares.items():
            if not 1 / _STIFFNESS_WITHIN < share < _STIFFNESS_WITHIN:
                warn(
                    f'"{self.method}" has {1 / share:.3g} times the {name} stiffness of the '
                    'structure\'s rail. Check its moduli and units, or waive "convergence".',
                    "method",
                )

    def _check_feature(self, feature: Feature, *key: str | int) -> None:
        structure = self.given_structure
        if isinstance(feature, Zone):
            for name, layer in (
                ("pad", structure.pad),
                ("ballast", structure.sleeper),
                ("subgrade", structure.ballast),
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
        elif not (structure.sleeper if feature.type == "hanging_sleepers" else structure.pad):
            raise SettingError("the structure has no sleepers. Remove this.", *key)
