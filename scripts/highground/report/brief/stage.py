"""The `brief` stage."""

import base64
import datetime
import hashlib
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from highground.drawing.fonts import noto_font
from highground.drawing.language import Language
from highground.drawing.shelf import Shelf
from highground.models.coverage.present.brief.decision import brief
from highground.models.coverage.present.brief.facts import Facts
from highground.models.coverage.present.brief.sheets import sheets
from highground.report.brief import bundles
from highground.report.brief.backdrop import Backdrop
from highground.report.brief.chart import chart
from highground.report.brief.maps import catchment_map, region_map
from highground.storage.files import write_text
from highground.workflow.job import Job

TEMPLATES = Path(__file__).parent / "templates"


def write_brief(job: Job) -> None:
    words, shelf = Language(job.study.report.language, job.study.report.currency), Shelf(job.tables, [])
    facts = Facts(shelf, words)
    told, templates = brief(facts), _templates(job, words)
    templates.globals |= {"colours": told.colours, "fonts": _fonts(shelf)}
    if facts.mapped:
        ground = Backdrop(shelf)
        for draw in (region_map, catchment_map):
            templates.globals[draw.__name__] = partial(draw, ground=ground, words=words)
    one, whole = templates.get_template("sheet.html"), templates.get_template("brief.html")
    pages = [bundles.Page(sheet, Markup(one.render(sheet=sheet))) for sheet in sheets(facts)]
    taken = len(whole.render(brief=told, pages=[], bundles=[]).encode())
    apart = bundles.bundles(pages, bundles.MOST_BYTES - taken) if pages else []
    write_text(job.folder / "brief.html", whole.render(brief=told, pages=[] if apart else pages, bundles=apart))
    for bundle in apart:
        write_text(job.folder / bundle.file, templates.get_template("bundle.html").render(bundle=bundle))


def _fonts(shelf: Shelf) -> dict[str, str]:
    """The names' letters beyond Latin's, by a font that has them. The reader's browser checks that it can draw them."""
    columns = {"coverage_sites": "name", "coverage_need": "area", "areas": "area", "road_arcs": "name"}
    names = {name for table, column in columns.items() for name in shelf.rows(table)[column].dropna().unique()}
    fonts: dict[str, str] = {}
    for letter in sorted({letter for name in names for letter in name if letter > "\u024f" and letter.isalpha()}):
        fonts[noto_font(letter)] = fonts.get(noto_font(letter), "") + letter
    return fonts


def _templates(job: Job, words: Language) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    script = (TEMPLATES / "brief.js").read_text(encoding="utf-8")
    templates.globals |= {
        "words": words,
        "say": words.say,
        "count": words.count,
        "chart": partial(chart, words=words),
        "study": job.study.name,
        "synthetic": job.study.synthetic,
        "date": words.date(datetime.date.today()),
        "script": Markup(script),
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    return templates
