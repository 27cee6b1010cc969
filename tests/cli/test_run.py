import os
import subprocess
import sys

import pytest

from highground.assets import ROOT
from support import highground, ready_made, result, save_study


def test_a_failed_rerun_explains_itself_and_leaves_the_results_whole(tmp_path):
    folder = tmp_path / "a {folder} it's"
    folder.mkdir()
    study = save_study(folder, ready_made(folder))
    printed = highground("run", study, "plan", "--out", "out here", cwd=tmp_path)
    assert "s2 (id s2): 100 of 100 places" in printed and "Proved optimal" in printed
    assert sorted(path.name for path in tmp_path.iterdir()) == [folder.name, "out here"]

    (folder / "links.csv").write_text("cell_id,site_id,risk\n01,s9,0.1\n")
    printed = highground("run", study, "plan", "--out", "out here", cwd=tmp_path, succeeds=False)
    assert "links.csv, line 2, column site_id: unknown site_id 's9'" in printed
    (folder / "links.csv").unlink()
    printed = highground("run", study, "plan", "--out", "out here", cwd=tmp_path, succeeds=False)
    assert "tables.links" in printed and "links.csv does not exist" in printed
    assert result(tmp_path / "out here" / "mine", "solves").objective[0] == pytest.approx(-60)


def test_plain_snakemake_takes_a_study_and_overrides(tmp_path):
    (tmp_path / "in").mkdir()
    save_study(tmp_path / "in", ready_made(tmp_path / "in"))
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "2", "plan"]
    options = ["--configfile", "in/study.yaml", "--config", "shelters={budget: 20}"]
    subprocess.run([*command, *options], cwd=tmp_path, env=os.environ, check=True, capture_output=True)
    assert result(tmp_path / "results" / "mine", "siting_runs").shelters[0] == 2
