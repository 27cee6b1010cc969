"""Seeded generators of synthetic inputs."""
