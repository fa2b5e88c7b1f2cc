"""Irregularities from track recordings."""
