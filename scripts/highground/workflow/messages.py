"""How jobs and the Snakefile reach the terminal."""

import errno
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

# The `highground` command shows the lines that start with this, and logs the rest.
PROGRESS = "[highground] "
ERRORS = Path("logs") / "errors"


def report_error(folder: Path, label: str, message: str, terminal: TextIO | None = None) -> None:
    """Prints the message, and leaves it where the command finds it even when the job ran on another machine."""
    print(f"Error: {message}", file=terminal or sys.stderr, flush=True)
    with suppress(OSError):
        (folder / ERRORS).mkdir(parents=True, exist_ok=True)
        (folder / ERRORS / f"{label}.txt").write_text(message, encoding="utf-8")


def disk_full(error: BaseException) -> bool:
    """DuckDB, GDAL and others pass the system's words on inside errors of their own."""
    by_number = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return by_number or any(words in str(error) for words in ("No space left", "quota exceeded", "File too large"))


def report_death(order: str, signal: str) -> None:
    """For a job that a signal ended, and which could not speak for itself."""
    label = Path(order).name
    log = Path("logs", f"{label}.log").absolute()
    advice = f". Please report it with {log}."
    if signal in ("SIGKILL", "SIGTERM"):
        advice = f", often a sign of too little memory. Run again, with --cores 1 if so. Its log is {log}."
    report_error(Path(), label, f"A job was stopped by {signal}{advice}")
