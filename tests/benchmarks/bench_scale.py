"""From raw files to a siting plan, on synthetic regions of 1, 10 and 20 times the paper's size."""

import re
import tempfile
from pathlib import Path

import pandas as pd
from measuring import report, run_command

from highground.assets import EXAMPLE_STUDY
from highground.geography.example.region import write_layers
from highground.geography.example.valley import Valley
from highground.study.schema import Example
from highground.study.yaml_text import read_yaml
from support import result, save_study

# Width and height in km. Sites and budget grow with the area.
SIZES = {1: (69, 27), 10: (207, 90), 20: (276, 135)}
_LAYERS = ("boundary", "population", "wealth", "roads", "candidates", "existing")


def write_study(folder, times):
    width_km, height_km = SIZES[times]
    write_layers(
        Valley(Example(seed=1, width_km=width_km, height_km=height_km, schools=349 * times, pixel_m=10)), folder
    )
    given = read_yaml(EXAMPLE_STUDY)[0]["region"]
    region = {name: given[name] for name in _LAYERS} | {"floods": {"design": given["floods"]["design"]}}
    study = {"name": "scale", "synthetic": True, "region": region, "shelters": {"budget": 7_000_000 * times}}
    return save_study(folder, study | {"siting": {}})


def measure(study, times, paper_seconds):
    out = study.parent / "results"
    seconds, megabytes = run_command("run", study, "plan", "--out", out, "--forceall")
    folder = out / "scale"
    cells, sites, base = result(folder, "cell_risks"), result(folder, "sites"), result(folder, "solves", run="base")
    size = f"{len(cells):,} peopled cells, {(sites.kind == 'candidate').sum():,} candidates"
    goal, met = {
        1: ("", None),
        10: ("12 times the time, 4 GB", seconds <= 12 * paper_seconds and megabytes < 4000),
        20: ("600 s", seconds <= 600),
    }[times]
    report(f"{times} times, synthetic: {size}", f"{seconds:.0f} s, {megabytes:.0f} MB, {base.status[0]}", goal, met)
    for log in sorted((folder / "logs").glob("*.log"), key=lambda path: path.stat().st_mtime):
        if used := re.search(r"took (.* MB)", log.read_text()):
            report(f"{times} times: {log.stem}", used[1])
    return seconds, folder


def split_equals_whole(study, whole):
    split = save_study(study.parent, read_yaml(study)[0] | {"name": "split", "jobs": {"geography": 4}}, "split.yaml")
    seconds, megabytes = run_command("run", split, "plan", "--out", whole.parent)
    for table in ("grid", "site_floods", "node_floods", "walks", "siting_assignments"):
        pd.testing.assert_frame_equal(result(whole, table), result(whole.parent / "split", table), check_exact=True)
    report("The same in 4 parts, with equal results", f"{seconds:.0f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    paper_seconds = 0.0
    for times in SIZES:
        with tempfile.TemporaryDirectory() as scratch:
            study = write_study(Path(scratch), times)
            seconds, folder = measure(study, times, paper_seconds)
            paper_seconds = paper_seconds or seconds
            if times == 10:
                split_equals_whole(study, folder)
