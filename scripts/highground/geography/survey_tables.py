"""What `check` says of ready-made tables."""

from functools import partial
from typing import Any

import pandas as pd

from highground.geography.ready_made import read_cells, read_links, read_sites
from highground.sources.findings import Findings
from highground.sources.tables.columns import require_known
from highground.study.shelters import Tables


def check_tables(found: Findings, given: Tables) -> None:
    def sizes(what: str, amount: str, unit: str) -> Any:
        return lambda rows: f"{len(rows):,} {what} with {rows[amount].sum():,.0f} {unit}; {_risks(rows)}"

    cells = found.read("tables.cells", given.cells, read_cells, sizes("cells", "demand", "people in need"))
    sites = found.read("tables.sites", given.sites, read_sites, sizes("sites", "capacity", "places"))
    found.tables.hold({name: rows for name, rows in (("cell_risks", cells), ("site_risks", sites)) if rows is not None})
    check_pairs(found, given, "links", read_links)


def check_pairs(found: Findings, given: Tables, name: str, read: Any) -> None:
    """Of the table of cells and sites under this name."""
    key, layer = f"tables.{name}", getattr(given, name)
    if (pairs := found.read(key, layer, read, lambda rows: f"{len(rows):,} rows; {_risks(rows)}")) is None:
        return
    for kind, source in (("cell", given.cells), ("site", given.sites)):
        if f"{kind}_risks" in found.tables:
            known = found.tables.read(f"{kind}_risks")[f"{kind}_id"]
            found.attempt(key, [], partial(require_known, layer.path, pairs, f"{kind}_id", known, source.path))
    if "cell_risks" in found.tables and (cells := found.tables.read("cell_risks")).demand.any():
        linked = cells.demand[cells.cell_id.isin(pairs.cell_id)].sum() / cells.demand.sum()
        found.say(key, f"covers {linked:.1%} of the people in need")


def _risks(rows: pd.DataFrame) -> str:
    return f"risk from {rows.risk.min():.3g} to {rows.risk.max():.3g}" if len(rows) else "no rows"
