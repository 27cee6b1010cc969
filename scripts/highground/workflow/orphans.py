"""Ends Snakemake when the command that started it is killed. Left alone, it would hang and keep the lock."""

import os
import signal
import threading
import time
from contextlib import suppress

import psutil

_LOOK_EVERY_S = 0.2
_TO_CANCEL_S = 30


def stop_with(parent: int) -> None:
    signal.signal(signal.SIGUSR1, _interrupt)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _interrupt(*_: object) -> None:
    """Ctrl-C also ends the parent, and a second interrupt would break off the cancelling."""
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)
    raise KeyboardInterrupt


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_LOOK_EVERY_S)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    os.dup2(nowhere, 2)
    # On an interrupt Snakemake cancels its cluster jobs, but waits for local ones.
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)
    deadline = time.monotonic() + _TO_CANCEL_S
    while time.monotonic() < deadline:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if "scancel" not in " ".join(child.cmdline()):
                    child.kill()
        time.sleep(_LOOK_EVERY_S)
    os._exit(1)
