"""Lines from tables."""
