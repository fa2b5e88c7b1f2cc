"""Kernels: the code that runs in each step. Nothing outside this folder imports numba or llvmlite.

Models use `kernels`, `pointers`, `simd`, `bisect`, `stopwatch` and `callbacks`. Those hand the work
to one of three backends, which `choice` picks: `native`, `portable` or `interpreted`.
"""
