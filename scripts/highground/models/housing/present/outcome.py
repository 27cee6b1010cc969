"""What `compare` shows of a housing plan."""

from highground.drawing.described import Outcome

OUTCOME = Outcome(
    "stock and contracts",
    "units",
    "SELECT type, type, units FROM housing_stock WHERE run = 'whole_units' AND units > 0 UNION ALL "
    "SELECT 'Contract with ' || supplier, 'Contract with ' || supplier, NULL FROM housing_contracts "
    "WHERE run = 'whole_units' AND contracted",
    {"housing_runs": "FROM housing_runs WHERE run = 'whole_units'"},
)
