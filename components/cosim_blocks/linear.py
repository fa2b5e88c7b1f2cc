"""Linear systems, stepped exactly for inputs that are polynomials in time."""

from typing import NamedTuple

import numpy as np

from cosim import Abilities
from cosim.component import Array
from cosim_blocks.block import Block


class StateSpace(NamedTuple):
    """x' = a x + b u and y = c x + d u."""

    a: Array
    b: Array
    c: Array
    d: Array


class LinearBlock(Block):
    abilities = Abilities(interpolates=True)

    def system(self) -> StateSpace:
        raise NotImplementedError

    def initial_state(self) -> Array:
        raise NotImplementedError

    def initialize(self) -> None:
        self._system = system = self.system()
        size, inputs = len(system.a), self.flat_inputs.reshape(-1)
        self.state = {"x": np.zeros(size)}
        self._transition, self._tuned_step = np.zeros((size, size + len(inputs))), np.zeros(1)
        matrices = self._transition, self._tuned_step, np.hstack([system.c, system.d])
        buffers = self.state["x"], np.zeros(size), inputs, self.flat_outputs
        self.use_kernel("linear", *matrices, *buffers, recover=self._tune)

    def settle(self, time: float) -> None:
        self.state["x"][:] = state = self.initial_state()
        self.flat_outputs[:] = self._system.c @ state + self._system.d @ self.flat_inputs[0]

    def _tune(self, status: int, time: float, step: float) -> None:
        """Integrate the system together with the chain u' = u1, u1' = u2, from u's end values."""
        from scipy.linalg import expm

        size, (rows, width) = len(self._system.a), self.flat_inputs.shape
        chain = np.eye(rows * width, k=width)
        joined = np.zeros((size + len(chain),) * 2)
        joined[:size, : size + width] = np.hstack([self._system.a, self._system.b])
        joined[size:, size:] = chain
        self._transition[:] = expm(step * joined)[:size]
        self._transition[:, size:] @= expm(-step * chain)
        self._tuned_step[0] = step
        self.step(time, step)
