"""One chapter per model: what leads is chosen, and every other table and figure follows by itself."""

from highground.drawing.blocks import Chapter, Grid
from highground.drawing.described import Model
from highground.drawing.shelf import Shelf
from highground.drawing.sureness import experiments_note, verdict
from highground.models.listed import part
from highground.models.names import MODELS
from highground.storage.catalogue import catalogue


def described(model: str) -> Model:
    return part(model, "present.chapter").MODEL


def chapters(shelf: Shelf) -> list[Chapter]:
    """The models that the study has, then the region with whatever belongs to none of them."""
    solved, made = set(shelf.rows("solves", run="base").model), []
    for key in (key for key in MODELS if key in solved):
        model = described(key)
        decision = model.decision(shelf)
        about, topics = f"{model.about} {experiments_note(shelf, key)}", list(filter(None, model.topics(shelf)))
        pictures, grids = shelf.other_pictures(f"{key}_"), _tables(shelf, {key})
        made.append(
            Chapter(key, model.title, about, pictures, grids, decision, topics, verdict(shelf, key, model.runs))
        )
    others = {table.group for table in catalogue().values()} - solved - {"general", "downloads"}
    pictures, grids = shelf.other_pictures(), _tables(shelf, others)
    if pictures or grids:
        lines = " ".join(shelf.rows("summary", model="region").sort_values("line").text)
        title = "The region" if "region" in shelf.tables else "Prepared inputs"
        made.append(Chapter("region", title, lines, pictures, grids))
    return made


def _tables(shelf: Shelf, groups: set[str]) -> list[Grid]:
    stored = (table for table in catalogue().values() if table.name in shelf.tables)
    return [shelf.whole_table(table.name) for table in stored if table.export and table.group in groups]
