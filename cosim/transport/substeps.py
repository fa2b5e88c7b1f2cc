"""Steps a component through a macro step in which its inputs follow a polynomial."""

from collections.abc import Sequence

from cosim.component import Array, Component, Variable
from cosim.jit.kernels import bind, kernel


@kernel
def evaluate(polynomial: Array, inputs: Array, early: float, span: float) -> None:
    """Set `inputs` to their mean over `span`, centred `early` before the polynomial's origin."""
    rows = len(polynomial)
    for i in range(polynomial.shape[1]):
        rate = polynomial[1, i] if rows > 1 else 0.0
        bend = polynomial[2, i] if rows > 2 else 0.0
        inputs[0, i] = polynomial[0, i] - rate * early + bend * (early**2 / 2 + span**2 / 24)
        if rows > 1:
            inputs[1, i] = rate - bend * early
        if rows > 2:
            inputs[2, i] = bend


class Substeps:
    """A component that holds its inputs gets their mean over each step, which keeps second order.

    One with direct feedthrough gets their value at the step's end, where its outputs belong.
    """

    def __init__(
        self, component: Component, variables: Sequence[Variable], polynomial: Array, count: int
    ) -> None:
        self._step, self._count = component.step, count
        self._evaluate = bind(evaluate, polynomial, component.flat_inputs, floats=2)
        at_end = component.abilities.interpolates or any(v.feedthrough for v in variables)
        self._averages = 0.0 if at_end else 1.0

    def step(self, time: float, step: float) -> None:
        part = step / self._count
        span = self._averages * part
        for done in range(self._count):
            self._evaluate((self._count - 1 - done) * part + span / 2, span)
            self._step(time + done * part, part)
