"""The first release's name for what `Component.compiled_step` is made of."""

from cosim.jit.pointers import CompiledStep, Parts, address_of, call_at, call_c, call_step

__all__ = ["CompiledStep", "Parts", "address_of", "call_at", "call_c", "call_step"]
