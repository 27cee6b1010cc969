"""Each change redoes what depends on it, and nothing else."""

import ast
import os
import re
import shutil
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import rasterio.shutil

from highground.assets import PACKAGE, ROOT
from highground.storage.store import Store
from highground.workflow.fingerprints import _imports
from highground.workflow.libraries import _NO_RESULT, computing
from support import highground, result, save_study, village, would_run, write_raster

GEOGRAPHY = {"cells", "network", "grid", "depths", "walks"}
# The first imports what a rule names, the second only libraries, and rules list as `assets` what the third finds.
BY_NAME = ("workflow/entry.py", "workflow/chores.py", "models/listed.py")
# It imports the public names when they are first used, and no stage uses them.
FRONT = PACKAGE / "__init__.py"
SWEEPS = {"weights": [[1, 0, 0], [1, 1, 1]], "counts": [], "weight_counts": [12]}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns")
    study = village(folder) | {"siting": {"sweeps": SWEEPS}, "jobs": {"sweeps": 1}}
    rasterio.shutil.copy(folder / "flood.tif", folder / "flood.vrt", driver="VRT")
    study["region"]["floods"]["design"]["path"] = "flood.vrt"
    highground("run", save_study(folder, study), cwd=folder)
    return folder, study


@contextmanager
def restored(path):
    content = path.read_bytes()
    yield
    path.write_bytes(content)


def test_a_second_run_does_nothing_even_when_files_are_touched(built):
    folder, _ = built
    outputs = [path for path in (folder / "results" / "village").rglob("*") if path.suffix in (".duckdb", ".csv")]
    written = [path.stat().st_mtime_ns for path in outputs]
    (folder / "population.tif").touch()
    assert "Nothing to be done" in highground("run", "study.yaml", cwd=folder)
    assert outputs and [path.stat().st_mtime_ns for path in outputs] == written


def test_snakemake_sees_the_raw_files_but_not_their_dates(built):
    folder, _ = built
    tomorrow = time.time() + 86_400
    os.utime(folder / "roads.dbf", (tomorrow, tomorrow))
    (folder / "schools.dbf").touch()
    assert "flood.tif" in highground("run", "study.yaml", "--filegraph", cwd=folder)
    listed = highground("run", "study.yaml", "--detailed-summary", cwd=folder).splitlines()
    assert any(line.startswith("stages/network.duckdb") and "schools.dbf" in line for line in listed)
    assert would_run("study.yaml", cwd=folder) == {}
    highground("run", "study.yaml", "--forcerun", "network_job", cwd=folder)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"shelters": {"budget": 1_200_000}}, "shelters.budget"),
        ({"siting": {"sweeps": SWEEPS, "weights": [0.8, 0.1, 0.1]}}, "siting.weights"),
    ],
)
def test_new_weights_or_budget_redo_no_geography(built, change, key):
    folder, study = built
    reasons = would_run(save_study(folder, study | change, "changed.yaml"), cwd=folder)
    assert reasons["siting_plan"] == f"setting changed: {key}" and "siting_figures" in reasons
    assert not reasons.keys() & {*GEOGRAPHY, "risks"}


def test_a_changed_tile_of_the_flood_map_redoes_what_depends_on_it(built):
    folder, _ = built
    with restored(folder / "flood.tif"):
        write_raster(folder / "flood.tif", np.ones((10, 20)))
        reasons = would_run("study.yaml", cwd=folder)
    assert reasons["grid"] == "file changed: flood.tif" and "siting_plan" in reasons
    assert reasons.keys() & GEOGRAPHY == {"grid", "depths", "walks"}


def test_a_changed_dbf_counts(built):
    folder, _ = built
    with restored(table := folder / "schools.dbf"):
        table.write_bytes(table.read_bytes().replace(b"East", b"West"))
        reasons = would_run("study.yaml", cwd=folder)
    assert reasons["network"] == "file changed: schools.dbf"
    assert reasons.keys() & GEOGRAPHY == {"network", "depths", "walks"}


@pytest.mark.parametrize(
    ("module", "users", "spared"),
    [
        ("geography/paths.py", {"walks", "siting_routes"}, {"cells", "network", "grid", "depths"}),
        ("models/siting/solve/experiments.py", {"siting_sweep"}, {*GEOGRAPHY, "risks", "siting_plan"}),
        ("models/siting/present/candidates.py", {"report"}, {*GEOGRAPHY, "siting_figures", "exports"}),
        ("models/siting/present/layers.py", {"exports"}, {*GEOGRAPHY, "siting_figures", "report"}),
    ],
)
def test_an_edited_module_redoes_the_rules_that_use_it(built, tmp_path, module, users, spared):
    for name in ("rules", "scripts", "schemas", "config", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "Snakefile", tmp_path)
    with (tmp_path / "scripts" / "highground" / module).open("a") as file:
        file.write("EDITED = True\n")
    reasons = would_run("study.yaml", cwd=built[0], root=tmp_path)
    assert {stage for stage, reason in reasons.items() if reason == f"code changed: {module}"} >= users
    assert not reasons.keys() & spared


def test_an_upgraded_library_redoes_the_stages_that_it_computes_for(built, tmp_path):
    (newer := tmp_path / "scripts" / "highspy-1.99.dist-info").mkdir(parents=True)
    (newer / "METADATA").write_text("Metadata-Version: 2.1\nName: highspy\nVersion: 1.99\n")
    (tmp_path / "scripts" / "highground").symlink_to(PACKAGE)
    reasons = would_run("study.yaml", cwd=built[0], root=tmp_path)
    assert reasons["risks"] == "code changed: library highspy" and "siting_plan" in reasons
    assert not reasons.keys() & GEOGRAPHY
    # A stage that is spared must not keep the old version on record.
    with Store([built[0] / "results" / "village" / "stages" / "grid.duckdb"]) as tables:
        recorded = set(tables.read("libraries").library)
    assert "rasterio" in recorded and "highspy" not in recorded


def test_every_library_that_is_imported_has_a_version_to_track():
    imported = {name.partition(".")[0] for path in PACKAGE.rglob("*.py") for name in _imports(path)}
    untracked = {name for name in imported - sys.stdlib_module_names if computing([name]) == computing([])}
    assert untracked <= {*_NO_RESULT, "duckdb", "numpy", "pandas"}


def test_no_module_hides_an_import_from_the_fingerprints():
    for path in set(PACKAGE.rglob("*.py")) - {FRONT}:
        text = path.read_text(encoding="utf-8")
        nodes = list(ast.walk(ast.parse(text)))
        assert not any(isinstance(node, ast.ImportFrom) and node.level for node in nodes), path
        assert path.relative_to(PACKAGE).as_posix() in BY_NAME or not re.search("import_module|__import__", text), path
        stated = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
        assert "highground" not in stated or path.parent.name == "cli", path
        assert {name for name in stated if name.startswith("highground")} <= set(_imports(path)), path
        assert path.name != "__init__.py" or len(ast.parse(text).body) <= 1, path


def test_a_removed_sweep_value_or_model_leaves_nothing_stale(built):
    folder, study = built
    results = folder / "results" / "village"
    assert "weights_1_1_1_n1" in set(result(results, "solves").run)
    fewer = study | {"siting": {"sweeps": SWEEPS | {"weights": [[1, 0, 0]]}}}
    highground("run", save_study(folder, fewer, "fewer.yaml"), "siting_tables", cwd=folder)
    assert "weights_1_1_1_n1" not in set(result(results, "solves").run)
    assert "(1, 1, 1)" not in (results / "tables" / "siting_weights.csv").read_text()
    assert not (results / "figures").exists() and (results / "outdated" / "figures" / "siting_weights.png").exists()

    without = {key: value for key, value in study.items() if key != "siting"}
    highground("run", save_study(folder, without, "without.yaml"), "grid", cwd=folder)
    assert not list((results / "tables").glob("siting_*")) and (results / "tables" / "grid.csv").exists()
    assert "Siting" not in (results / "summary.txt").read_text()
