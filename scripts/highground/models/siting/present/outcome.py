"""What `compare` shows of a siting plan."""

from highground.drawing.described import Outcome

OUTCOME = Outcome(
    "new shelters",
    "people",
    "SELECT site_id, name, people FROM siting_shelters WHERE run = 'base' AND kind = 'candidate'",
    {
        "siting_runs": "SELECT * EXCLUDE (weight_population, weight_shelter, weight_evacuation, shelters_allowed) "
        "FROM siting_runs WHERE run = 'base'",
        "siting_coverage": "SELECT sum(out_of_reach) AS out_of_reach, sum(without_place) AS without_place "
        "FROM siting_coverage",
    },
    of_sites=True,
)
