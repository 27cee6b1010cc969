"""What `compare` shows of a behaviour plan."""

from highground.drawing.described import Outcome

OUTCOME = Outcome(
    "new shelters",
    "people",
    "SELECT site_id, name, people FROM behaviour_shelters WHERE run = 'base'",
    {
        "behaviour_runs": "SELECT * EXCLUDE (gap) FROM behaviour_runs WHERE run = 'base'",
        "behaviour_coverage": "SELECT sum(COLUMNS('out_of_reach|without_place|stay_dry')) FROM behaviour_coverage",
    },
    of_sites=True,
)
