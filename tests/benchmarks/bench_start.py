"""Whole commands beside e9e1203, whose every job starts a new Python. TESTS=1 adds both test suites."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from measuring import first_release, report, run_command, timed

from highground.assets import ROOT
from support import DATA


def beside(what, goal, old, measure, repeats):
    """`measure(root)` gives seconds and MB. The first run of each, which compiles, does not count."""
    runs = [[measure(root) for root in (old, ROOT)] for _ in range(repeats + 1)][1:]
    (before, before_mb), (now, now_mb) = (
        [median(each) for each in zip(*side, strict=True)] for side in zip(*runs, strict=True)
    )
    measured = f"{now:.1f} s against {before:.1f} s, {before / now:.2f} times; {now_mb:.0f} against {before_mb:.0f} MB"
    report(what, measured, f"{goal} times, a fifth more memory", before / now >= goal and now_mb <= 1.2 * before_mb)


def afresh(study, target):
    def measure(root):
        with tempfile.TemporaryDirectory() as out:
            return run_command("run", study, target, "--out", out, root=root)

    return measure


def new_budget(scratch):
    text = (DATA.parent / "studies" / "jakarta.yaml").read_text().replace("../data", str(DATA))
    runs = {}

    def measure(root):
        runs[root] = runs.get(root, 0) + 1
        (study := scratch / "jakarta.yaml").write_text(
            text.replace("33600000", str(33_600_000 - runs[root] * 2_800_000))
        )
        return run_command("run", study, "plan", "--out", scratch / root.name, root=root)

    return measure


def suite(root):
    command = [sys.executable, "-m", "pytest", "-q", "-n", "2", "--dist", "loadfile"]
    environment = os.environ | {"PYTHONPATH": str(root / "scripts"), "HIGHGROUND_TEST_DATA": str(DATA)}
    return timed(subprocess.run, command, cwd=root, env=environment, capture_output=True, check=True)[0]


if __name__ == "__main__":
    with first_release() as old, tempfile.TemporaryDirectory() as scratch:
        if DATA.is_dir():
            subprocess.run([sys.executable, DATA.parent / "cases.py", scratch, "clean"], check=True)
            beside("`plan` on 12 synthetic cells", 3, old, afresh(Path(scratch, "clean", "study.yaml"), "plan"), 3)
            beside("Jakarta's `plan` after a change of budget", 2, old, new_budget(Path(scratch)), 3)
        beside("The bundled example of e9e1203", 1.5, old, afresh(old / "config" / "example.yaml", "all"), 1)
        if os.environ.get("TESTS"):
            before, now = suite(old), suite(ROOT)
            report("The tests", f"{now:.0f} s against {before:.0f} s", "2 times", before >= 2 * now)
