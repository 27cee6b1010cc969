"""What `compare` shows of a coverage plan."""

from highground.drawing.described import Outcome

OUTCOME = Outcome(
    "new shelters",
    "people",
    "SELECT site_id, name, people FROM coverage_shelters WHERE run = 'base' AND kind = 'candidate'",
    {"coverage_runs": "SELECT in_existing + in_new AS people_with_a_place, * FROM coverage_runs WHERE run = 'base'"},
    of_sites=True,
)
