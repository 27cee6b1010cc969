"""Puts the workflow's own files inside the wheel, so that an installed `highground` needs no checkout."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class WorkflowFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel" or version == "editable":
            return
        for name in ["Snakefile", "rules", "config", "profiles", "schemas", "scripts/job.py"]:
            build_data["force_include"][name] = f"highground/_workflow/{name}"
