"""Tangential laws. Each module's kernel `solve` sets a patch's `traction` from its `creepage`."""

LAWS = ("fastsim",)
