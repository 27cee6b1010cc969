"""What the brief is made of. Every string is plain text in the reader's language, and every place is in metres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from highground.drawing.blocks import Grid


@dataclass(frozen=True)
class Places:
    """Cells or sites that look alike on a map. `kind` names the look, `texts` go on them, `names` beside."""

    kind: str
    label: str
    xy: np.ndarray
    texts: Sequence[str] = ()
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Sketch:
    """A map's subject. With no `routes` it shows the whole region. `streets` are named before any other."""

    cells: list[Places]
    sites: list[Places]
    routes: np.ndarray | None = None
    streets: Sequence[str] = ()


@dataclass(frozen=True)
class Curve:
    """People with a place for each cost, and the plan's own cost and people."""

    costs: np.ndarray
    people: np.ndarray
    plan: tuple[float, float]
    in_need: float


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    grid: Grid | None = None
    points: list[str] = field(default_factory=list)
    curve: Curve | None = None


@dataclass(frozen=True)
class Standings:
    """`kinds` gives the look of each row of the grid, and `bars` each row's people, by the bar's name."""

    grid: Grid
    kinds: list[str]
    bars: Mapping[str, list[int]]


@dataclass(frozen=True)
class Sheet:
    """One shelter's page. `areas` are those that it stands in, from the coarsest level to the finest."""

    site_id: str
    name: str
    areas: tuple[str, ...]
    xy: tuple[float, float] | None
    whereabouts: list[str]
    warnings: list[str]
    figures: list[tuple[str, str]]
    when: str
    when_more: str
    sketch: Sketch | None
    served: Grid
    notes: list[str]
    blanks: list[str]


@dataclass(frozen=True)
class Brief:
    """The first page runs from `headline` to `cautions`, and `sections` are the second. An `annex` follows them."""

    headline: str
    alarms: list[str]
    lead: list[str]
    standings: Standings | None
    sketch: Sketch | None
    left_out: Section
    cautions: list[str]
    sections: list[Section]
    signing: str
    annex: list[Section]
    colours: Mapping[str, str]
