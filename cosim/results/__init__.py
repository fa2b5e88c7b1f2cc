"""Result files: HDF5 with `/time` and `/COMPONENT/VARIABLE`, in SI."""

FORMAT = 1
SLASH = "\N{DIVISION SLASH}"
"""Stands for "/" in a variable's name, where HDF5 would start a group."""
