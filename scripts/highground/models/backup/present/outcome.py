"""What `compare` shows of a backup plan."""

from highground.drawing.described import Outcome

OUTCOME = Outcome(
    "open shelters",
    "people",
    "SELECT shelter_id, name, people FROM backup_open_shelters",
    {
        "backup_runs": "SELECT people_placed, shelters, km_per_person, cost_per_person, abroad_percent, "
        "most_moved_percent FROM backup_runs WHERE run = 'base'",
        "backup_jurisdictions": "SELECT sum(COLUMNS('^(people|most_buses|opening_cost|bus_cost)$')) "
        "FROM backup_jurisdictions WHERE run = 'base'",
    },
)
