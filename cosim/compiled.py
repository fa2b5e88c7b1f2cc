"""The first release's name for these. New code takes them from `cosim`."""

from cosim.jit.kernels import Record, bind, inlined_kernel, kernel, record_type

__all__ = ["Record", "bind", "inlined_kernel", "kernel", "record_type"]
