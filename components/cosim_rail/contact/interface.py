"""How a search, a normal law or a tangential law describes itself. The shipped ones do so too.

docs/extending.md says what each gets, gives and must keep. This module does not load the compiler.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypedDict, TypeVar, Unpack, cast

import numpy as np

import cosim
from cosim import Settings
from cosim.component import Array
from cosim.jit.slips import NO_SETTINGS
from cosim_rail.contact.patch import Fields

if TYPE_CHECKING:
    from cosim_rail.contact.search.surfaces import Surfaces

Function = TypeVar("Function", bound=Callable[..., None])
Prepare = Callable[[Any], Mapping[str, Any]]


class Options(TypedDict, total=False):
    """What all three decorators take. See `Method`."""

    settings: type[Settings]
    prepare: Prepare
    waives: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Method:
    title: ClassVar[str]
    decorator: ClassVar[str]
    arguments: ClassVar[tuple[str, ...]]

    kernel: Any
    settings: type[Settings] = Settings
    """Its keys. Each number, flag or list of numbers reaches the kernel as `data.KEY`, in SI."""
    prepare: Prepare | None = None
    """From its settings, further numbers and arrays for `data`, by name. It runs once."""
    waives: Mapping[str, str] = field(default_factory=dict)
    """The properties of `check_method` that it does not keep, each with the reason."""

    @property
    def name(self) -> str:
        return f'"{self.kernel.__module__}:{self.kernel.__name__}"'

    @property
    def place(self) -> str:
        code = self.kernel.py_func.__code__
        return f"{Path(code.co_filename).name}:{code.co_firstlineno}"

    @property
    def is_shipped(self) -> bool:
        return bool(self.kernel.__module__.startswith("cosim_rail."))

    @classmethod
    def adopt(cls, found: Any) -> Self:
        """The description of a decorated function. A bare kernel gets the default one."""
        method = getattr(found, "method", None)
        if not isinstance(method, Method):
            if not getattr(found, "is_kernel", False):
                what = "a plain function" if inspect.isfunction(found) else "not a kernel"
                raise ValueError(
                    f"is {what}. Put @{cls.decorator}() from cosim_rail.extend above it, and no "
                    "other decorator."
                )
            method = cls(kernel=found)
        if not isinstance(method, cls):
            raise ValueError(f"is a {method.title}, but this key takes a {cls.title}.")
        if len(inspect.signature(method.kernel.py_func).parameters) != len(cls.arguments):
            raise ValueError(f"must take the arguments ({', '.join(cls.arguments)}).")
        return method

    def data(self, settings: Settings) -> Any:
        """An array of one record: the kernel's last argument."""
        values = {key: array for key, value in settings if (array := _numbers(value)) is not None}
        for key, value in (self.prepare(settings) if self.prepare else {}).items():
            if (array := _numbers(value)) is None:
                raise TypeError(f'prepare must give numbers or arrays, and "{key}" is neither')
            values[key] = array
        values = values or {NO_SETTINGS: np.zeros(())}
        data = np.zeros(1, [(key, array.dtype, array.shape) for key, array in values.items()])
        for key, array in values.items():
            data[key] = array
        return data


@dataclass(frozen=True, kw_only=True)
class Search(Method):
    title, decorator = "search", "contact_search"
    arguments = "surfaces", "pose", "depth", "data"

    tabulate: "Callable[[Surfaces, Any], Array] | None" = None
    """From one side's surfaces and the settings, the 2-D array `surfaces.prepared`."""
    follows_turnouts: bool = False
    """It reads the rail from `surfaces.rail` in each call, so that may change along the line."""
    fixed_on_rail: bool = False
    """The contact cannot move across the rail, so the conicity is that of the wheel alone."""


@dataclass(frozen=True, kw_only=True)
class NormalLaw(Method):
    title, decorator = "normal law", "normal_law"
    arguments = "patch", "material", "data"

    valley: tuple[float, float] = (0.2, 0.6)
    """Two humps of depth are separate patches while the valley between them is below the first
    share of the lower hump, and one patch above the second."""
    warm_start: bool = False
    """It finds the last loads of the same strips in `patch.load`."""

    def __post_init__(self) -> None:
        if not 0 <= self.valley[0] < self.valley[1] <= 1:
            raise ValueError("valley must be two rising shares from 0 to 1")


@dataclass(frozen=True, kw_only=True)
class TangentialLaw(Method):
    title, decorator = "tangential law", "tangential_law"
    arguments = "patch", "material", "data"

    fields: Callable[[Any, Any, Any], Fields] | None = None
    """A Python function of the kernel's arguments, for plots of traction and slip."""
    weak_on_flange: bool = False
    """A sliding flange gets too little force, so a run warns when one is pressed hard."""


def contact_search(
    function: Any = None,
    /,
    *,
    tabulate: "Callable[[Surfaces, Any], Array] | None" = None,
    follows_turnouts: bool = False,
    fixed_on_rail: bool = False,
    **options: Unpack[Options],
) -> Callable[[Function], Function]:
    """Makes a kernel of `measure(surfaces, pose, depth, data)`. See `Search` for the options."""
    flags = {"follows_turnouts": follows_turnouts, "fixed_on_rail": fixed_on_rail}
    return method_decorator(Search, function, tabulate=tabulate, **flags, **options)


def normal_law(
    function: Any = None,
    /,
    *,
    valley: tuple[float, float] = NormalLaw.valley,
    warm_start: bool = False,
    **options: Unpack[Options],
) -> Callable[[Function], Function]:
    """Makes a kernel of `solve(patch, material, data)`. See `NormalLaw` for the options."""
    return method_decorator(NormalLaw, function, valley=valley, warm_start=warm_start, **options)


def tangential_law(
    function: Any = None,
    /,
    *,
    fields: Callable[[Any, Any, Any], Fields] | None = None,
    weak_on_flange: bool = False,
    **options: Unpack[Options],
) -> Callable[[Function], Function]:
    """Makes a kernel of `solve(patch, material, data)`. See `TangentialLaw` for the options."""
    return method_decorator(
        TangentialLaw, function, fields=fields, weak_on_flange=weak_on_flange, **options
    )


def method_decorator(
    kind: type[Method], function: Any, **options: Any
) -> Callable[[Function], Function]:
    """The result stays a kernel, so that one law can call another."""

    def describe(function: Any) -> Any:
        kernel: Any = cosim.kernel(getattr(function, "py_func", function))
        kernel.method = kind(kernel=kernel, **options)
        return kernel

    if isinstance(function, type):
        raise TypeError(f"write @{kind.decorator}(settings={function.__name__})")
    if function is None:
        return describe
    return cast(Callable[[Function], Function], describe(function))  # written without brackets


def _numbers(value: Any) -> Array | None:
    """As 64-bit numbers. None for a word, a file, a group of keys or an empty list."""
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        return None
    if array.dtype.kind not in "biuf" or not array.size:
        return None
    return array.astype(float if array.dtype.kind == "f" else np.int64, copy=False)
