"""Brings the catalogues into step with the brief's English, or starts one for each language code given.

python -m highground.report.brief.catalogues [CODE...]
"""

import ast
import sys
from collections.abc import Iterator

import jinja2
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import nodes

from highground.assets import PACKAGE
from highground.study.report import CATALOGUES

_SOURCES = ("drawing/language.py", "models/*/present/brief/*.py", "report/brief/*.py", "report/brief/templates/*.html")
# How many of each function's first arguments are English.
_FORMS = {"say": 1, "count": 2}


def _in_python(source: str) -> Iterator[tuple[int, list[str]]]:
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and (forms := _FORMS.get(getattr(call.func, "attr", ""))):
            yield call.lineno, [ast.literal_eval(text) for text in call.args[:forms]]


def _in_template(source: str) -> Iterator[tuple[int, list[str]]]:
    for call in jinja2.Environment().parse(source).find_all(nodes.Call):
        if forms := _FORMS.get(getattr(call.node, "name", "")):
            yield call.lineno, [text.as_const() for text in call.args[:forms]]


def english() -> Catalog:
    """Every message in the source."""
    found = Catalog()
    for file in (file for pattern in _SOURCES for file in sorted(PACKAGE.glob(pattern))):
        read = _in_python if file.suffix == ".py" else _in_template
        for _, texts in sorted(read(file.read_text(encoding="utf-8"))):
            found.add(texts[0] if len(texts) == 1 else tuple(texts))
    return found


def update(code: str) -> None:
    """A changed message keeps its old translation marked `fuzzy`, and shows in English until that is seen to."""
    path, catalogue = CATALOGUES / f"{code}.po", Catalog(code, header_comment="# Highground's brief.", fuzzy=False)
    if path.exists():
        with path.open("rb") as file:
            catalogue = read_po(file, code)
    catalogue.update(english(), update_creation_date=False)
    with path.open("wb") as file:
        write_po(file, catalogue, width=120, no_location=True, ignore_obsolete=True)


if __name__ == "__main__":
    for each in sys.argv[1:] or sorted(file.stem for file in CATALOGUES.glob("*.po")):
        update(each)
