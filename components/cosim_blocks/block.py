"""What the blocks have in common."""

from collections.abc import Callable
from typing import Any

from cosim import Component


class Block(Component):
    def use_kernel(
        self, name: str, *parts: Any, **options: Callable[[int, float, float], None]
    ) -> None:
        from cosim.jit.pointers import CompiledStep
        from cosim_blocks import kernels

        self.compiled_step = CompiledStep(getattr(kernels, name), *parts, **options)


class Source(Block):
    """Its outputs depend on the time alone."""

    def settle(self, time: float) -> None:
        self.step(time, 0.0)
