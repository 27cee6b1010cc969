"""Shapes and distances, with no files."""
