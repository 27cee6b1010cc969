"""What the page is made of. Every string here is plain text, which the template escapes."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Heading:
    """A `minor` column is left out on a phone."""

    text: str
    numeric: bool = False
    about: str = ""
    minor: bool = False


@dataclass(frozen=True)
class Grid:
    """A table as it is shown. `sites` gives each row's site id, for a link to the map; `marked` rows are bold."""

    caption: str
    headings: list[Heading]
    rows: list[list[str]]
    total: list[str] = field(default_factory=list)
    note: str = ""
    name: str = ""
    sites: list[str] = field(default_factory=list)
    marked: list[int] = field(default_factory=list)
    folded: bool = False


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    source: str
    width: int
    height: int


@dataclass(frozen=True)
class Topic:
    """A question and its answer. The shelf gives None for what a study lacks, and the page passes over it."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    grids: list[Grid | None] = field(default_factory=list)
    pictures: list[Picture | None] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any([*self.paragraphs, *self.grids, *self.pictures])


@dataclass(frozen=True)
class Share:
    """One part of everyone in need."""

    label: str
    people: int
    percent: str
    kind: str


@dataclass(frozen=True)
class Decision:
    """`lines` pair a sentence with the list under it."""

    headline: str
    lines: list[tuple[str, list[str]]] = field(default_factory=list)
    shares: list[Share] = field(default_factory=list)
    grid: Grid | None = None
    sureness: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @property
    def gist(self) -> str:
        """The first sentence under the headline."""
        first = next((text for text, _ in self.lines if text), "")
        return first and first.partition(". ")[0].rstrip(":.") + "."


@dataclass(frozen=True)
class Chapter:
    key: str
    title: str
    about: str
    pictures: list[Picture]
    grids: list[Grid]
    decision: Decision | None = None
    topics: list[Topic] = field(default_factory=list)
    verdict: str = ""
