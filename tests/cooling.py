"""A user's component with all that a backend must provide: records, a call by address, lanes."""

import math
from typing import NamedTuple

import numpy as np

from cosim import Component, Variable, kernel
from cosim.jit.pointers import CompiledStep, address_of, call_at
from cosim.jit.simd import EIGHT, load, total

# numpy's own records have attributes with these names.
DISC = np.dtype([("size", "f8"), ("data", [("temperature", "f8"), ("rates", "f8", 8)])])


class Model(NamedTuple):
    law: int
    discs: np.ndarray


@kernel
def cool(disc, step):
    rate = total(load(disc.data.rates, 0, EIGHT)) / disc.size
    disc.data.temperature *= math.exp(-rate * step)


@kernel
def advance(parts, time, step):
    model, output = parts[0]
    if time > 1.5:
        raise ValueError("too late")
    call_at(model.law, (model.discs[0], step))
    output[0] = model.discs[0].data.temperature
    return 0


class Disc(Component):
    """Its temperature is 100 exp(-2 t)."""

    law = cool

    def variables(self):
        return [Variable("temperature", "output", start=100.0)]

    def initialize(self):
        discs = np.array([(14.0, (100.0, range(8)))], DISC)
        model = Model(address_of(type(self).law, discs[0], 0.0), discs)
        self.compiled_step = CompiledStep(advance, model, self.flat_outputs)
