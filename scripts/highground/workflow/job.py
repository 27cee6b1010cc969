"""What a stage's function is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from highground.storage.store import Store
from highground.study.schema import Study

Frames = dict[str, pd.DataFrame]
T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    """`study` holds only the settings that the stage declares, and `tables` only the tables of earlier stages."""

    study: Study
    tables: Store
    options: Mapping[str, Any] = field(default_factory=dict)
    part: int = 0
    parts: int = 1
    threads: int = 1
    memory_mb: int = 2000
    # Where a stage that writes files puts them, and what its `generates` are relative to.
    folder: Path = Path()
    resources: Path = Path("resources")
    notices: list[str] = field(default_factory=list)

    def notice(self, text: str) -> None:
        """Records something that the reader of the results should know."""
        self.notices.append(text)

    def share(self, items: Sequence[T]) -> Sequence[T]:
        """This job's run of the items. The parts' runs, in order, are the whole."""
        return items[len(items) * self.part // self.parts : len(items) * (self.part + 1) // self.parts]


def present(section: T | None) -> T:
    """A section that the stage's rule guarantees is there."""
    assert section is not None
    return section


def summary_frame(model: str, lines: Sequence[str]) -> pd.DataFrame:
    """Rows of `summary`. Begin with the decision and its outcome, indent lists, and end with what is proved."""
    return pd.DataFrame({"model": model, "line": range(len(lines)), "text": list(lines)})
