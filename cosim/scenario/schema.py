"""The keys of a scenario file, apart from each component's own."""

import math
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import ConfigDict, Field, field_validator, model_validator

from cosim.component import Variable
from cosim.errors import SettingError, suggest
from cosim.scenario.connections import End
from cosim.settings import File, Settings, Unit

FORMAT = 1
MAX_STEPS = 10**9
ADDRESS = re.compile(r"tcp://(?P<host>[A-Za-z0-9][\w.-]*|\*|\[[\da-fA-F:]+\]):(?P<port>\d{1,5})")
RESERVED = ("time", "scenario", "coupling")

Seconds = Annotated[float, Field(gt=0), Unit("s")]
Placement = Literal["process", "inline"]


class Time(Settings):
    start: Annotated[float, Unit("s")] = 0.0
    """The time of the first row. Railway components need 0."""
    stop: Annotated[float, Unit("s")]
    """End of the run."""
    step: Seconds
    """The macro step. The last one is shorter if the duration is no multiple of it."""

    @property
    def duration(self) -> float:
        return self.stop - self.start

    @property
    def steps(self) -> int:
        return max(1, math.ceil(self.duration / self.step - 1e-6))

    @property
    def last_step(self) -> float:
        rest = self.duration - (self.steps - 1) * self.step
        return self.step if math.isclose(rest, self.step, rel_tol=1e-6) else rest

    @model_validator(mode="after")
    def _limit_steps(self) -> Self:
        if self.duration <= 0:
            raise SettingError(f"must be greater than {self.start:g} s, the run's start.", "stop")
        if self.duration / self.step > MAX_STEPS:
            raise SettingError(f"needs over {MAX_STEPS:.0e} steps. Use a longer step.", "step")
        if abs(self.start) / self.step > MAX_STEPS:
            raise SettingError(
                f"is over {MAX_STEPS:.0e} steps from 0, where rounding makes them uneven. "
                "Count the time from a nearer origin.",
                "start",
            )
        return self


class Adaptive(Settings):
    tolerance: Annotated[float, Field(gt=0, lt=1), Unit("1")] = 1e-3
    """The coupling error allowed in a step."""
    halvings: int = Field(default=10, ge=1, le=30)
    """How often time.step may be halved."""


class Coupling(Settings):
    algorithm: Literal["gauss_seidel", "jacobi", "aitken", "iqn_ils"] = "gauss_seidel"
    """In stages that follow the connections, all at once, or repeated until the values agree."""
    extrapolation: int = Field(default=0, ge=0, le=2)
    """Degree of the polynomial that the inputs follow within a step."""
    tolerance: Annotated[float, Field(gt=0, lt=1), Unit("1")] = 1e-8
    """Of the iteration, relative to each signal's peak."""
    max_iterations: int = Field(default=50, ge=2, le=10_000)
    adaptive: Adaptive | None = None
    """Halve and double the step to hold the coupling error."""
    pace: Annotated[float, Field(gt=0), Unit("1")] | None = None
    """Simulated seconds per second of wall time. The default is as fast as possible."""

    @property
    def iterates(self) -> bool:
        return self.algorithm in ("aitken", "iqn_ils")

    @field_validator("adaptive", mode="before")
    @classmethod
    def _take_switch(cls, adaptive: Any) -> Any:
        return ({} if adaptive else None) if isinstance(adaptive, bool) else adaptive


class Hosting(Settings):
    """The keys that every component takes."""

    model_config = ConfigDict(extra="ignore")

    type: str
    """An installed type, or `module:Class`."""
    at: str | None = None
    """process, inline or tcp://HOST:PORT. The default is the run's placement."""
    wait: Seconds = 60.0
    """Wall time for a worker on the network to appear."""
    worker_key: File | None = None
    """The public key of its worker, if that differs from security.worker_key."""
    timeout: Seconds = 300.0
    """Wall time after which a worker that does not answer counts as hung."""
    step: Seconds | None = None
    """Its own step: time.step times or divided by a whole number."""

    @field_validator("at")
    @classmethod
    def _check_place(cls, at: str | None) -> str | None:
        match = ADDRESS.fullmatch(at or "")
        reachable = match and match["host"] != "*" and 0 < int(match["port"]) < 2**16
        if at not in (None, *get_args(Placement)) and not reachable:
            raise ValueError("write process, inline or tcp://HOST:PORT.")
        return at


class Security(Settings):
    """Encrypts the links to all workers on the network."""

    key: File
    """The master's own .key_secret file."""
    worker_key: File
    """The workers' .key file."""


class Recording(Settings):
    signals: list[str] | None = None
    """Names such as contact.Q, or patterns such as vehicle.*. The default is all but the ports."""
    interval: Seconds | None = None
    """Time between rows, behind an anti-alias filter. The default is every step, unfiltered."""

    def choose(self, outputs: Mapping[End, Variable], coupled: bool) -> list[End]:
        """A pattern takes what is recorded by default; a full name takes any output."""
        usual = [e for e, v in outputs.items() if v.recorded and (coupled or e[0] != "coupling")]
        if self.signals is None:
            return usual
        chosen: set[End] = set()
        for index, pattern in enumerate(self.signals):
            found = [end for end in outputs if str(end) == pattern]
            if not (found := found or [end for end in usual if fnmatchcase(str(end), pattern)]):
                hint = suggest(pattern, map(str, usual))
                raise SettingError(f'no output is "{pattern}". {hint}', "signals", index)
            chosen.update(found)
        return [end for end in outputs if end in chosen]


class ScenarioFile(Settings):
    format: int = FORMAT
    parameters: dict[str, Any] | None = None
    time: Time
    coupling: Coupling = Coupling()
    components: dict[str, Hosting] = Field(min_length=1)
    connections: list[Any] | None = None
    record: Recording = Recording()
    checkpoint: Seconds = 60.0
    """Wall time between checkpoints."""
    security: Security | None = None
    report: dict[str, dict[str, Any]] = Field({})
    """Settings for the sections of the report, by their name."""

    @field_validator("components")
    @classmethod
    def _check_names(cls, components: dict[str, Hosting]) -> dict[str, Hosting]:
        for name in components:
            if not re.fullmatch(r"[^\W\d][\w-]{0,63}", name) or name in RESERVED:
                raise SettingError(
                    "rename this component: use up to 64 letters, digits, _ and -, start with a "
                    'letter, and avoid "time", "scenario" and "coupling".',
                    name,
                )
        return components
