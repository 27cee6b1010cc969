"""Small finished studies, and reading their reports."""

import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import shapely

from highground.geography.areas import build_areas
from highground.geography.cell_floods import build_grid
from highground.geography.point_floods import build_depths
from highground.geography.walks import build_walks
from highground.models.siting.inputs.risks import build_flood_risks
from highground.models.siting.inputs.routes import build_siting_routes
from highground.models.siting.present.tables import build_siting_tables
from highground.models.siting.solve.experiments import run_experiments
from highground.models.siting.solve.floods import build_flood_plans
from highground.report.exports.stage import write_exports
from highground.report.page import write_report
from highground.storage.side_files import sha256, with_side_files
from highground.study.base import layers_in
from support import Pipeline, village, write_raster, write_vector

SCRIPT, FORMULA = "</script><img src=x onerror=alert(1)><script>", "=1+1"
FRENCH = "Saint-Michel-du-Sud, «École 2»"
FEW_SWEEPS = {
    "weights": [[0.9, 0.05, 0.05], [0.2, 0.2, 0.6]],
    "reference_count": 2,
    "weight_counts": [2],
    "counts": [1, 3],
}


def awkward_village(folder):
    """The village with awkward names, an existing shelter, two districts and a second flood. It buys two shelters."""
    study = village(folder)
    places = shapely.points([(1750, 350), (750, 150), (450, 300), (1750, 900), (260, 300)])
    write_vector(folder / "schools.gpkg", places, name=[FORMULA, SCRIPT, FRENCH, "Remote", "Wet"])
    write_vector(folder / "halls.gpkg", [shapely.box(1600, 260, 1606, 265)], name=["Hall"], code=["h1"])
    halves = [shapely.box(0, 0, 1000, 1000), shapely.box(1000, 0, 2000, 1000)]
    write_vector(folder / "districts.gpkg", halves, name=["<r>West & Co</r>", "@East"])
    depth = np.zeros((10, 20))
    depth[:, :6] = 1.5
    write_raster(folder / "worse.tif", depth)
    study["region"] |= {
        "candidates": {"path": "schools.gpkg", "name_column": "name"},
        "existing": {"path": "halls.gpkg", "name_column": "name", "id_column": "code"},
        "admin_levels": {"district": {"path": "districts.gpkg", "name_column": "name"}},
        "floods": study["region"]["floods"] | {"worse": {"path": "worse.tif", "unit": "m"}},
    }
    shelters = {"budget": 1_120_000, "area_m2": 21}
    return study | {"shelters": shelters, "siting": {"weights": [0.8, 0.1, 0.1], "sweeps": FEW_SWEEPS}}


def recorded(run):
    """Adds what the workflow stores with each job."""
    study = run.study.model_dump(mode="json", exclude={"name", "synthetic", "jobs"})
    settings = [("any", key, json.dumps(value)) for key, value in study.items() if value is not None]
    settings += [("grid", "flood", json.dumps(next(iter(run.study.region.floods))))] if run.study.region else []
    files = {file for layer in layers_in(run.study).values() for file in with_side_files(run.folder / layer.path)}
    frames = {
        "settings": pd.DataFrame(settings, columns=["stage", "key", "value"]),
        "inputs": pd.DataFrame([(str(file), sha256(file)) for file in files], columns=["path", "sha256"]),
        "notices": pd.DataFrame({"stage": "any", "text": list(dict.fromkeys(run.notices))}),
    }
    return run.run(lambda job: frames)


def finished(run):
    """Writes report.html, plan.gpkg and tables.xlsx in the run's folder."""
    return recorded(run).run(write_report, {"galleries": [run.folder]}).run(write_exports)


def all_of_siting(folder, study):
    run = Pipeline(folder, study).to_plan().run(run_experiments).run(build_siting_tables)
    if run.study.region:
        floods = list(run.study.region.floods)
        run.run(build_siting_routes, run.flood_options())
        if run.study.region.admin_levels:
            run.run(build_areas)
        for flood in floods[1:]:
            # A flood's stages see the cells and the network, and no other flood.
            other = Pipeline(folder / flood, study)
            other.folder.mkdir()
            other.study, other.files = run.study, [run.files[0], run.files[2]]
            for stage in (build_grid, build_depths, build_walks):
                other.run(stage, run.flood_options(flood))
            run.files += other.files[2:]
        if floods[1:]:
            run.run(build_flood_risks, {"floods": floods}).run(build_flood_plans, {"floods": floods})
    return run


class Report(HTMLParser):
    """A report's visible text, its tags, and its tables' cells."""

    def __init__(self, folder):
        super().__init__()
        self.text, self.tags, self.tables, self._hidden, self._in_cell = "", [], [], False, False
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._hidden = tag in ("script", "style")
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._hidden, self._in_cell = False, self._in_cell and tag not in ("td", "th")

    def handle_data(self, text):
        self.text += "" if self._hidden else text
        if self._in_cell:
            self.tables[-1][-1][-1] += text

    def table(self, *headings):
        """The first table with these columns."""
        rows = next(rows for rows in self.tables if set(headings) <= set(rows[0]))
        return pd.DataFrame(rows[1:], columns=rows[0])
