"""Turns Snakemake's output into a few lines of progress. The whole of it goes to logs/snakemake.log."""

import os
import re
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from highground.errors import HighgroundError, suggestion
from highground.models.names import TARGETS
from highground.workflow.messages import ERRORS, PROGRESS

_JOB = re.compile(r"^\s*Job \d+: (?P<label>[\w.]+): (?P<title>.*?) \[(?P<reason>.*)\]$")


def follow(command: list[str], environment: Mapping[str, str], folder: Path, lock: int, dry_run: bool) -> None:
    """Runs Snakemake to its end. Raises with the jobs' own messages if it fails."""
    log, started, jobs, lines = folder / "logs" / "snakemake.log", time.monotonic(), 0, []
    # Snakemake holds the reading end too: once we are stopped, a broken pipe would keep it from cancelling its jobs.
    reading, writing = os.pipe()
    process = subprocess.Popen(command, env=environment, stdout=writing, stderr=writing, pass_fds=[lock, reading])
    os.close(writing)
    with process, os.fdopen(reading, encoding="utf-8", errors="replace") as output:
        for line in output:
            lines.append(line)
            minutes, seconds = divmod(int(time.monotonic() - started), 60)
            if job := _JOB.match(line):
                jobs += 1
                planned = f"Would run {job['label']}: {job['reason']}"
                _say(planned if dry_run else f"{minutes:3}:{seconds:02}  {job['title']} ({job['label']})")
            elif line.startswith(PROGRESS):
                _say(f"{minutes:3}:{seconds:02}  {line.removeprefix(PROGRESS).rstrip()}")
    try:
        log.write_text("".join(lines), encoding="utf-8")
    except OSError as error:
        lines.append(f"Cannot write {log}: {error.strerror}.")
    if process.returncode:
        messages = [file.read_text(encoding="utf-8") for file in sorted((folder / ERRORS).glob("*.txt"))]
        raise HighgroundError("\n".join(dict.fromkeys(filter(None, messages))) or _last_words(lines))
    if not jobs:
        print("Nothing to be done: every stage is up to date.")


def _say(line: str) -> None:
    """The run goes on when its reader, such as `head`, has gone."""
    with suppress(BrokenPipeError):
        print(line, flush=True)


def no_target(word: object) -> str:
    return f"'{word}' is no target and no study file. {suggestion(word, TARGETS)}"


def _last_words(lines: list[str]) -> str:
    if unknown := re.search(r"No rule to produce (\S+)", "".join(lines)):
        return no_target(unknown[1])
    ours = [line.removeprefix("Error: ") for line in lines if line.startswith("Error: ")]
    return "".join(ours or ["Snakemake stopped:\n", *lines[-25:]]).rstrip()
