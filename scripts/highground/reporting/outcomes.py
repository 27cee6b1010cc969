"""What each model's base plan chooses and achieves, for comparing two results."""

from dataclasses import dataclass

import pandas as pd

from highground.reporting.wording import label
from highground.storage.catalogue import catalogue
from highground.storage.store import Store


@dataclass(frozen=True)
class Outcome:
    """`chosen` is SQL for the id, name and amount of what the plan picks. `indicators` are SQL for one row each."""

    things: str
    amount: str
    chosen: str
    indicators: dict[str, str]


OUTCOMES = {
    "siting": Outcome(
        "new shelters",
        "people",
        "SELECT site_id, name, people FROM siting_shelters WHERE run = 'base' AND kind = 'candidate'",
        {
            "siting_runs": "SELECT * EXCLUDE (weight_population, weight_shelter, weight_evacuation, shelters_allowed) "
            "FROM siting_runs WHERE run = 'base'",
            "siting_coverage": "SELECT sum(out_of_reach) AS out_of_reach, sum(without_place) AS without_place "
            "FROM siting_coverage",
        },
    ),
    "behaviour": Outcome(
        "new shelters",
        "people",
        "SELECT site_id, name, people FROM behaviour_shelters WHERE run = 'base'",
        {
            "behaviour_runs": "SELECT * EXCLUDE (gap) FROM behaviour_runs WHERE run = 'base'",
            "behaviour_coverage": "SELECT sum(COLUMNS('out_of_reach|without_place|stay_dry')) FROM behaviour_coverage",
        },
    ),
    "housing": Outcome(
        "stock and contracts",
        "units",
        "SELECT type, type, units FROM housing_stock WHERE run = 'whole_units' AND units > 0 UNION ALL "
        "SELECT 'Contract with ' || supplier, 'Contract with ' || supplier, NULL FROM housing_contracts "
        "WHERE run = 'whole_units' AND contracted",
        {"housing_runs": "FROM housing_runs WHERE run = 'whole_units'"},
    ),
    "backup": Outcome(
        "open shelters",
        "people",
        "SELECT shelter_id, name, people FROM backup_open_shelters",
        {
            "backup_runs": "SELECT people_placed, shelters, km_per_person, cost_per_person, abroad_percent, "
            "most_moved_percent FROM backup_runs WHERE run = 'base'",
            "backup_jurisdictions": "SELECT sum(COLUMNS('^(people|most_buses|opening_cost|bus_cost)$')) "
            "FROM backup_jurisdictions WHERE run = 'base'",
        },
    ),
    "traffic": Outcome(
        "shelters",
        "vehicles at most",
        "SELECT shelter_id, name, max(vehicles) FROM traffic_shelters "
        "WHERE run = 'base' AND open AND status != 'infeasible' GROUP BY ALL",
        {
            "traffic_runs": "SELECT max(open_shelters) AS open_shelters, avg(vehicle_hours) AS mean_vehicle_hours, "
            "max(final_evacuation_min) AS final_evacuation_min, max(highest_saturation) AS highest_saturation "
            "FROM traffic_runs WHERE run = 'base' AND status != 'infeasible'",
        },
    ),
}


def chosen(tables: Store, model: str) -> pd.DataFrame:
    """Columns id, name and amount, and lon and lat where the id is that of a site of the region."""
    rows = tables.query(OUTCOMES[model].chosen).set_axis(["id", "name", "amount"], axis=1)
    if "sites" in tables and model in ("siting", "behaviour"):
        rows = rows.merge(tables.query("SELECT site_id AS id, lon, lat FROM sites"), on="id")
    return rows.sort_values(["name", "id"])


def indicators(tables: Store, model: str) -> dict[str, tuple[float | str | None, str]]:
    """Each indicator's value and unit, by its heading."""
    found: dict[str, tuple[float | str | None, str]] = {}
    for table, query in OUTCOMES[model].indicators.items():
        for row in tables.query(query).to_dict("records"):
            for name, value in row.items():
                column = catalogue()[table].columns.get(name)
                if column is None or column.type in ("number", "integer"):
                    unit = column.unit if column else ""
                    found[label(name, unit)] = (None if pd.isna(value) else value, unit)
    query = "SELECT status, objective FROM solves WHERE model = ? AND run = 'base'"
    for status, objective in tables.connection.execute(query, [model]).fetchall():
        found |= {"Objective": (objective, ""), "Status": (status, "")}
    return found


def planned_models(tables: Store) -> set[str]:
    return set(tables.read("solves", run="base").model) if "solves" in tables else set()
