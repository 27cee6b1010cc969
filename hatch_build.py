"""Puts the workflow's own files inside the wheel, so that an installed `highground` needs no checkout."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class WorkflowFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel" or version == "editable":
            return
        root = Path(self.root)
        entries = [path.relative_to(root).as_posix() for path in root.glob("scripts/*.py")]
        for name in ["Snakefile", "rules", "config", "profiles", "schemas", *entries]:
            build_data["force_include"][name] = f"highground/_workflow/{name}"
