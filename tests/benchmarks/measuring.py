"""Time and memory of a call or a command."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil


def timed(function, *arguments, **keywords):
    """Seconds, and the function's result."""
    started = time.perf_counter()
    value = function(*arguments, **keywords)
    return time.perf_counter() - started, value


def run_command(*words):
    """Runs `highground` with these words. Returns seconds, and the peak memory of all its processes together in MB."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "highground", *map(str, words)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"highground {' '.join(map(str, words))} failed")
    return time.perf_counter() - started, peak / 1e6


def report(what, measured, goal="", met=None):
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"| {what} | {measured} | {goal} | {verdict} | load {os.getloadavg()[0]:.1f} |", flush=True)
