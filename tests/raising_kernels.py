"""Kernels that raise, as a user's might."""

from pathlib import Path

from cosim import Component, Variable
from cosim.jit.kernels import kernel
from cosim.jit.pointers import CompiledStep


def place_of(message):
    """As an error should give it: the file, and the line that raises `message`."""
    lines = Path(__file__).read_text().splitlines()
    return f"raising_kernels.py:{next(n for n, text in enumerate(lines, 1) if message in text)}"


@kernel
def _check(time):
    if time > 0.45:
        raise ValueError("too hot")


@kernel
def _advance(parts, time, step):
    _check(time)
    parts[0][0][0] = time + step
    return 0


class Overheating(Component):
    def variables(self):
        return [Variable("t", "output", "s")]

    def initialize(self):
        self.compiled_step = CompiledStep(_advance, self.flat_outputs)


@kernel
def tangential_law(patch, material, data):
    if patch.normal_force > 0.0:
        raise ValueError("out of range")
