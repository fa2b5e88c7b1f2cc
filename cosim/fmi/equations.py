"""The equations of a model-exchange FMU in continuous-time mode, for FMI 2 and FMI 3 alike."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cosim.component import Array
from cosim.fmi.description import Description
from cosim.fmi.instance import DISCARD, WARNING, Instance
from cosim.fmi.integrator import Rejected

_POINTER, _SIZE = ctypes.c_void_p, ctypes.c_size_t


class Equations:
    """Made before initialisation. A call that the FMU discards raises `Rejected`."""

    def __init__(self, fmu: Description, instance: Instance) -> None:
        self._instance, old = instance, fmu.version == 2
        with instance.checked():
            self.state_count, self.indicator_count = _sizes(fmu, instance)
        self._indicators = np.zeros(self.indicator_count)
        self._indicators_at = self._indicators.ctypes.data
        self._rates = ctypes.c_double * self.state_count
        rates = "GetDerivatives" if old else "GetContinuousStateDerivatives"
        self.set_time = self._function("SetTime", ctypes.c_double)
        self._set_states = self._function("SetContinuousStates", _POINTER, _SIZE)
        self._get_states = self._function("GetContinuousStates", _POINTER, _SIZE)
        self._get_nominals = self._function("GetNominalsOfContinuousStates", _POINTER, _SIZE)
        self._get_rates = self._function(rates, _POINTER, _SIZE)
        self._get_indicators = self._function("GetEventIndicators", _POINTER, _SIZE)
        self._get_doubles = self._function(
            "GetReal" if old else "GetFloat64", _POINTER, _SIZE, _POINTER, _SIZE
        )
        self._complete = self._function("CompletedIntegratorStep", ctypes.c_int, _POINTER, _POINTER)
        self._completes = fmu.interface.needsCompletedIntegratorStep or instance.address(
            "CompletedIntegratorStep"
        )

    def states(self) -> Array:
        """A model without states gets one that stays 0, so that the solver has something."""
        return self._vector(self._get_states)

    def nominals(self) -> Array:
        """They must be positive, but some FMUs give 0 for "unknown"."""
        nominals = np.abs(self._vector(self._get_nominals))
        return np.where((nominals > 0) & (nominals < math.inf), nominals, 1.0)

    def set_states(self, address: int) -> None:
        if self.state_count:
            self._set_states(address, self.state_count)

    def get_rates(self, address: int) -> None:
        if not self.state_count:
            ctypes.c_double.from_address(address).value = 0.0
            return
        self._get_rates(address, self.state_count)
        if not math.isfinite(sum(self._rates.from_address(address))):
            raise Rejected("a derivative is not finite")

    def domains(self) -> list[bool]:
        """Which event indicators are above 0. Any change of these is a state event."""
        if not self.indicator_count:
            return []
        self._get_indicators(self._indicators_at, self.indicator_count)
        return [value > 0 for value in self._indicators.tolist()]

    def doubles(self, references: Any, count: int) -> Array:
        values = np.zeros(count)
        self._get_doubles(references.ctypes.data, len(references), values.ctypes.data, count)
        return values

    def complete_step(self, final: bool) -> tuple[bool, bool]:
        """Whether the FMU asks for an event, and whether it asks to stop."""
        event, stop = ctypes.c_int(), ctypes.c_int()  # wide enough for either version's Boolean
        if self._completes:
            self._complete(final, ctypes.byref(event), ctypes.byref(stop))
        return bool(event), bool(stop)

    def check(self, name: str, status: int) -> None:
        name = f"fmi{self._instance.version}{name}"
        if status == DISCARD:
            raise Rejected(f'{name} returned "discard"')
        if not 0 <= status <= WARNING:
            raise self._instance.failure(name, status)

    def _vector(self, get: Callable[..., None]) -> Array:
        values = np.zeros(max(self.state_count, 1))
        if self.state_count:
            get(values.ctypes.data, self.state_count)
        return values

    def _function(self, name: str, *types: Any) -> Callable[..., None]:
        address, component = self._instance.address(name), self._instance.fmu.component
        function = ctypes.CFUNCTYPE(ctypes.c_int, _POINTER, *types)(address)

        def call(*arguments: Any) -> None:
            if not address:
                raise self._instance.failure(f"its library has no function {name}")
            if status := function(component, *arguments):
                self.check(name, status)

        return call


def _sizes(fmu: Description, instance: Instance) -> tuple[int, int]:
    """The numbers of states and of event indicators."""
    model = fmu.model
    if fmu.version == 2:
        return model.numberOfContinuousStates, model.numberOfEventIndicators
    resized = {p.variable: v[0] for p, v in fmu.starts if "structural" in p.variable.causality}
    if not resized:
        return instance.fmu.getNumberOfContinuousStates(), instance.fmu.getNumberOfEventIndicators()

    def length(dimension: Any) -> int:  # the FMU has not been told of its new sizes yet
        return int(resized.get(dimension.variable, (dimension.variable or dimension).start))

    def count(unknowns: list[Any]) -> int:
        return sum(math.prod(map(length, unknown.variable.dimensions)) for unknown in unknowns)

    return count(model.derivatives), count(model.eventIndicators)
