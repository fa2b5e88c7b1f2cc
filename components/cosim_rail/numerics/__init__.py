"""Numerical building blocks that the railway components share."""
