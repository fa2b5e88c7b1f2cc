"""The keys of a scenario file, apart from each component's own."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from cosim.errors import SettingError
from cosim.settings import Settings, Unit

FORMAT = 1
MAX_STEPS = 10**9

Seconds = Annotated[float, Field(gt=0), Unit("s")]
Placement = Literal["process", "inline"]


class Time(Settings):
    stop: Seconds
    """End of the run, which starts at 0."""
    step: Seconds
    """The macro step. The last one is shorter if `stop` is no multiple of it."""

    @property
    def steps(self) -> int:
        return max(1, math.ceil(self.stop / self.step - 1e-6))

    @property
    def last_step(self) -> float:
        rest = self.stop - (self.steps - 1) * self.step
        return self.step if math.isclose(rest, self.step, rel_tol=1e-6) else rest

    @model_validator(mode="after")
    def _limit_steps(self) -> Self:
        if self.stop / self.step > MAX_STEPS:
            raise SettingError(f"needs over {MAX_STEPS:.0e} steps. Use a longer step.", "step")
        return self


class Coupling(Settings):
    algorithm: Literal["gauss_seidel", "jacobi"] = "gauss_seidel"
    """Step in stages that follow the connections, or step all components at once."""


class Hosting(Settings):
    """The keys that every component takes."""

    model_config = ConfigDict(extra="ignore")

    type: str
    """An installed type, or `module:Class`."""
    at: Placement | None = None
    """Where it runs. The default is the run's placement."""
    timeout: Seconds = 300.0
    """Wall time after which a worker that does not answer counts as hung."""


class ScenarioFile(Settings):
    format: int = FORMAT
    parameters: dict[str, Any] | None = None
    time: Time
    coupling: Coupling = Coupling()
    components: dict[str, Hosting] = Field(min_length=1)
    connections: list[Any] | None = None

    @field_validator("components")
    @classmethod
    def _check_names(cls, components: dict[str, Hosting]) -> dict[str, Hosting]:
        for name in components:
            if not re.fullmatch(r"[^\W\d][\w-]{0,63}", name) or name in ("time", "scenario"):
                raise SettingError(
                    "rename this component: use up to 64 letters, digits, _ and -, start with a "
                    'letter, and avoid "time" and "scenario".',
                    name,
                )
        return components
