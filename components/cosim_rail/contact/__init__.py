"""Wheel-rail contact in four stages: search, normal law, creepage, tangential law."""
