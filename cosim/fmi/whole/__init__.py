"""A whole scenario as one FMU."""

FORMAT = 2
"""Of its manifest. Format 1 is that of one component."""
