"""highground.run and highground.open"""

import gzip
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import highground
from highground.assets import ROOT
from highground.cli.main import main
from highground.models.names import TARGETS
from support import CRS, X0, Y0, ready_made, save_study


def test_the_examples_in_the_docs_run_and_leave_the_caller_as_it_was(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"))
    environment, names = dict(os.environ), {}
    assert len(blocks) == 3
    exec("\n".join(blocks), names)
    assert "Build 1 shelter for $50,000" in capsys.readouterr().out
    assert names["results"].folder == tmp_path / "results" / "mine" and dict(os.environ) == environment


def test_an_input_error_has_the_commands_message(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    study = ready_made(tmp_path)
    file = save_study(tmp_path, study | {"report": {"language": "xx", "currency": "gourde"}})
    with pytest.raises(highground.HighgroundError, match=r"(?s)Choose from en.*Choose from AED, .*HTG") as raised:
        highground.run(file)
    assert main(["check", str(file)]) == 1
    printed = capsys.readouterr().out
    assert all(line in printed for line in str(raised.value).splitlines())

    study["tables"]["links"], study["siting"]["weights"] = Path("absent.csv"), np.ones(3)
    with pytest.raises(highground.HighgroundError) as raised:
        highground.run(study, "plan", cores=1, quiet=True)
    assert str(raised.value).startswith(f"study, tables.links: the file {tmp_path / 'absent.csv'} does not exist.")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: highground.run({}, "pln"), "Did you mean 'plan'?"),
        (lambda: highground.run({}, cores=0), "whole number of 1 or more"),
        (lambda: highground.run({"tables": {"cells": pd.DataFrame()}}), "tables.cells: a DataFrame cannot be part"),
        (lambda: highground.run("absent.yaml"), "absent.yaml"),
        (lambda: highground.open("absent"), "there is no such folder"),
    ],
)
def test_a_wrong_call_is_explained(call, words):
    with pytest.raises(highground.HighgroundError, match=re.escape(words)):
        call()


def test_results_of_the_first_format_open_with_every_layer(tmp_path):
    packed = ROOT / "tests" / "stored" / "format-1.duckdb.gz"
    (tmp_path / "study.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    results = highground.open(tmp_path)
    assert results.table("grid").population.sum() == pytest.approx(800)
    layers = {name: results.layer(name) for name in results.layers}
    chosen = layers["sites"].query("chosen")
    assert list(chosen.name) == ["Middle"] and chosen.crs == CRS
    assert chosen.geometry.iloc[0].coords[0] == pytest.approx((X0 + 750, Y0 + 150))
    for read, name, meant in ((results.table, "solve", "solves"), (results.layer, "cell", "cells")):
        with pytest.raises(highground.HighgroundError, match=f"Did you mean '{meant}'"):
            read(name)


def python(*words, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "scripts")}
    return subprocess.run([sys.executable, *words], env=environment, text=True, stderr=subprocess.PIPE, **options)


def test_importing_the_package_loads_nothing_else():
    code = "import importlib, sys, typing; had = set(sys.modules); import highground; print(*set(sys.modules) - had)"
    assert python("-c", code, stdout=subprocess.PIPE).stdout.split() == ["highground"]
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert all(getattr(highground, name) and name in page for name in dir(highground))


def test_the_command_gives_its_version_and_lists_its_targets(capsys):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    for words in (["--version"], ["run", "--help"]):
        with pytest.raises(SystemExit, match="0"):
            main(words)
    printed = capsys.readouterr().out
    assert printed.startswith(f"highground {version}\n")
    assert re.findall(r"(?m)^  ([a-z]+)  +\w", printed.partition("targets:")[2]) == list(TARGETS)


def test_a_reader_that_has_gone_causes_no_traceback(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    ended = python("-m", "highground", "check", save_study(tmp_path, ready_made(tmp_path)), stdout=writing)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (141, "")
