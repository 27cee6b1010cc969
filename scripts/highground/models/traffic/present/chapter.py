"""The traffic plan as a decision, and where the roads jam."""

from dataclasses import replace

from highground.drawing.blocks import Decision, Topic
from highground.drawing.described import Model
from highground.drawing.shelf import Shelf
from highground.drawing.summaries import decision_from_summary
from highground.drawing.wording import counted

_ROADS_SHOWN = 5


def decision(shelf: Shelf) -> Decision:
    summary, base = decision_from_summary(shelf, "traffic"), shelf.rows("traffic_runs", run="base")
    if (base.status == "infeasible").any():
        shown = "The tables and figures show the least bad set of shelters, which is no plan."
        headline, _, reason = summary.headline.partition(": ")
        lines = [(reason[:1].upper() + reason[1:], []), *summary.lines]
        return replace(summary, headline=f"{headline.rstrip('.')}.", lines=lines, sureness=[], cautions=[shown])
    assumed = "Drivers are taken to know the traffic, and each to take the best route for themselves."
    if (base.method == "assignment").all():
        # Nothing is chosen, so there is no best plan to prove. The summary gives the equilibrium's precision.
        return replace(summary, sureness=[assumed])
    stranded = (
        f"The plan leaves out {'up to ' * (len(base) > 1)}{counted(base.vehicles_cut_off.max(), 'vehicle')}, "
        "cut off by the flood. Those people must leave before the water comes, or be rescued."
    )
    return replace(
        summary, sureness=[*summary.sureness, assumed], cautions=[stranded] * bool(base.vehicles_cut_off.any())
    )


def topics(shelf: Shelf) -> list[Topic]:
    roads = shelf.rows("traffic_bottlenecks", run="base").sort_values("saturation", ascending=False, kind="stable")
    columns = {"name": "Road", "scenario": "", "vehicles": "", "capacity": "", "saturation": "Volume / capacity"}
    fullest = shelf.grid(
        "traffic_bottlenecks",
        columns | {"delay_min": ""},
        "The fullest roads",
        rows=roads.drop_duplicates("name").head(_ROADS_SHOWN),
    )
    overflows = shelf.grid(
        "traffic_overflows",
        ["scenario", "kind", "name", "vehicles", "limit", "overflow"],
        rows=shelf.rows("traffic_overflows", run="base"),
    )
    return [
        Topic("What overflows?", grids=[overflows]),
        Topic("Where do people drive to?", pictures=[shelf.picture("traffic_shelter_loads")]),
        Topic("Which roads jam?", grids=[fullest], pictures=[shelf.picture("traffic_saturation")]),
        _own_plans(shelf),
    ]


def _own_plans(shelf: Shelf) -> Topic:
    runs = shelf.rows("traffic_runs")
    if runs.scenario.nunique() < 2:
        return Topic("")
    runs = runs.assign(shared=runs.run == "base").sort_values(["scenario", "shared"], ascending=[True, False])
    plans = runs.shared.map({True: "The plan", False: "Its own"}) + runs.status.map(
        {"infeasible": " (overflows)", "feasible": " (not proved best)"}
    ).fillna("")
    columns = {
        "scenario": "",
        "run": "Shelters of",
        "open_shelters": "",
        "vehicles": "",
        "vehicle_hours": "Driving (vehicle-hours)",
        "final_evacuation_min": "Last arrival (min)",
        "highest_saturation": "Fullest road, volume / capacity",
    }
    text = "Shelters are built once, so the plan serves every scenario. This is what a set for each would change."
    grid = shelf.grid("traffic_runs", columns, rows=runs.assign(run=plans))
    return Topic("Would each scenario want other shelters?", [text], [grid])


MODEL = Model(
    "Evacuation by car",
    "Chooses the shelters with the least total driving time, when drivers pick their own shelter and route.",
    "F. Haghpanah and H. Foroughi, Optimal Shelter Location-Allocation during Evacuation with Uncertainties: "
    "A Scenario-Based Approach.",
    topics,
    decision,
)
