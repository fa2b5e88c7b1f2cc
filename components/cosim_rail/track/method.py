"""What a track method is. The shipped ones in `methods/` and a user's are made the same way."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from inspect import isfunction, signature
from typing import Any, overload

from cosim import Settings
from cosim_rail.track import span
from cosim_rail.track.element import Element
from cosim_rail.track.span import RailSpan
from cosim_rail.track.structure import RailSection

MOST_ELEMENTS = 200


@dataclass(frozen=True, eq=False)
class TrackMethod:
    """A formulation of the rail between two sleepers."""

    element: Callable[..., Element]
    """`element(rail, length)`, with the settings as a third argument if there are any."""
    _: KW_ONLY
    settings: type[Settings] = Settings
    elements: int = 4
    """Between two sleepers, unless the scenario says otherwise."""
    check: Callable[[RailSection, int, Any], None] = lambda rail, elements, settings: None
    """Raises `SettingError` for a rail, a number of elements or settings that it cannot take."""
    reduce: Callable[[RailSpan, Any], RailSpan] = lambda span, settings: span
    """Leaves out modes of the joined elements."""
    waives: Mapping[str, str] = field(default_factory=dict)
    """The reason for each shared property that it does not keep, by the property's name."""

    # The rest serve the shipped methods, and may change.
    join: Callable[[Element, int, int | None], RailSpan] = span.join
    refinement: Callable[[RailSection, Any], Any] = lambda rail, settings: None
    """Gives the builder of a stage that corrects each linear step, or None."""
    shears_as_rail: Callable[[Any], bool] = lambda settings: False
    """The probes then take the rail's shear stiffness, and not that of a span."""
    also_takes: str = ""
    """Another method's key. It then gets a pair of settings: its own, and those."""

    @property
    def __name__(self) -> str:
        return f"{self.element.__module__}:{getattr(self.element, '__name__', 'element')}"

    def __call__(self, rail: RailSection, length: float, settings: Any = None) -> Element:
        if self.settings is Settings:
            return self.element(rail, length)
        return self.element(rail, length, settings or self.settings())


@overload
def track_method(element: Callable[..., Element], /) -> TrackMethod: ...
@overload
def track_method(**options: Any) -> Callable[[Callable[..., Element]], TrackMethod]: ...
def track_method(element: Callable[..., Element] | None = None, /, **options: Any) -> Any:
    """Decorates the function that gives an element. The options are those of `TrackMethod`."""
    return TrackMethod(element, **options) if element else partial(TrackMethod, **options)


def adopt(found: Any) -> TrackMethod:
    """A plain function is a method with no settings."""
    method = TrackMethod(found) if isfunction(found) else found
    if not isinstance(method, TrackMethod):
        raise ValueError("is no track method. Name a function element(rail, length).")
    names = ["rail", "length", *["settings"] * (method.settings is not Settings)]
    try:
        signature(method.element).bind(*names)
    except TypeError:
        raise ValueError(
            f"must take ({', '.join(names)}). It gets settings as a third argument if, and only "
            "if, it has @track_method(settings=...)."
        ) from None
    if not (isinstance(method.elements, int) and 1 <= method.elements <= MOST_ELEMENTS):
        raise ValueError(f"must have a whole number of elements from 1 to {MOST_ELEMENTS}.")
    return method
