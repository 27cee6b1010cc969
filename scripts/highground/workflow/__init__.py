"""Stages, jobs and the results folder."""
