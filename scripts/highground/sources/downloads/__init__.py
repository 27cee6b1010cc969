"""Fetches open data into a cache that studies share."""
