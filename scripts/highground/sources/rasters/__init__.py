"""Grids of values."""
