"""What each job asks of a cluster."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from highground.workflow.stage import Stage

# Stored tables are compressed, and a job holds a few copies of them as frames.
_MEMORY_PER_TABLE_MB = 12
# Raw files are read a window or a batch at a time, so their share stops growing.
_MEMORY_PER_RAW_MB, _MOST_FOR_RAW_MB = 4, 4000
_MB_PER_MINUTE = 10
SHORT_MINUTES = 15
_SHORT_RAW_MB = 100


@dataclass(frozen=True)
class Needs:
    """A stage's least memory and time, which grow with its inputs and double with each retry."""

    stage: Stage
    folder: Path
    least_mb: int
    least_minutes: int

    def memory_mb(self, attempt: int) -> int:
        for_raw = min(_MEMORY_PER_RAW_MB * self._raw_mb(), _MOST_FOR_RAW_MB)
        return (self.least_mb + int(for_raw + _MEMORY_PER_TABLE_MB * self._tables_mb())) * 2 ** (attempt - 1)

    def minutes(self, attempt: int) -> int:
        for_inputs = math.floor((self._raw_mb() + self._tables_mb()) / _MB_PER_MINUTE / self.stage.parts)
        return (self.least_minutes + for_inputs) * 2 ** (attempt - 1)

    @property
    def short(self) -> bool:
        return self.stage.parts == 1 and self.least_minutes <= SHORT_MINUTES and self._raw_mb() < _SHORT_RAW_MB

    def _raw_mb(self) -> float:
        made = [file for earlier in self.stage.upstream for file in earlier.generates]
        return self._megabytes([*self.stage.recipe.files, *made])

    def _tables_mb(self) -> float:
        return self._megabytes(file for earlier in self.stage.upstream for file in earlier.results())

    def _megabytes(self, files: Iterable[str]) -> float:
        paths = [self.folder / file for file in files]
        return sum(path.stat().st_size for path in paths if path.is_file()) / 1e6


class Groups:
    """Puts short stages into shared cluster jobs, so that they do not each wait in the queue.

    A stage's tier is the most ungrouped stages on any path to it. So no path leaves a group and comes back.
    """

    def __init__(self) -> None:
        self._next_tier: dict[str, int] = {}

    def add(self, stage: Stage, short: bool) -> str | None:
        tier = max((self._next_tier[earlier.name] for earlier in stage.upstream), default=0)
        self._next_tier[stage.name] = tier if short else tier + 1
        return f"short{tier}" if short else None
