"""What `check` says of backup's files: each alone, then all together as the first stage reads them."""

from functools import partial

import numpy as np
import pandas as pd

from highground.models.backup.inputs.gather import build_inputs as build_backup_inputs
from highground.models.backup.inputs.tables import read_places, read_scenarios
from highground.models.backup.jurisdictions import by_jurisdiction
from highground.models.backup.settings import Backup
from highground.sources.findings import Findings, extent, points_extent
from highground.sources.osm.ways import is_osm
from highground.sources.tables.columns import Field
from highground.sources.tables.read import read_table
from highground.sources.vectors.read import read_vector
from highground.workflow.job import Frames


def check(found: Findings) -> None:
    if not (backup := Backup.find(found.study)):
        return
    places: Frames = {}
    if backup.areas and backup.shelters:
        read = partial(read_places, backup.areas, backup.shelters)
        places = found.attempt("backup.areas", [backup.areas, backup.shelters], read) or {}
    for name, amount, unit in (("areas", "people", "people"), ("shelters", "capacity", "places")) if places else ():
        rows = places[f"backup_{name}"]
        about = (
            f"{len(rows):,} {name} in {rows.jurisdiction.nunique():,} jurisdictions, with {rows[amount].sum():,} {unit}"
        )
        found.say(f"backup.{name}", f"{about}; {points_extent(rows)}")
    # Which of a region's sites are shelters is known only once siting is solved, so any of them passes.
    ids, ids_in = found.tables.read("sites").site_id if "sites" in found.tables else None, "the region's sites"
    if backup.shelters:
        only_ids = partial(read_table, backup.shelters, {"shelter_id": Field("text")})
        table, ids_in = found.attempt("backup.shelters", backup.shelters, only_ids), backup.shelters.path
        ids = None if table is None else table.shelter_id
    if backup.scenarios and backup.failures and ids is not None:
        tables = backup.scenarios, backup.failures, backup.closures
        frames = found.attempt("backup.scenarios", list(tables), partial(read_scenarios, *tables, ids, ids_in)) or {}
        for name in ("scenarios", "failures", "closures") if frames else ():
            found.say(f"backup.{name}", f"{len(frames[f'backup_{name}']):,} {name}")
    if backup.roads and not is_osm(backup.roads.path):
        found.read(
            "backup.roads",
            backup.roads,
            read_vector,
            lambda r: f"{len(r):,} lines; {extent(r.total_bounds, r.crs)}",
        )
    if places:
        names = pd.concat([rows.jurisdiction for rows in places.values()]).unique()
        for key in ("buses", "budget"):
            found.attempt(key, [], partial(by_jurisdiction, getattr(backup, key), np.array(names), f"backup.{key}"))
        if not any(key.startswith("backup") for key in found.failed):
            found.stage("backup.roads", backup, build_backup_inputs)
