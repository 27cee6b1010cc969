import re

import pytest

from highground import limits
from highground.assets import EXAMPLE_STUDY, ROOT
from highground.cli.reference import PAGES
from highground.models.listed import parse_study
from highground.study.load import overlay
from highground.study.open_sources import SOURCES
from highground.study.yaml_text import read_yaml


@pytest.mark.parametrize("page", PAGES)
def test_reference_pages_are_current(page):
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == PAGES[page](), "run `make docs`"


def test_every_example_in_the_docs_is_a_valid_part_of_a_study(tmp_path):
    pages = [page for page in (ROOT / "docs").glob("*.md") if page.name not in (*PAGES, "inputs.md")]
    example = {key: value for key, value in read_yaml(EXAMPLE_STUDY)[0].items() if key != "backup"}
    blocks = [block for page in pages for block in re.findall(r"(?s)```yaml\n(.*?)```", page.read_text("utf-8"))]
    assert len(blocks) > 10
    for block in blocks:
        (tmp_path / "part.yaml").write_text(block, encoding="utf-8")
        part = read_yaml(tmp_path / "part.yaml")[0]
        parse_study(part if "name" in part else overlay(example, part), tmp_path)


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
