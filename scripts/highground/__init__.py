"""Checked plans for flood shelters, evacuation and temporary housing."""
