"""Tangential laws. Each module's kernel `solve` sets a patch's `traction` from its `creepage`."""

LAWS = ("kalker_linear", "shen_hedrick_elkins", "polach", "fastsim", "fastrip", "table", "exact")
