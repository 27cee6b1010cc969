"""Shares the shelters' pages out among files that are quick to open and to print."""

import re
from dataclasses import dataclass
from itertools import groupby

from highground.drawing.brief_parts import Sheet

FOLDER = "brief"
# With the template's own part, a file then stays under 10 MB.
MOST_PAGES, MOST_BYTES = 100, 8_000_000


@dataclass(frozen=True)
class Page:
    sheet: Sheet
    html: str


@dataclass(frozen=True)
class Bundle:
    """Part `part` of the `parts` that an area's pages make. `area` is empty in a study with no areas."""

    file: str
    area: str
    part: int
    parts: int
    pages: list[Page]


def bundles(pages: list[Page], room: int = MOST_BYTES) -> list[Bundle]:
    """None where all fit the `room` left in brief.html. Else by the coarsest level whose areas each fit a file."""
    if len(pages) <= MOST_PAGES and sum(map(_bytes, pages)) <= room:
        return []
    for depth in range(len(pages[0].sheet.areas) + 1):
        areas = [(area, _in_parts(own)) for area, own in _by_area(pages, depth)]
        if depth and all(len(parts) == 1 for _, parts in areas):
            break
    found = [(area, part, len(parts), own) for area, parts in areas for part, own in enumerate(parts, start=1)]
    # The number keeps apart the names that a disk would take for one.
    return [
        Bundle(f"{FOLDER}/{'-'.join([f'{number:0{len(str(len(found)))}}', *_words(each[0])])}.html", *each)
        for number, each in enumerate(found, start=1)
    ]


def _by_area(pages: list[Page], depth: int) -> list[tuple[str, list[Page]]]:
    """Within an area they run from north to south, so that a part of it holds neighbours."""

    def area(page: Page) -> str:
        return page.sheet.areas[depth - 1] if depth else ""

    ordered = sorted(pages, key=lambda page: (area(page), -page.sheet.xy[1] if page.sheet.xy else 0))
    return [(name, list(own)) for name, own in groupby(ordered, area)]


def _in_parts(pages: list[Page]) -> list[list[Page]]:
    parts: list[list[Page]] = [[]]
    size = 0
    for page in pages:
        if parts[-1] and (len(parts[-1]) == MOST_PAGES or size + _bytes(page) > MOST_BYTES):
            parts.append([])
            size = 0
        parts[-1].append(page)
        size += _bytes(page)
    return [sorted(part, key=lambda page: page.sheet.name.casefold()) for part in parts]


def _bytes(page: Page) -> int:
    return len(page.html.encode())


def _words(area: str) -> list[str]:
    return re.findall(r"[^\W_]+", area.lower()[:40])
