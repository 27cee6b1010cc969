"""Runs a stage's function as one job."""

import json
import logging
import os
import pickle
import resource
import shutil
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TextIO

import pandas as pd

from highground.errors import Caution, HighgroundError
from highground.money import counting_in
from highground.storage.files import write_text
from highground.storage.store import Store
from highground.storage.write import write_tables
from highground.workflow.job import Frames, Job
from highground.workflow.libraries import versions
from highground.workflow.messages import ERRORS, PROGRESS, disk_full, report_error
from highground.workflow.notices import collecting
from highground.workflow.stage import Stage

_RUN_BY = ("highground", "snakemake", "pandera")
_QUIET_S, _SILENT_S = 10, 50


def run(order: str, threads: int, memory_mb: int) -> int:
    """Runs the job whose order is in this file, which is named for it. Returns the exit status."""
    stage: Stage = pickle.loads(Path(order).read_bytes())
    label, started = Path(order).name, time.monotonic()
    part, log = stage.labels().index(label), Path("logs") / f"{label}.log"
    terminal = _redirect_output(log, label)
    (ERRORS / f"{label}.txt").unlink(missing_ok=True)
    where = f"{socket.gethostname()}, Slurm job {os.environ.get('SLURM_JOB_ID', 'none')}"
    print(f"{label} runs on {where}, with {threads} thread(s) and {memory_mb} MB", flush=True)
    try:
        _run(stage, part, function_of(stage), threads, memory_mb)
        print(f"{label} took {time.monotonic() - started:.1f} s, {_peak_mb():.0f} MB")
    except Exception as error:
        traceback.print_exc()
        if isinstance(error, HighgroundError):
            message = str(error)
        elif disk_full(error):
            message = f"The disk is full ({error}). Free some space and run the same command again."
        else:
            message = f"Stage {label} failed unexpectedly: {error!r:.300}. Please report it with {log.absolute()}."
        report_error(Path(), label, message, terminal)
        return 1
    return 0


def function_of(stage: Stage) -> Callable[[Job], Frames | None]:
    file, _, name = stage.function.partition(":")
    return getattr(import_module(f"highground.{file.removesuffix('.py').replace('/', '.')}"), name)


def _run(stage: Stage, part: int, function: Callable[[Job], Frames | None], threads: int, memory_mb: int) -> None:
    label = stage.labels()[part]
    result, receipt = Path(stage.result(label)), Path(stage.receipt(label))
    shutil.rmtree(receipt.parent, ignore_errors=True)
    if stage.writes_files:
        result.mkdir(parents=True, exist_ok=True)
    files = [file for earlier in stage.upstream if not earlier.writes_files for file in earlier.results()]
    with Store(files, threads, memory_mb // 2) as tables:
        job = Job(stage.study, tables, stage.options, part, stage.parts, threads, memory_mb, result)
        with collecting(job.notices), counting_in(stage.recipe.settings.get("report.currency")):
            frames = function(job) or {}
        if not stage.writes_files:
            write_tables(result, _provenance(stage, job.notices) | frames, tables, threads, memory_mb // 2)
    write_text(receipt, stage.recipe.text)


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def _provenance(stage: Stage, notices: list[str]) -> Frames:
    settings = [
        (stage.name, key, json.dumps(value, ensure_ascii=False)) for key, value in stage.recipe.settings.items()
    ]
    cautions = list(dict.fromkeys(str(text) for text in notices if isinstance(text, Caution)))
    return ({"cautions": pd.DataFrame({"stage": stage.name, "text": cautions})} if cautions else {}) | {
        "settings": pd.DataFrame([row for row in settings if row[1] != "parts"], columns=["stage", "key", "value"]),
        "inputs": pd.DataFrame(stage.recipe.files.items(), columns=["path", "sha256"]),
        "libraries": pd.DataFrame((versions(_RUN_BY) | stage.recipe.libraries).items(), columns=["library", "version"]),
        "notices": pd.DataFrame({"stage": stage.name, "text": list(dict.fromkeys(map(str, notices)))}),
    }


class _Progress(logging.StreamHandler):
    """Shows a long job's messages on the terminal, at most one every few seconds."""

    def __init__(self, terminal: TextIO) -> None:
        super().__init__(terminal)
        self._shown = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING or time.monotonic() - self._shown >= _QUIET_S:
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
