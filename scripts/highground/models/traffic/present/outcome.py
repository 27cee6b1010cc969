"""What `compare` shows of a traffic plan."""

from highground.drawing.described import Outcome

OUTCOME = Outcome(
    "shelters",
    "vehicles at most",
    "SELECT shelter_id, name, max(vehicles) FROM traffic_shelters "
    "WHERE run = 'base' AND open AND status != 'infeasible' GROUP BY ALL",
    {
        "traffic_runs": "SELECT max(open_shelters) AS open_shelters, avg(vehicle_hours) AS mean_vehicle_hours, "
        "max(final_evacuation_min) AS final_evacuation_min, max(highest_saturation) AS highest_saturation "
        "FROM traffic_runs WHERE run = 'base' AND status != 'infeasible'",
    },
)
