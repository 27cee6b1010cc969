"""What a model tells the report and `compare` about itself."""

from collections.abc import Callable
from dataclasses import dataclass

from highground.drawing.blocks import Decision, Topic
from highground.drawing.shelf import Shelf

THESIS = (
    "M. Sharbaf, Disaster Response Planning: Optimization Models for Evacuation, Sheltering, and Temporary Housing, "
    "PhD thesis, HEC Montréal, 2025, chapter {}."
)


@dataclass(frozen=True)
class Model:
    """`runs` are the rows of `solves` that the decision rests on."""

    title: str
    about: str
    source: str
    topics: Callable[[Shelf], list[Topic]]
    decision: Callable[[Shelf], Decision]
    runs: tuple[str, ...] = ("base",)


@dataclass(frozen=True)
class Outcome:
    """`chosen` is SQL for the id, name and amount of what the plan picks. `indicators` are SQL for one row each."""

    things: str
    amount: str
    chosen: str
    indicators: dict[str, str]
    # The ids are those of the region's sites.
    of_sites: bool = False
