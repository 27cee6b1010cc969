"""A stage: one rule of the workflow, with everything that its result depends on."""

import hashlib
import json
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from highground.storage.files import replacing
from highground.study.schema import Study

# What marks a library among a recipe's code.
LIBRARY = "library "


@dataclass(frozen=True)
class Recipe:
    """What decides a stage's result. A stage reruns exactly when its recipe changes."""

    settings: Mapping[str, Any]
    files: Mapping[str, str]
    code: Mapping[str, str]
    after: Mapping[str, str]

    @property
    def libraries(self) -> dict[str, str]:
        return {name.removeprefix(LIBRARY): found for name, found in self.code.items() if name.startswith(LIBRARY)}

    @cached_property
    def text(self) -> str:
        return json.dumps({"settings": self.settings, "files": self.files, "code": self.code, "after": self.after})

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Stage:
    """Paths are relative to the study's results folder."""

    name: str
    title: str
    function: str
    recipe: Recipe
    study: Study
    options: Mapping[str, Any]
    upstream: tuple["Stage", ...]
    parts: int
    writes_files: bool
    generates: list[str]
    missing: Mapping[str, str]

    def labels(self) -> list[str]:
        """One name per job."""
        return [self.name] if self.parts == 1 else [f"{self.name}.{part}" for part in range(self.parts)]

    def result(self, label: str) -> str:
        return f"stages/{label}" if self.writes_files else f"stages/{label}.duckdb"

    def receipt(self, label: str) -> str:
        """Its name holds the recipe's key, so Snakemake misses it, and reruns the job, when the recipe changes."""
        return f"stages/receipts/{label}/{self.recipe.key}.json"

    def results(self) -> list[str]:
        return [self.result(label) for label in self.labels()]

    def outputs(self) -> list[str]:
        return [*self.results(), *map(self.receipt, self.labels()), *self.generates]

    def is_current(self, folder: Path) -> bool:
        return all((folder / output).exists() for output in self.outputs())

    def order(self, folder: Path, label: str) -> str:
        """Saves the stage for one of its jobs, and returns the file."""
        with replacing(folder / (file := f".snakemake/orders/{label}")) as partial:
            partial.write_bytes(pickle.dumps(self))
        return file

    def reason(self, folder: Path) -> str:
        """Why the stage would run, in words."""
        receipts = sorted((folder / "stages" / "receipts" / self.labels()[0]).glob("*.json"))
        if not receipts:
            return "not built yet"
        before, now = json.loads(receipts[0].read_text(encoding="utf-8")), json.loads(self.recipe.text)
        for kind, word in (("settings", "setting"), ("files", "file"), ("code", "code"), ("after", "stage")):
            changed = [key for key in before[kind] | now[kind] if before[kind].get(key) != now[kind].get(key)]
            if changed:
                names = [Path(key).name if kind == "files" else key for key in changed]
                return f"{word} changed: {', '.join(names[:4])}{', ...' if len(names) > 4 else ''}"
        return "an earlier stage runs, or it was forced" if self.is_current(folder) else "its output is missing"
