"""Runs a stage's function as a Snakemake job."""

import json
import logging
import os
import resource
import shutil
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, TextIO

import pandas as pd
import psutil

from highground.errors import HighgroundError
from highground.storage.files import write_text
from highground.storage.store import Store
from highground.storage.write import write_tables
from highground.workflow.job import Frames, Job
from highground.workflow.messages import ERRORS, PROGRESS, disk_full, report_error
from highground.workflow.stage import Stage

_LIBRARIES = ("highground", "snakemake", "duckdb", "pandera", "pandas", "numpy", "scipy", "linopy", "highspy")
_GEO_LIBRARIES = ("geopandas", "rasterio", "pyogrio", "pyproj", "shapely", "exactextract")
_QUIET_S, _SILENT_S = 10, 50


def run(script_globals: dict[str, Any], function: Callable[[Job], Frames | None]) -> None:
    """`script_globals` is the calling script's `globals()`, where Snakemake puts its description of the job."""
    snakemake = script_globals["snakemake"]
    stage: Stage = snakemake.params.stage
    part = int(snakemake.wildcards.get("part", 0))
    label, log = stage.labels()[part], Path(snakemake.log[0])
    terminal, threads, memory_mb = _redirect_output(log, label), snakemake.threads, int(snakemake.resources.mem_mb)
    (ERRORS / f"{label}.txt").unlink(missing_ok=True)
    where = f"{socket.gethostname()}, Slurm job {os.environ.get('SLURM_JOB_ID', 'none')}"
    print(f"{label} runs on {where}, with {threads} thread(s) and {memory_mb} MB", flush=True)
    try:
        _run(stage, part, function, threads, memory_mb)
        print(f"{label} took {_used()}")
    except Exception as error:
        traceback.print_exc()
        if isinstance(error, HighgroundError):
            message = str(error)
        elif disk_full(error):
            message = f"The disk is full ({error}). Free some space and run the same command again."
        else:
            message = f"Stage {label} failed unexpectedly: {error!r:.300}. Please report it with {log.absolute()}."
        report_error(Path(), label, message, terminal)
        sys.exit(1)


def _run(stage: Stage, part: int, function: Callable[[Job], Frames | None], threads: int, memory_mb: int) -> None:
    label = stage.labels()[part]
    result, receipt = Path(stage.result(label)), Path(stage.receipt(label))
    shutil.rmtree(receipt.parent, ignore_errors=True)
    if stage.writes_files:
        result.mkdir(parents=True, exist_ok=True)
    files = [file for earlier in stage.upstream if not earlier.writes_files for file in earlier.results()]
    with Store(files, threads, memory_mb // 2) as tables:
        job = Job(stage.study, tables, stage.options, part, stage.parts, threads, memory_mb, result)
        frames = function(job) or {}
        if not stage.writes_files:
            write_tables(result, _provenance(stage, job.notices) | frames, tables, threads, memory_mb // 2)
    write_text(receipt, stage.recipe.text)


def _used() -> str:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{time.time() - psutil.Process().create_time():.1f} s, {peak / 1e6:.0f} MB"


def _provenance(stage: Stage, notices: list[str]) -> Frames:
    settings = [
        (stage.name, key, json.dumps(value, ensure_ascii=False)) for key, value in stage.recipe.settings.items()
    ]
    libraries = []
    for name in (*_LIBRARIES, *_GEO_LIBRARIES):
        try:
            libraries.append((name, version(name)))
        except PackageNotFoundError:
            continue
    return {
        "settings": pd.DataFrame([row for row in settings if row[1] != "parts"], columns=["stage", "key", "value"]),
        "inputs": pd.DataFrame(stage.recipe.files.items(), columns=["path", "sha256"]),
        "libraries": pd.DataFrame(libraries, columns=["library", "version"]),
        "notices": pd.DataFrame({"stage": stage.name, "text": list(dict.fromkeys(notices))}),
    }


class _Progress(logging.StreamHandler):
    """Shows a long job's messages on the terminal, at most one every few seconds."""

    def __init__(self, terminal: TextIO) -> None:
        super().__init__(terminal)
        self._shown = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if time.monotonic() - self._shown >= _QUIET_S:
            self._shown = time.monotonic()
            super().emit(record)

    def keep_alive(self) -> None:
        """A solver can be silent for minutes, which looks like a hang."""
        while True:
            time.sleep(_QUIET_S)
            if time.monotonic() - self._shown >= _SILENT_S:
                logging.getLogger("highground").info("still working")


def _redirect_output(log: Path, label: str) -> TextIO:
    """Sends all output to the log, that of compiled libraries too. Returns the terminal."""
    terminal = os.fdopen(os.dup(2), "w")
    with log.open("w") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    logging.basicConfig(format="%(asctime)s %(message)s")
    progress = _Progress(terminal)
    progress.setFormatter(logging.Formatter(f"{PROGRESS}    {label}: %(message)s"))
    logging.getLogger("highground").addHandler(progress)
    logging.getLogger("highground").setLevel(logging.INFO)
    threading.Thread(target=progress.keep_alive, daemon=True).start()
    return terminal
