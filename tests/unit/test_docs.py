import re

import pytest

from highground import limits
from highground.assets import ROOT
from highground.reporting.reference import PAGES
from highground.study.open_sources import SOURCES


@pytest.mark.parametrize("page", PAGES)
def test_reference_pages_are_current(page):
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == PAGES[page](), "run `make docs`"


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_limits_and_addresses_are_stated_as_they_are():
    inputs, downloads = ((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("inputs.md", "downloads.md"))
    stated = re.findall(r"\| ([\d,]+)[ a-z]* \|\n", inputs.split("## Limits")[1])
    assert sorted(stated) == sorted(
        f"{each.most:,}" for each in vars(limits).values() if isinstance(each, limits.Limit)
    )
    assert all(f"| `{name}` | `{source.url}` |" in downloads for name, source in SOURCES.items())
