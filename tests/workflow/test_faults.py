"""Kills, a full disk, viewers and rival runs."""

import os
import resource
import shutil
import signal
import time
from contextlib import suppress

import duckdb
import psutil
import pytest

from highground.workflow.lock import lock_folder
from support import assert_same_results, highground, ready_made, result, save_study, start

SWEEPS = {"weights": [[1, 0, 0]], "counts": [12], "weight_counts": [12]}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    study = ready_made(folder) | {"jobs": {"sweeps": 1}}
    study["siting"]["sweeps"] = SWEEPS
    highground("run", save_study(folder, study), cwd=folder)
    save_study(folder, study | {"shelters": {"budget": 20}}, "richer.yaml")
    return folder


@pytest.fixture
def copied(built, tmp_path):
    shutil.copytree(built / "results", tmp_path / "results")
    return tmp_path / "results" / "mine"


def published(results):
    files = [path for path in results.iterdir() if path.is_file()] + list((results / "tables").iterdir())
    return {path.name: path.read_bytes() for path in files}


def test_after_a_kill_at_every_stage_the_same_command_finishes_with_the_same_results(built, tmp_path):
    results, killed = tmp_path / "mine", set()

    def has_begun(log):
        # Snakemake removes an earlier try's log.
        with suppress(FileNotFoundError):
            return "runs on" in log.read_text()

    def under_way():
        logs = filter(has_begun, results.glob("logs/*.log"))
        return {log.stem for log in logs} | {path.name for path in results.glob("stages/.publishing")}

    while True:
        process = start("run", "study.yaml", "--out", tmp_path, "--cores", 1, cwd=built, start_new_session=True)
        while process.poll() is None and not (begun := under_way() - killed):
            time.sleep(0.005)
        if process.poll() is not None:
            break
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
        killed |= begun
    assert process.returncode == 0, process.stdout.read()
    assert killed >= {".publishing", *(path.name for path in results.glob("stages/receipts/*"))}
    assert_same_results(results, built / "results" / "mine")
    assert not list(results.rglob("*.partial"))


@pytest.mark.parametrize("during", ["a job", "publishing"])
def test_a_full_disk_leaves_the_last_results_whole(built, copied, during):
    before, words = published(copied), ["run", "richer.yaml", "plan", "--out", copied.parent]
    room = max(path.stat().st_size for path in copied.glob("stages/*.duckdb") if path.stem in ("risks", "siting_plan"))
    room = room if during == "publishing" else 200_000
    printed = highground(
        *words, cwd=built, succeeds=False, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert "run the same command again" in printed and published(copied) == before
    assert (copied / "stages" / "siting_plan.duckdb").exists() == (during == "publishing")
    highground(*words, cwd=built)
    assert result(copied, "siting_runs").shelters.tolist() == [2]


def stalled_run(built, copied):
    """A run and its job, which is frozen as if in a long solve."""
    process = start("run", "richer.yaml", "plan", "--out", copied.parent, cwd=built, start_new_session=True)
    while process.poll() is None:
        with suppress(psutil.Error):
            for job in psutil.Process(process.pid).children(recursive=True):
                if any(file.path.endswith("siting_plan.log") for file in job.open_files()):
                    job.suspend()
                    return process, job
        time.sleep(0.02)
    raise AssertionError(process.stdout.read())


def test_a_job_that_the_system_kills_is_explained(built, copied):
    process, job = stalled_run(built, copied)
    job.kill()
    printed = process.communicate()[0]
    assert process.returncode and "stopped by SIGKILL" in printed and "siting_plan.log" in printed


@pytest.mark.parametrize(("send", "number"), [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGTERM)])
def test_a_stopped_command_leaves_no_process_and_no_lock(built, copied, send, number):
    process, _ = stalled_run(built, copied)
    others = psutil.Process(process.pid).children(recursive=True)
    send(process.pid, number)
    process.communicate()
    assert psutil.wait_procs(others, timeout=60)[1] == []
    lock_folder(copied).close()


def test_a_viewer_does_not_break_a_run(built, copied):
    with duckdb.connect(copied / "study.duckdb") as viewer:
        viewer.execute("CREATE TABLE notes AS SELECT 1")
        highground("run", "richer.yaml", "plan", "--out", copied.parent, cwd=built)
        assert viewer.execute("SELECT shelters FROM siting_runs WHERE run = 'base'").fetchall() == [(1,)]
    assert result(copied, "siting_runs").shelters.tolist() == [2]


def test_two_studies_run_at_once_from_one_folder(tmp_path):
    study = ready_made(tmp_path)
    budgets = {"poor": 10, "rich": 20}
    runs = [
        start(
            "run",
            save_study(tmp_path, study | {"name": name, "shelters": {"budget": budget}}, f"{name}.yaml"),
            "plan",
            cwd=tmp_path,
        )
        for name, budget in budgets.items()
    ]
    assert [(run.communicate(), run.returncode)[1] for run in runs] == [0, 0]
    assert [result(tmp_path / "results" / name, "siting_runs").shelters[0] for name in budgets] == [1, 2]


def test_a_second_run_of_one_study_is_refused(built):
    with lock_folder(built / "results" / "mine"):
        assert "Another run is using" in highground("run", "study.yaml", cwd=built, succeeds=False)


def test_a_later_releases_results_are_refused_and_kept(built, copied):
    with duckdb.connect(copied / "study.duckdb") as database:
        database.execute("UPDATE format_version SET version = 99")
    before = published(copied)
    printed = highground("run", "richer.yaml", "--out", copied.parent, cwd=built, succeeds=False)
    assert "format version 99" in printed and "Upgrade Highground" in printed and published(copied) == before
