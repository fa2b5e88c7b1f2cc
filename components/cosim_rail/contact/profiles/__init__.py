"""Wheels with profiles of their own, and rails whose profile changes along the line."""
