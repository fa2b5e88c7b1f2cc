"""Wheel and rail profiles: their settings, files and shapes."""
