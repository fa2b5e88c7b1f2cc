"""Alignment, irregularities and profiles."""
