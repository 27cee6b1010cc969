"""Shelter choice under congestion."""

from highground.models.traffic.inputs.closures import closure_options

if study.traffic:
    traffic = study.traffic
    if study.example:
        stage(
            "traffic_example",
            "Generating a synthetic town",
            "models/traffic/example.py:write_town",
            settings=["example"],
            generates=["town_streets.gpkg", "town_origins.csv", "town_shelters.csv"],
        )

    TRAFFIC_FILES = ["network", "nodes", "background_trips", "origins", "shelters", "flood"]
    TRAFFIC_ROADS = ["closure_depth_m", "max_snap_m", "snap_detour_m", "road_margin_m", "b", "power", "road_classes"]
    stage(
        "traffic_network",
        "Reading the road network and placing the traffic on it",
        "models/traffic/inputs/network.py:build_traffic_network",
        settings=[f"traffic.{key}" for key in (*TRAFFIC_FILES, *TRAFFIC_ROADS, "must_open", "never_open")],
        options=closure_options(study),
    )
    stage(
        "traffic_plan",
        "Choosing shelters under congestion" if traffic.origins else "Assigning the traffic",
        "models/traffic/solve/base_plan.py:build_traffic_plan",
        settings=["traffic.impedance", "traffic.max_saturation", "traffic.max_shelters", "traffic.search", "solver"],
        after=["traffic_network"],
        targets=["plan", "traffic"],
        runtime=60,
    )
    stage(
        "traffic_figures",
        "Drawing traffic",
        "models/traffic/present/figures.py:draw_traffic",
        settings=["synthetic"],
        after=["traffic_plan"],
        targets=["traffic"],
        writes_files=True,
    )
