"""A live component behind two flat buffers. Every placement uses it, so they compute the same."""

import traceback
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from time import monotonic
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import ValidationError

from cosim.component import Array, Component, Span, State, Variable
from cosim.errors import InputError, RunError
from cosim.sandbox import look_for_code_in
from cosim.scenario.catalogue import find_type
from cosim.scenario.loader import Member, Scenario
from cosim.transport.signals import cut_off_by
from cosim.warning import warn

if TYPE_CHECKING:
    from cosim.jit.pointers import CompiledStep

SECONDS_TO_END_A_FAILED_RUN = 3.0
_YEAR = 365 * 86_400.0

Buffers = tuple[Array, Array]
"""Inputs, followed by their derivatives if the master extrapolates, and outputs."""


def layout(variables: Sequence[Variable], causality: str) -> dict[str, slice]:
    """Where each input, or each output, lies in its flat buffer: in order, row-major."""
    slices, end = {}, 0
    for variable in variables:
        if variable.causality == causality:
            slices[variable.name] = slice(end, end + variable.size)
            end += variable.size
    return slices


def start_values(variables: Sequence[Variable], causality: str) -> Array:
    """A flat buffer that holds the start values."""
    parts = (np.broadcast_to(v.start, v.size) for v in variables if v.causality == causality)
    return np.concatenate([np.zeros(0), *parts])


def new_buffers(variables: Sequence[Variable], degree: int) -> Buffers:
    inputs = start_values(variables, "input")
    return np.pad(inputs, (0, degree * len(inputs))), start_values(variables, "output")


def describe(member: Member, degree: int, files: list[Path] | None = None) -> dict[str, Any]:
    """All that a `Host` needs, as plain data. See `Member.plain_settings` for `files`."""
    return {
        "name": member.name,
        "type": member.hosting.type,
        "settings": member.plain_settings(files),
        "variables": [asdict(variable) for variable in member.variables],
        "degree": degree,
        "substeps": member.substeps,
    }


def describe_in_run(
    scenario: Scenario, member: Member, files: list[Path] | None = None
) -> dict[str, Any]:
    """As `describe`, with the fields of its `Span`."""
    coupling, time = scenario.coupling, scenario.time
    start, stop = time.start, time.stop
    end = start + (time.steps - 1) * time.step + time.last_step
    if not member.abilities.varies_step and end - stop > 1e-13 * abs(stop):
        stop = end  # a step such as 0.16666667 s, which it cannot shorten
    sources = (link.source for link in scenario.links if link.source.component == member.name)
    span = Span(
        start,
        stop,
        goes_back=False,
        step=time.step * member.every / member.substeps,
        connected=sorted({source.variable for source in sources}),
    )
    if scenario.hosted:  # some FMUs insist on a stop time
        span = replace(span, stop=time.stop + _YEAR, goes_back=True)
    return describe(member, coupling.extrapolation, files) | asdict(span)


def explain(error: BaseException) -> str:
    """One line for an exception from a component, with the place if it is not one of ours."""
    if isinstance(error, RunError | InputError):
        return str(error)
    if type(error).__name__ == "BdbQuit":
        return "it was ended from the debugger."
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"({Path(frame.filename).name}:{frame.lineno})"
    if isinstance(error, SystemExit):
        return f"it called sys.exit({error.code!r}) {place}"
    return f"{type(error).__name__}: {error} {place}"


def cut_off(member: Member, seconds: float) -> str:
    advice = f" If it is only slow, raise components.{member.name}.timeout."
    return f"it was cut off after {seconds:g} s." + advice * (seconds == member.hosting.timeout)


def warn_of_ending(name: str, cause: str) -> None:
    warn(f"{name}: terminate did not complete: {cause.removeprefix(f'{name}: ')}")


class Host:
    """`calls` holds the life cycle's methods by name. Each takes a time and a step."""

    def __init__(
        self, description: dict[str, Any], folder: Path, buffers: Buffers | None = None
    ) -> None:
        variables = [Variable(**fields) for fields in description["variables"]]
        degree, substeps = description["degree"], description["substeps"]
        self.inputs, self.outputs = buffers or new_buffers(variables, degree)
        look_for_code_in(folder)
        try:
            kind = find_type(description["type"], folder)
            self.component = component = kind(kind.Settings.model_validate(description["settings"]))
            component.check_machine()
        except ValidationError as error:
            raise RunError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
        except ValueError as error:
            raise RunError(str(error)) from None
        received = self.inputs.reshape(degree + 1, -1)
        direct = degree == 0 and substeps == 1
        component.name = description["name"]
        component.span = Span(**{k: description.get(k, v) for k, v in asdict(Span()).items()})
        component.flat_inputs = received if direct else received.copy()
        component.flat_outputs = self.outputs
        component.inputs = _views(variables, "input", component.flat_inputs[0])
        component.outputs = _views(variables, "output", self.outputs)
        try:
            component.initialize()
        except BaseException:
            self.abandon(quietly=True)  # it may miss what `initialize` did not get to make
            raise
        self._direct = direct
        self.calls: dict[str, Callable[[float, float], object]] = {
            "settle": lambda time, step: self._take_inputs().settle(time),
            "start": lambda time, step: self._take_inputs().start(),
            "step": component.step,
            "catch_up": lambda time, step: self._take_inputs().catch_up(),
            "save": lambda time, step: self._save(),
            "restore": lambda time, step: self._restore(),
        }
        if not direct:
            from cosim.transport.substeps import Substeps

            self.calls["step"] = Substeps(component, variables, received, substeps).step

    def compiled_step(self) -> "CompiledStep | None":
        return self.component.compiled_step if self._direct else None

    def get_state(self) -> State:
        own = {f"state.{name}": array for name, array in self.component.get_state().items()}
        return own | {"inputs": self.inputs.copy(), "outputs": self.outputs.copy()}

    def set_state(self, state: State) -> None:
        self.inputs[:] = state["inputs"]
        self.outputs[:] = state["outputs"]
        own = {name[6:]: array for name, array in state.items() if name.startswith("state.")}
        self._take_inputs().set_state(own)

    def abandon(self, quietly: bool = False) -> None:
        """Terminate after a failure, whose report this must neither replace nor hold up."""
        started = monotonic()

        def check() -> None:
            if monotonic() - started > SECONDS_TO_END_A_FAILED_RUN:
                raise RunError(f"it was cut off after {SECONDS_TO_END_A_FAILED_RUN:g} s.")

        try:
            with cut_off_by(check):
                self.component.terminate()
        except (Exception, SystemExit) as error:
            if not quietly:
                warn_of_ending(self.component.name, explain(error))

    def _take_inputs(self) -> Component:
        self.component.flat_inputs.flat[:] = self.inputs
        return self.component

    def _save(self) -> None:
        self._saved_outputs = self.outputs.copy()
        self.component.save()

    def _restore(self) -> None:
        self.outputs[:] = self._saved_outputs
        self.component.restore()


def _views(
    variables: Sequence[Variable], causality: str, buffer: Array
) -> MappingProxyType[str, Array]:
    # Read-only, so that `outputs[name] = x` fails instead of silently leaving the buffer.
    shapes = {variable.name: tuple(map(int, variable.shape)) for variable in variables}
    parts = layout(variables, causality)
    return MappingProxyType({n: buffer[part].reshape(shapes[n]) for n, part in parts.items()})
