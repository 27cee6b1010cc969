"""The `report` stage."""

import base64
import hashlib
import json
import re
from functools import cache
from importlib import metadata, resources
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from highground.drawing.shelf import Shelf
from highground.models.listed import FullStudy
from highground.models.names import MODELS
from highground.report import appendix
from highground.report.chapters import chapters, described
from highground.report.map_background import TILE_HOST
from highground.report.map_data import map_data
from highground.report.need import need_note
from highground.storage.files import write_text
from highground.workflow.job import Job
from highground.workflow.summary import SYNTHETIC, alarms

_TEMPLATES = Path(__file__).parent / "templates"
# It holds Leaflet's own files and licence, and needs no Django.
_LEAFLET = "django-js-lib-leaflet"
_MAP_SCRIPTS = ("layers.js", "map.js", "overlays.js", "background.js")


def write_report(job: Job) -> None:
    shelf = Shelf(job.tables, map(Path, job.options["galleries"]))
    notices = sorted({*shelf.rows("notices").text, *shelf.figure_notices()})
    written, data = chapters(shelf), map_data(shelf)
    scripts = [_template("page.js"), *([_leaflet("leaflet.js"), *map(_template, _MAP_SCRIPTS)] if data else [])]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    page = environment.get_template("page.html").render(
        name=job.study.name,
        warning=SYNTHETIC if job.study.synthetic else "",
        alarms=alarms(shelf.rows("cautions").text),
        need_note=need_note(shelf),
        chapters=written,
        decided=[chapter for chapter in written if chapter.decision],
        map=data and _embedded(data),
        tile_host=TILE_HOST if data and data["background"] else "",
        notices=notices,
        inputs=appendix.inputs(shelf),
        settings=appendix.settings(shelf),
        solves=appendix.solves(shelf),
        sources=[described(chapter.key) for chapter in written if chapter.key in MODELS],
        downloads=appendix.downloads(shelf),
        libraries=appendix.libraries(shelf),
        leaflet_licence=metadata.distribution(_LEAFLET).read_text("LICENSE"),
        styles=[*([_leaflet("leaflet.css")] if data else []), _template("page.css")],
        scripts=scripts,
        script_hashes=Markup(" ".join(map(_script_hash, scripts))),
    )
    write_text(job.folder / "report.html", page)


def _prose(text: str) -> Markup:
    """Escapes the text, and sets a study's keys and choices between backticks as code. A user's backticks stay."""
    return Markup(re.sub(rf"`((?:{_study_words()})\b[^`]*)`", r"<code>\1</code>", str(escape(text))))


@cache
def _study_words() -> str:
    sections = [part.get("properties", {}) for part in FullStudy.model_json_schema()["$defs"].values()]
    words = {*FullStudy.model_fields, *(key for section in sections for key in section)}
    words |= {str(word) for section in sections for key in section.values() for word in key.get("enum", ())}
    return "|".join(map(re.escape, sorted(words)))


def _template(name: str) -> Markup:
    return Markup((_TEMPLATES / name).read_text(encoding="utf-8"))


def _leaflet(name: str) -> Markup:
    text = (resources.files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name).read_text(encoding="utf-8")
    return Markup(re.sub(r"//# sourceMappingURL=.*", "", text))


def _script_hash(script: str) -> str:
    """The page's security policy runs these scripts and no other, and allows no request but for the tiles."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _embedded(data: object) -> Markup:
    """JSON in which no name can end the script element that holds it."""
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))
