"""Keeps two runs out of one results folder."""

import fcntl
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from highground.errors import HighgroundError, InputError

# Tells a Snakefile that the command which started it holds the lock. The value is that command's process id.
LOCKED_VARIABLE = "HIGHGROUND_LOCKED"
# A run that was just killed takes a moment to let go.
_PATIENCE_S = 3


def lock_folder(folder: Path) -> TextIO:
    """The lock lasts while some process has this file open, so a killed run needs no unlocking."""
    try:
        (folder / "logs").mkdir(parents=True, exist_ok=True)
        lock = (folder / "logs" / ".lock").open("w")
    except OSError as error:
        raise InputError(folder, "", f"cannot write here ({error.strerror})", "Give another --out.") from None
    try:
        _take(lock)
    except BlockingIOError:
        lock.close()
        raise HighgroundError(f"Another run is using {folder}. Wait for it, or give another --out.") from None
    except OSError:
        print(f"The disk of {folder} has no locks. Start no second run there until this one ends.", file=sys.stderr)
    return lock


def _take(lock: TextIO) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.1)
    return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
