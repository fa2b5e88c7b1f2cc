"""The design line of the track: straights, transitions and curves, with cant and gradients."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cosim import SettingError, Settings, Unit
from cosim.component import Array
from cosim.settings import added_key
from cosim_rail.geometry.line import transitions
from cosim_rail.geometry.line.alignment_files import AlignmentFile, read_alignment
from cosim_rail.geometry.line.design import Pivot, Shape
from cosim_rail.geometry.line.shaping import Stretch as Stretch
from cosim_rail.geometry.line.shaping import Trend, shaped
from cosim_rail.geometry.line.station_text import read_station
from cosim_rail.quantities import Length

STANDARD_GAUGE = 1.435
_HEAD_WIDTH = 0.065
MAX_LENGTH = 2e6


Gauge = Annotated[float, Field(ge=0.1, le=3), Unit("m")]
Cant = Annotated[float, Field(ge=-0.5, le=0.5), Unit("m")]
Gradient = Annotated[float, Field(ge=-0.3, le=0.3), Unit("1")]
Widening = Annotated[float, Field(ge=-0.05, le=0.05), Unit("m")]
Chainage = Annotated[float, Field(ge=-1e8, le=1e8), Unit("m"), BeforeValidator(read_station)]


def rail_spacing(gauge: float | None) -> float:
    """Between the rails' centres, over which cant is measured: 1.5 m on standard gauge."""
    return round((gauge or STANDARD_GAUGE) + _HEAD_WIDTH, 9)


class Station(Settings):
    """Curvature is positive to the left, and cant where the right rail is the higher."""

    curvature: Annotated[float, Field(ge=-0.2, le=0.2), Unit("1/m")] = 0.0
    cant: Cant = 0.0
    gradient: Gradient = 0.0
    widening: Widening = 0.0


class Rates(Settings):
    """The change per metre of what a `Station` holds."""

    curvature: float = Field(ge=-1e3, le=1e3)
    cant: float = Field(ge=-1e3, le=1e3)
    gradient: float = Field(ge=-1e3, le=1e3)


class Section(Settings):
    type: Literal["straight", "transition", "curve", "piece"]
    """A transition takes its curvature, cant and widening from its neighbours."""
    length: Length
    radius: Annotated[float, Field(ge=5), Unit("m")] | None = None
    turn: Literal["left", "right"] | None = None
    cant: Cant = 0.0
    """Height of the outer rail over the inner, measured between the rails' centres."""
    widening: Widening = 0.0
    """Of the gauge. In a curve the inner rail moves."""
    gradient: Gradient | None = None
    """Rise per length. It holds until another section states one."""
    vertical_radius: Length = 10_000.0
    """Radius of the vertical curve that leads to `gradient` at the start of the section."""
    shape: Shape = added_key("clothoid")
    """Of a transition: how its curvature and cant change."""
    gravity_height: Annotated[float, Field(ge=0, le=5), Unit("m")] | None = added_key(None)
    """Of a Viennese transition: the height that follows its smooth path. 1.8 m by default."""
    rotation_point: Pivot | None = added_key(None)
    """What keeps its height under cant: at first the centre. It holds until another is stated."""
    cant_base: Annotated[float, Field(ge=0.1, le=3.2), Unit("m")] | None = added_key(None)
    """The width over which the whole line's cant is measured, if not the gauge plus 65 mm."""
    ends: tuple[Station, Station] | None = None
    """Of a piece, along which all changes linearly. A line from a file becomes these."""
    rates: tuple[Rates, Rates] | None = added_key(None)
    """At the `ends`. With them, curvature, cant and gradient are cubics along the piece."""
    station: Chainage | None = added_key(None)
    """The line's own station at the start of this section. It counts on until the next one."""
    station_falls: bool = added_key(False)
    """Whether the stations count downwards from this `station`."""

    @model_validator(mode="after")
    def _check_curve_keys(self) -> Self:
        for kind, key in (("curve", "radius"), ("curve", "turn"), ("piece", "ends")):
            if self.type == kind and getattr(self, key) is None:
                raise SettingError(f"a {kind} needs this key. Add it.", key)
            if self.type != kind and getattr(self, key):
                raise SettingError(f"only a {kind} takes this key, not a {self.type}.", key)
        if self.type != "curve" and self.cant:
            raise SettingError(f"only a curve takes this key, not a {self.type}.", "cant")
        if self.type != "transition" and self.shape != "clothoid":
            raise SettingError(f"only a transition takes this key, not a {self.type}.", "shape")
        if self.type != "piece" and self.rates:
            raise SettingError(f"only a piece takes this key, not a {self.type}.", "rates")
        if self.shape != "viennese" and self.gravity_height is not None:
            raise SettingError("only a viennese transition takes this key.", "gravity_height")
        if self.station_falls and self.station is None:
            raise SettingError("stations fall from a stated one. Add it.", "station")
        return self

    def bend(self, end: int) -> tuple[float, float, float]:
        """Curvature, cant and widening at the start (0) or the end (1), signed as in `Station`."""
        if self.ends:
            return self.ends[end].curvature, self.ends[end].cant, self.ends[end].widening
        sign = 1.0 if self.turn == "left" else -1.0
        return sign / (self.radius or math.inf), sign * self.cant, self.widening


def line_length(sections: list[Section]) -> float:
    return math.fsum(section.length for section in sections)


def require_length(sections: list[Section], reach: float) -> None:
    """Raise `SettingError` if a vehicle would run off the end."""
    if reach > line_length(sections) + 1e-9:
        raise SettingError(
            f"the run would pass the end of the track: the leading wheelset gets to {reach:.1f} m, "
            f"but the line ends at {line_length(sections):.1f} m. "
            "Lengthen the alignment, or shorten time.stop.",
            "alignment",
        )


def bends(sections: list[Section]) -> Array:
    """[section, start or end]: curvature, cant and widening."""
    rows = np.zeros((len(sections) + 2, 2, 3))
    rows[1:-1] = [[section.bend(0), section.bend(1)] for section in sections]
    for index, section in enumerate(sections, start=1):
        if section.type == "transition":
            rows[index] = rows[index - 1, 1], rows[index + 1, 0]
    return np.asarray(rows[1:-1])


def stretches(sections: list[Section], gauge: float | None = None) -> list[Stretch]:
    """The line in pieces, along each of which the angles and the curvature are cubics at most."""
    base = cant_base(sections) or rail_spacing(gauge)
    return shaped(_linear_stretches(sections, base), _trends(sections), base)


def cant_base(sections: list[Section]) -> float | None:
    return next((section.cant_base for section in sections if section.cant_base), None)


def _trends(sections: list[Section]) -> list[Trend]:
    """Empty if all is linear, and the cant turns about the centre."""
    if not any(s.shape != "clothoid" or s.rates or s.rotation_point for s in sections):
        return []
    trends: list[Trend] = []
    for section, ends in zip(sections, bends(sections).tolist(), strict=True):
        (first, last), height = ends, section.gravity_height
        trends.append(
            Trend(
                section.length,
                (first[0], last[0]),
                (first[1], last[1]),
                section.shape,
                transitions.USUAL_GRAVITY_HEIGHT if height is None else height,
                section.rotation_point or (trends[-1].pivot if trends else "centre"),
                section.ends and (section.ends[0].gradient, section.ends[1].gradient),
                section.rates and [[r.curvature, r.cant, r.gradient] for r in section.rates],
            )
        )
    return trends


def _linear_stretches(sections: list[Section], base: float) -> list[Stretch]:
    climb, pieces = math.atan(sections[0].gradient or 0.0), []
    for section, ends in zip(sections, bends(sections), strict=True):
        first, last = np.column_stack([ends[:, 0], -np.arcsin(ends[:, 1] / base)])
        target = climb if section.gradient is None else math.atan(section.gradient)
        share = min(1.0, abs(target - climb) * section.vertical_radius / section.length)
        if section.ends:
            (climb, target), share = (math.atan(end.gradient) for end in section.ends), 1.0
        knee = first + share * (last - first)
        pieces += [
            Stretch(
                share * section.length, (first[0], knee[0]), (first[1], knee[1]), (climb, target)
            ),
            Stretch(
                (1 - share) * section.length,
                (knee[0], last[0]),
                (knee[1], last[1]),
                (target, target),
            ),
        ]
        climb = target
    return [piece for piece in pieces if piece.length > 0]


def widening_table(sections: list[Section]) -> Array:
    """Rows of distance and the y that the widening adds to the left rail and to the right."""
    ends = np.cumsum([0.0, *(section.length for section in sections)])
    curvature, _, widening = bends(sections).reshape(-1, 3).T
    left = widening * (1 + np.sign(curvature)) / 2
    return np.column_stack([np.repeat(ends, 2)[1:-1], left, left - widening])


def _read_file(alignment: Any) -> Any:
    if isinstance(alignment, str):
        alignment = {"file": alignment}
    return (
        read_alignment(AlignmentFile.model_validate(alignment))
        if isinstance(alignment, dict)
        else alignment
    )


def _check_line(sections: list[Section]) -> list[Section]:
    if line_length(sections) > MAX_LENGTH:
        raise ValueError(f"the line is longer than the limit of {MAX_LENGTH / 1e3:g} km.")
    ends = bends(sections)
    for index, column in np.argwhere(np.abs(ends[1:, 0, 1:] - ends[:-1, 1, 1:]) > 1e-6):
        what = ("cant", "widening")[column]
        raise SettingError(
            f"the {what} jumps here. Put a transition before this section.", int(index) + 1
        )
    _check_shapes(sections, ends)
    return sections


def _check_shapes(sections: list[Section], ends: Array) -> None:
    base, pivot = cant_base(sections), "centre"
    for index, section in enumerate(sections):
        if section.cant_base not in (None, base):
            raise SettingError("a line has one such width. State it once.", index, "cant_base")
        if base and np.abs(ends[index, :, 1]).max() > base / 2:
            raise SettingError(f"the cant is more than half the cant_base of {base:g} m.", index)
        if index and section.rotation_point not in (None, pivot) and abs(ends[index, 0, 1]) > 1e-6:
            raise SettingError(
                "the track would step up or down, since it has cant here. State this key where "
                "there is none, such as on the transition before the curve.",
                *(index, "rotation_point"),
            )
        pivot = section.rotation_point or pivot
        if section.shape == "cubic_parabola":
            try:
                transitions.curvature(section.shape, 0, section.length, tuple(ends[index, :, 0]))
            except ValueError as error:
                raise SettingError(str(error), index, "shape") from None


Alignment = Annotated[
    list[Section], Field(min_length=1), BeforeValidator(_read_file), AfterValidator(_check_line)
]
