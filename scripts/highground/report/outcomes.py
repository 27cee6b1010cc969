"""What each model's base plan chooses and achieves, for comparing two results."""

import pandas as pd

from highground.drawing.described import Outcome
from highground.drawing.record import stored_settings
from highground.drawing.wording import label
from highground.models.listed import part
from highground.money import counting_in
from highground.storage.catalogue import catalogue
from highground.storage.store import Store


def outcome(model: str) -> Outcome:
    return part(model, "present.outcome").OUTCOME


def chosen(tables: Store, model: str) -> pd.DataFrame:
    """Columns id, name and amount, and lon and lat where the id is that of a site of the region."""
    rows = tables.query(outcome(model).chosen).set_axis(["id", "name", "amount"], axis=1)
    if "sites" in tables and outcome(model).of_sites:
        rows = rows.merge(tables.query("SELECT site_id AS id, lon, lat FROM sites"), on="id")
    return rows.sort_values(["name", "id"])


def indicators(tables: Store, model: str) -> dict[str, tuple[float | str | None, str]]:
    """Each indicator's value and unit, by its heading."""
    found: dict[str, tuple[float | str | None, str]] = {}
    currency = stored_settings(tables).get("report.currency")
    for table, query in outcome(model).indicators.items():
        for row in tables.query(query).to_dict("records"):
            for name, value in row.items():
                column = catalogue()[table].columns.get(name)
                if column is None or column.type in ("number", "integer"):
                    unit = column.unit if column else ""
                    with counting_in(currency):
                        found[label(name, unit)] = (None if pd.isna(value) else value, unit)
    query = "SELECT status, objective FROM solves WHERE model = ? AND run = 'base'"
    for status, objective in tables.connection.execute(query, [model]).fetchall():
        found |= {"Objective": (objective, ""), "Status": (status, "")}
    return found


def planned_models(tables: Store) -> set[str]:
    return set(tables.read("solves", run="base").model) if "solves" in tables else set()
