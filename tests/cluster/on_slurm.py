"""Needs a running Slurm, so `make test-cluster` runs it and `make test` does not."""

import os
import re
import signal
import subprocess
import time

import pandas as pd
import psutil
import pytest

from mock_sources import MockSources
from support import assert_same_results, highground, ready_made, save_study, start

QUICKLY = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]


def slurm_jobs(partition):
    listing = ["squeue", "--states", "all", "--partition", partition, "--noheader", "--format", "%i %T %m %l"]
    rows = subprocess.run(listing, capture_output=True, text=True, check=True).stdout.splitlines()
    return pd.DataFrame(map(str.split, rows), columns=["id", "state", "memory", "time"]).set_index("id")


def slurm_job_of_each_stage(results):
    found = (re.search(r"(\S+) runs on .* Slurm job (\w+)", log.read_text()) for log in results.glob("logs/*.log"))
    return dict(match.groups() for match in found if match)


def test_the_example_gives_the_same_tables_through_sbatch(tmp_path):
    highground("run", "--out", "local", cwd=tmp_path)
    highground("run", "--out", "on the cluster", "--slurm", *QUICKLY, cwd=tmp_path)
    results = tmp_path / "on the cluster" / "example"
    assert_same_results(results, tmp_path / "local" / "example")
    jobs, job_of = slurm_jobs("main"), slurm_job_of_each_stage(results)
    print(f"\n{len(job_of)} workflow jobs ran in {len(jobs)} Slurm jobs.")
    assert set(jobs.state) == {"COMPLETED"} and set(job_of.values()) == set(jobs.index)
    assert job_of["cells"] == job_of["siting_plan"] and job_of["siting_sweep.0"] != job_of["siting_sweep.1"]
    assert "Nothing to be done" in highground("run", "--out", "on the cluster", "--slurm", cwd=tmp_path)


@pytest.mark.parametrize(("send", "number"), [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)])
def test_a_stopped_command_cancels_its_jobs(tmp_path, send, number):
    study, earlier = save_study(tmp_path, ready_made(tmp_path)), len(slurm_jobs("closed"))
    # A shell's background jobs inherit a deafness to Ctrl-C.
    listening = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    process = start("run", study, "risks", "--slurm", "--partition", "closed", cwd=tmp_path, **listening)
    while process.poll() is None and len(slurm_jobs("closed")) == earlier:
        time.sleep(0.5)
    time.sleep(2)
    others = psutil.Process(process.pid).children(recursive=True)
    send(process.pid, number)
    process.communicate()
    assert psutil.wait_procs(others, timeout=60)[1] == []
    assert slurm_jobs("closed").state.tolist() == ["CANCELLED"] * (earlier + 1)


def test_a_download_stays_on_the_submit_host_and_a_failed_job_is_retried_with_more(tmp_path, request):
    settings, mock = ready_made(tmp_path), MockSources()
    request.addfinalizer(mock.stop)
    mock.files["/cells.csv"] = (tmp_path / "cells.csv").read_bytes()
    settings["tables"]["cells"] = f"{mock.url}/cells.csv"
    study = save_study(tmp_path, settings)
    (tmp_path / "links.csv").write_text("cell_id,site_id,risk\n01,s9,0.1\n")
    options = ["--slurm", "--partition", "other", *QUICKLY]
    assert "unknown site_id 's9'" in highground("run", study, "risks", *options, cwd=tmp_path, succeeds=False)
    jobs = slurm_jobs("other").sort_index(key=lambda ids: ids.astype(int))
    memory_mb = jobs.memory.str.removesuffix("M").astype(int)
    assert (memory_mb / memory_mb.iloc[0]).tolist() == [1, 2, 4] and jobs.time.tolist() == ["15:00", "30:00", "1:00:00"]
    job_of = slurm_job_of_each_stage(tmp_path / "results" / "mine")
    assert job_of.pop("risks") == jobs.index[-1] and list(job_of.values()) == ["none"]
