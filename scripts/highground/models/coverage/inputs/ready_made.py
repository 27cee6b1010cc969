"""The `coverage_walks` stage for ready-made tables: every site is safe, and every link a safe walk."""

from pathlib import Path

import pandas as pd

from highground.errors import Caution, InputError, listing
from highground.models.coverage.settings import Coverage
from highground.sources.tables.columns import Field, require_known
from highground.sources.tables.read import read_table
from highground.study.base import Layer
from highground.workflow.job import Frames, Job, present

_ID, _AMOUNT, _WORD = Field("text"), Field("number", min=0), Field("text", optional=True, blank=True)
_YES = {"true", "yes", "y", "t", "x", "1", "vrai", "oui", "verdadero", "sí", "si", "wahr", "ja"}
_NO = {"false", "no", "n", "f", "0", "faux", "non", "falso", "falsch", "nein"}


def read_tables(job: Job) -> Frames:
    given, level = present(job.study.tables), Coverage.of(job.study).fair_by
    fields = {"cell_id": _ID, "demand": _AMOUNT, "depth_m": Field("number", min=0, optional=True)}
    cells = read_table(given.cells, fields | ({level: _ID} if level else {}), ["cell_id"])
    sites, layer = _sites(given.sites), present(given.links)
    links = read_table(layer, {"cell_id": _ID, "site_id": _ID, "minutes": _AMOUNT}, ["cell_id", "site_id"], True)
    require_known(layer.path, links, "cell_id", cells.cell_id, given.cells.path)
    require_known(layer.path, links, "site_id", sites.site_id, given.sites.path)
    if level:
        _doubt_spellings(job, cells[level], given.cells)
    need = pd.DataFrame({"cell_id": cells.cell_id, "in_need": cells.demand, "depth_m": cells.get("depth_m", 0.0)})
    frames = {
        "coverage_floods": pd.DataFrame({"planning": [True], "timed": False, "return_period_years": None}),
        "coverage_sites": sites.assign(floor_m=0.0, depth_m=0.0, modelled=True, safe=True),
        "coverage_need": need.assign(
            has_safe_walk=cells.cell_id.isin(links.cell_id), area=cells[level] if level else None
        ),
        "coverage_links": links,
    }
    return {name: rows.assign(flood="as given") for name, rows in frames.items()}


def _doubt_spellings(job: Job, areas: pd.Series, layer: Layer) -> None:
    names = areas.drop_duplicates().astype(object)
    plain = names.str.normalize("NFKD").str.casefold().str.replace(r"[\W_]", "", regex=True)
    if len(alike := names[plain.duplicated(keep=False)]):
        text = (
            f"In {Path(layer.path).name}, {listing(alike)} count as different areas. Spell them alike if they are one."
        )
        job.notice(Caution(text))


def _sites(layer: Layer) -> pd.DataFrame:
    cost = Field("number", min=0, optional=True, blank=True)
    sites = read_table(
        layer, {"site_id": _ID, "name": _WORD, "capacity": _AMOUNT, "cost": cost, "existing": _WORD}, ["site_id"]
    )
    sites = sites.reindex(columns=["site_id", "name", "capacity", "cost", "existing"])
    said = sites.pop("existing").astype("str").fillna("no").str.lower()
    if (odd := ~said.isin(_YES | _NO)).any():
        place = f"line {odd.idxmax()}, column existing"
        raise InputError(layer.path, place, f"'{said[odd].iloc[0]}' is neither yes nor no", "Write true or false.")
    if (unpriced := sites.cost.isna() & said.isin(_NO)).any():
        place = f"line {unpriced.idxmax()}, column cost"
        raise InputError(layer.path, place, "a candidate has no cost", "Give its cost, or mark it as `existing`.")
    kind = said.isin(_YES).map({True: "existing", False: "candidate"})
    return sites.assign(name=sites["name"].astype("str").fillna(sites.site_id), kind=kind)
