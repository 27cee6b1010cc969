"""Keeps two runs out of one results folder."""

import fcntl
import sys
from pathlib import Path
from typing import TextIO

from highground.errors import HighgroundError, InputError

# Tells a Snakefile that the command which started it holds the lock.
LOCKED_VARIABLE = "HIGHGROUND_LOCKED"


def lock_folder(folder: Path) -> TextIO:
    """The lock lasts while some process has this file open, so a killed run needs no unlocking."""
    try:
        (folder / "logs").mkdir(parents=True, exist_ok=True)
        lock = (folder / "logs" / ".lock").open("w")
    except OSError as error:
        raise InputError(folder, "", f"cannot write here ({error.strerror})", "Give another --out.") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise HighgroundError(f"Another run is using {folder}. Wait for it, or give another --out.") from None
    except OSError:
        print(f"The disk of {folder} has no locks. Start no second run there until this one ends.", file=sys.stderr)
    return lock
