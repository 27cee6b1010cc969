"""Time and memory of a call or a command."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from highground.assets import ROOT


def timed(function, *arguments, **keywords):
    """Seconds, and the function's result."""
    started = time.perf_counter()
    value = function(*arguments, **keywords)
    return time.perf_counter() - started, value


def run_command(*words, root=ROOT):
    return run_python("-m", "highground", *words, root=root)


def run_python(*words, root=ROOT):
    """Runs Python with these words. Returns seconds, and the peak memory of all its processes together in MB.

    Memory is the proportional set size, which counts once what forked processes share.
    """
    started, peak = time.perf_counter(), 0
    command, paths = [sys.executable, *map(str, words)], {"PYTHONPATH": str(root / "scripts")}
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | paths)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_full_info().pss for each in [process, *process.children(recursive=True)]))
        with suppress(psutil.TimeoutExpired):
            process.wait(0.5)
    if process.wait():
        raise SystemExit(f"python {' '.join(map(str, words))} failed")
    return time.perf_counter() - started, peak / 1e6


def report(what, measured, goal="", met=None):
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"| {what} | {measured} | {goal} | {verdict} | load {os.getloadavg()[0]:.1f} |", flush=True)


@contextmanager
def first_release():
    """A checkout of e9e1203, which runs in this environment."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "-C", ROOT, "archive", "e9e1203"], capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)
