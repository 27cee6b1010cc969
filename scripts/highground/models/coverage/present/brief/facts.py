"""The stored results that several parts of the brief speak of."""

from functools import cached_property

import pandas as pd

from highground.drawing.language import Language, name
from highground.drawing.shelf import Shelf
from highground.models.coverage.present.decision import run_of
from highground.models.coverage.present.standings import areas_of_cells


class Facts:
    def __init__(self, shelf: Shelf, words: Language) -> None:
        self.shelf, self.words, self.settings = shelf, words, shelf.settings
        self.today, self.plan = run_of(shelf, "existing"), run_of(shelf, "base")
        self.sheltered = self.plan.in_existing + self.plan.in_new
        self.flood = shelf.rows("coverage_floods", planning=True).flood.iloc[0]
        self.mapped = "region" in shelf.tables
        self.limit = words.minutes(self.settings["coverage.max_minutes"])

    @cached_property
    def sites(self) -> pd.DataFrame:
        """Every site under the planning flood, by site_id, with its place where there is a map."""
        sites = self.shelf.rows("coverage_sites", flood=self.flood).set_index("site_id")
        sites["name"] = [self._named(*each) for each in sites["name"].items()]
        return sites.join(self.shelf.rows("sites").set_index("site_id")[["x", "y", "lon", "lat"]].astype(float))

    def _named(self, site_id: str, given: str) -> str:
        """A site with no name of its own was given one in English."""
        if given == f"Shelter {site_id}":
            return self.words.say("Shelter {id}", id=site_id)
        return self.words.say("Site {id}", id=site_id) if given == f"Site {site_id}" else given

    @cached_property
    def shelters(self) -> pd.DataFrame:
        """The open ones by site_id: the new in build order, then the existing."""
        opened = self.shelf.rows("coverage_shelters", run="base").set_index("site_id")
        return opened.drop(columns="name").join(self.sites.drop(columns=["kind", "capacity", "cost"]))

    @property
    def new(self) -> pd.DataFrame:
        return self.shelters[self.shelters.kind == "candidate"]

    @property
    def used(self) -> pd.DataFrame:
        return self.shelters[self.shelters.people > 0]

    @property
    def candidates(self) -> pd.DataFrame:
        return self.sites[self.sites.kind == "candidate"]

    @property
    def unsafe(self) -> pd.DataFrame:
        """The existing shelters that are not safe, the largest first."""
        lost = self.sites[(self.sites.kind == "existing") & ~self.sites.safe.astype(bool)]
        return lost.sort_values("capacity", ascending=False, kind="stable")

    @cached_property
    def site_areas(self) -> pd.DataFrame:
        """By site_id, a column for each level, from the coarsest to the finest."""
        areas = self.shelf.rows("site_areas").pivot(index="site_id", columns="level", values="area")
        return areas[areas.nunique().sort_values(kind="stable").index].reindex(self.sites.index)

    @cached_property
    def cell_areas(self) -> pd.Series:
        """By cell_id, at the finest level. Empty where the study has no areas."""
        areas = areas_of_cells(self.shelf.tables)
        finest = areas.groupby("level").area.nunique().idxmax() if len(areas) else None
        return areas[areas.level == finest].set_index("cell_id").area

    @cached_property
    def cell_places(self) -> pd.DataFrame:
        return self.shelf.rows("cells").set_index("cell_id")[["x", "y"]].astype(float)

    def labels(self, sites: pd.DataFrame) -> list[str]:
        """Names that tell the sites apart."""
        repeated = self.sites["name"].duplicated(keep=False)
        return [name(text) + f" ({name(site_id)})" * bool(repeated[site_id]) for site_id, text in sites["name"].items()]
