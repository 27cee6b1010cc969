"""One chapter per model: what leads is chosen, and every other table and figure follows by itself."""

from collections.abc import Callable
from dataclasses import dataclass

from highground.reporting.report import backup, behaviour, housing, siting, traffic
from highground.reporting.report.blocks import Chapter, Decision, Grid, Topic
from highground.reporting.report.shelf import Shelf
from highground.reporting.report.sureness import experiments_note, verdict
from highground.storage.catalogue import catalogue
from highground.study.schema import MODELS

_THESIS = (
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


DESCRIBED = {
    "siting": Model(
        "Shelter sites",
        "Chooses the sites that take most risk off people, if everyone walks to the shelter that they are given.",
        _THESIS.format(1),
        siting.topics,
        siting.decision,
    ),
    "behaviour": Model(
        "Sites when people choose",
        "Chooses sites for the case in which people decide for themselves whether, when and where to walk.",
        _THESIS.format(2),
        behaviour.topics,
        behaviour.decision,
    ),
    "housing": Model(
        "Temporary housing",
        "Chooses the stock and the contracts to hold before the season, for the best housing across the disasters.",
        _THESIS.format(3),
        housing.topics,
        housing.decision,
        (housing.ORDERED,),
    ),
    "backup": Model(
        "Backup shelters",
        "Chooses which shelters to open, and where their people go by bus when a shelter fails.",
        "O. Rodríguez-Espíndola, P. Albores, D. Luna-Reyes, J. Díaz-García and S. Picazo-Vela, Location and "
        "allocation of primary and backup shelters in transboundary disasters, 2024.",
        backup.topics,
        backup.decision,
        ("base", "base_cost"),
    ),
    "traffic": Model(
        "Evacuation by car",
        "Chooses the shelters with the least total driving time, when drivers pick their own shelter and route.",
        "F. Haghpanah and H. Foroughi, Optimal Shelter Location-Allocation during Evacuation with Uncertainties: "
        "A Scenario-Based Approach.",
        traffic.topics,
        traffic.decision,
    ),
}


def chapters(shelf: Shelf) -> list[Chapter]:
    """The models that the study has, then the region with whatever belongs to none of them."""
    solved, made = set(shelf.rows("solves", run="base").model), []
    for key in (key for key in MODELS if key in solved):
        model = DESCRIBED[key]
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
