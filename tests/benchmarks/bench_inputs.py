"""Large inputs: a flood map clipped to a region, a streamed PBF, a long table, and `highground check`.

Give case names as arguments to run only those. The cases on real files need HIGHGROUND_TEST_DATA.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import osmium
import pandas as pd
import yaml
from measuring import report, run_command, timed

from support import DATA, save_study

NIPPES = DATA.parent / "studies" / "nippes.yaml"


def in_a_process(code):
    """Seconds with start-up, peak MB, and what the code printed."""
    peak = "\nprint(next(int(line.split()[1]) for line in open('/proc/self/status') if 'VmHWM' in line) / 1e3)"
    seconds, done = timed(
        subprocess.run, [sys.executable, "-c", code + peak], stdout=subprocess.PIPE, text=True, check=True
    )
    *printed, megabytes = done.stdout.split()
    return seconds, float(megabytes), " ".join(printed)


def flood_map(folder):
    region = yaml.safe_load(NIPPES.read_text())["region"]
    region = {key: region[key] for key in ("boundary", "population", "floods")}
    for layer in (region["boundary"], region["population"], region["floods"]["river"]):
        layer["path"] = str((NIPPES.parent / layer["path"]).resolve())
    study = save_study(folder, {"region": region})
    opening = f"""
from pathlib import Path
from highground.geography.outline import read_outline
from highground.geometry.squares import lay_grid, squares
from highground.models.listed import load_study
region = load_study(Path({str(study)!r})).region
outline, layer = read_outline(region), region.floods["river"]
cells = lay_grid(outline.shape, 500)[0]
shapes = squares(cells.x, cells.y, 500)
"""
    seconds, megabytes, wet = in_a_process(f"""{opening}
from highground.geography.flood import flood_statistics
print(round(flood_statistics(layer, shapes, outline.crs, 50)[1].sum() / 4, 1))""")
    measured = f"{seconds:.1f} s, {megabytes:.0f} MB; {wet} km2 flooded"
    report("Caribbean map over Nippes's cells", measured, "10 s, 500 MB", seconds <= 10 and megabytes <= 500)
    seconds, megabytes, _ = in_a_process(f"""{opening}
import rasterstats
from highground.sources.crs import reproject
rasterstats.zonal_stats(list(reproject(shapes, outline.crs, 4326)), layer.path, nodata=-999900, stats="mean count")""")
    report("The same with rasterstats", f"{seconds:.1f} s, {megabytes:.0f} MB")
    seconds, megabytes = run_command("run", study, "grid", "--out", folder, "--cores", "1")
    report("The whole `grid` target, with its population", f"{seconds:.1f} s, {megabytes:.0f} MB")


def write_towns(path, towns):
    """Synthetic towns of 200 by 200 street corners and 20 schools each, 0.5 degrees apart."""
    ids = np.arange(1, 40_001).reshape(200, 200)
    with osmium.SimpleWriter(str(path)) as writer:
        for town in range(towns):
            for node in range(40_000):
                place = (town % 20 / 2 + node % 200 / 2000, 10 + town // 20 / 2 + node // 200 / 2000)
                tags = {} if node % 2000 else {"amenity": "school"}
                writer.add_node(osmium.osm.mutable.Node(id=town * 40_000 + node + 1, location=place, tags=tags))
        streets = np.concatenate([ids.reshape(-1, 20), ids.T.reshape(-1, 20)])
        for way in range(towns * len(streets)):
            nodes = (streets[way % len(streets)] + way // len(streets) * 40_000).tolist()
            writer.add_way(osmium.osm.mutable.Way(id=way + 1, nodes=nodes, tags={"highway": "residential"}))


def pbf(folder):
    peaks = []
    for towns in (1, 25, 100):
        write_towns(path := folder / f"{towns}.osm.pbf", towns)
        seconds, megabytes, found = in_a_process(f"""
import shapely
from highground.geometry.transforms import reproject
from highground.sources.vectors.roads import read_segments
from highground.sources.vectors.read import read_vector
from highground.study.base import Layer
town, layer = shapely.box(0, 10, 0.1, 10.1), Layer(path={str(path)!r})
schools = read_vector(layer.model_copy(update={{"where": {{"amenity": ["school"]}}}}), 4326, town)
print(len(read_segments(layer, 32631, reproject(town, 4326, 32631))), "segments,", len(schools), "schools")""")
        report(f"One town from a PBF of {towns * 40_000:,} nodes", f"{seconds:.1f} s, {megabytes:.0f} MB; {found}")
        peaks.append(megabytes)
    report(
        "Memory at 100 times the file",
        f"{peaks[-1] / peaks[0]:.2f} times",
        "follows the region",
        peaks[-1] < 1.5 * peaks[0],
    )


def table(folder):
    rows = np.arange(2_000_000)
    links = pd.DataFrame(
        {"cell_id": rows // 20, "site_id": rows % 20, "risk": np.random.default_rng(0).random(len(rows))}
    )
    for what, options in {"plain": {}, "with semicolons and decimal commas": {"sep": ";", "decimal": ","}}.items():
        links.round(6).to_csv(folder / "links.csv", index=False, **options)
        seconds, megabytes, total = in_a_process(f"""
from highground.geography.ready_made import read_links
from highground.study.base import Layer
print(read_links(Layer(path={str(folder / "links.csv")!r})).risk.sum())""")
        assert np.isclose(float(total), links.risk.sum())
        report(f"2,000,000 links, {what}", f"{seconds:.1f} s, {megabytes:.0f} MB")


def check(_):
    for name in ("nippes", "jakarta", "louisiana"):
        seconds, megabytes = run_command("check", NIPPES.with_stem(name))
        report(f"`highground check`, {name}", f"{seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    for case in (flood_map, pbf, table, check):
        if case.__name__ in (sys.argv[1:] or [case.__name__]) and (DATA.is_dir() or case in (pbf, table)):
            with tempfile.TemporaryDirectory() as scratch:
                case(Path(scratch))
