"""Traffic studies for tests and benchmarks. Origins and shelters are generated, also on the real networks."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

import support
from highground.assets import EXAMPLE_STUDY
from highground.geography.example.files import write_raster
from highground.geography.example.region import FLOOD_STAGES_M
from highground.geography.example.valley import Valley
from highground.geometry.transforms import WGS84, transform_xy
from highground.models.traffic.example import write_town_files
from highground.models.traffic.inputs.closures import closure_options
from highground.models.traffic.inputs.network import build_traffic_network
from highground.models.traffic.solve.base_plan import build_traffic_plan
from highground.models.traffic.solve.instance import Links, Scenario, Trips
from highground.sources.osm.ways import read_ways
from highground.study.load import defaults
from highground.study.schema import Example
from highground.study.yaml_text import read_yaml
from support import CRS, DATA, X0, Y0, Pipeline

# Each network's files, its options, and the Beckmann objective of its published flows.
PUBLISHED = {
    "Sioux Falls": ("SiouxFalls/SiouxFalls", {}, 4_231_335.287),
    "Anaheim": ("Anaheim/Anaheim", {}, 1_286_032.171),
    "Chicago Sketch": ("Chicago-Sketch/ChicagoSketch", {"distance_weight": 0.04, "toll_weight": 0.02}, 17_313_018.739),
}
TOTALS = {"day": 1300, "night": 2200, "weekend": 2200, "holiday": 4000}


def to_network(folder, traffic, **study):
    pipeline = Pipeline(folder, {"name": "roads", "traffic": traffic, **study})
    return pipeline.run(build_traffic_network, closure_options(pipeline.study))


def to_plan(folder, traffic, **study):
    return to_network(folder, traffic, **study).run(build_traffic_plan)


def published(name):
    stem, options, _ = PUBLISHED[name]
    return {
        "network": {"path": str(DATA / "tntp" / f"{stem}_net.tntp"), **options},
        "background_trips": str(DATA / "tntp" / f"{stem}_trips.tntp"),
        "max_saturation": None,
    }


def write_tntp(path, links, first_thru_node=1):
    """Each link is (from, to, capacity, free-flow time, b, power)."""
    nodes = len({node for link in links for node in link[:2]})
    header = f"<NUMBER OF NODES> {nodes}\n<FIRST THRU NODE> {first_thru_node}\n<NUMBER OF LINKS> {len(links)}\n"
    rows = [
        f"\t{a}\t{z}\t{capacity}\t1\t{time}\t{b}\t{power}\t0\t0\t1\t;\n" for a, z, capacity, time, b, power in links
    ]
    path.write_text(f"{header}<END OF METADATA>\n\n~ init term capacity length time b power\n{''.join(rows)}")


def small_study(folder, links, origins, shelters, **traffic):
    """`origins` and `shelters` are the rows of their tables, as text."""
    write_tntp(folder / "net.tntp", links)
    (folder / "origins.csv").write_text(f"scenario,node,vehicles\n{origins}\n")
    (folder / "shelters.csv").write_text(f"node,capacity\n{shelters}\n")
    return {"network": "net.tntp", "origins": "origins.csv", "shelters": "shelters.csv", **traffic}


def divided_road(folder):
    """Water crosses a road between its western origin and its shelter. By night only that origin has vehicles."""
    support.write_raster(folder / "flood.tif", np.tile(np.arange(10) == 3, (10, 1)))
    support.write_vector(folder / "roads.gpkg", [shapely.LineString([(50, 250), (650, 250), (950, 250)])])
    lon, lat = transform_xy(X0 + np.array([50, 650, 50, 950]), np.full(4, Y0 + 250), CRS, WGS84)
    places = pd.DataFrame({"lon": lon, "lat": lat})
    places[:3].assign(scenario=["day", "day", "night"], vehicles=[30, 70, 20]).to_csv(folder / "origins.csv")
    places[3:].assign(capacity=80).to_csv(folder / "shelters.csv")
    files = {"network": "roads.gpkg", "origins": "origins.csv", "shelters": "shelters.csv"}
    return files | {"flood": {"path": "flood.tif", "unit": "m"}}


def _write_places(folder, random, origins, shelters, scale):
    scenarios = [
        origins.assign(scenario=name, vehicles=random.multinomial(scale * total, random.dirichlet([3] * len(origins))))
        for name, total in TOTALS.items()
    ]
    pd.concat(scenarios).to_csv(folder / "origins.csv", index=False)
    shelters.to_csv(folder / "shelters.csv", index=False)
    return {"origins": "origins.csv", "shelters": "shelters.csv"}


def town(folder):
    """The bundled example's town and its planning flood."""
    valley = Valley(Example(**defaults()["example"]))
    write_town_files(valley, folder)
    depth_m = partial(valley.depth_m, stage_m=FLOOD_STAGES_M["design"])
    write_raster(folder / "flood.tif", valley, depth_m, valley.settings.pixel_m)
    return read_yaml(EXAMPLE_STUDY)[0]["traffic"] | {"flood": {"path": "flood.tif", "unit": "m"}}


def anaheim(folder, seed=0):
    """Its 38 zones send 13,000 to 40,000 vehicles to 20 of its junctions, which take 5,000 each."""
    random = np.random.default_rng(seed)
    shelters = pd.DataFrame({"node": random.choice(np.arange(39, 417), 20, replace=False), "capacity": 5000})
    return published("Anaheim") | _write_places(folder, random, pd.DataFrame({"node": range(1, 39)}), shelters, 10)


def kampen(folder, seed=0):
    """48 origins on its residential streets, and 8 shelters on its through roads."""
    random, path = np.random.default_rng(seed), str(DATA / "osm" / "kampen.osm.pbf")
    ways = read_ways(path, ["highway"], (5.87, 52.535, 5.95, 52.575))

    def on(kinds, count):
        points = ways[ways.highway.isin(kinds)].get_coordinates()
        return points.sample(count, random_state=random).set_axis(["lon", "lat"], axis="columns")

    shelters = on(["secondary", "tertiary"], 8).assign(capacity=1000)
    return {"network": path} | _write_places(folder, random, on(["residential"], 48), shelters, 1)


def random_scenario(seed, sites=6, side=4):
    """A jammed grid with parallel links, zones, tolls, mixed powers and a few background trips."""
    random, node = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    one, other = np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:])
    tail, head = np.concatenate([one, other, one[:3]]), np.concatenate([other, one, other[:3]])
    count = len(tail)
    links = Links(
        tail,
        head,
        capacity=random.uniform(150, 600, count),
        free_time=random.uniform(1, 5, count) * (random.random(count) > 0.05),
        b=random.choice([0, 0.15, 1], count, p=[0.1, 0.6, 0.3]),
        power=random.choice([0.5, 1, 2.5, 4], count, p=[0.05, 0.15, 0.2, 0.6]),
        fixed=random.uniform(0, 2, count) * (random.random(count) < 0.2),
    )
    return Scenario(
        name=f"seed {seed}",
        links=links,
        through=~np.isin(node.ravel(), [0, node.max()]),
        background=Trips(*random.choice(node.size, (2, 4), replace=False), random.uniform(20, 150, 4)),
        origins=random.choice(node.size, 5, replace=False),
        vehicles=random.uniform(50, 400, 5),
        sites=random.choice(node.size, sites, replace=False),
        places=random.uniform(250, 900, sites),
        impedance=random.choice([0.05, 0.5, 10]),
        max_saturation=[None, 1.0, 1.4][seed % 3],
    )
