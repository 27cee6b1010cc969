"""Checked DuckDB tables."""
