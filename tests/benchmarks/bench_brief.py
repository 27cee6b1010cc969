"""Jakarta's brief: the time to write it, and its largest file.

The study is run first, which takes minutes. HIGHGROUND_BENCH_RESULTS may name a folder that holds its results already.
"""

import os
import tempfile
from pathlib import Path

from measuring import report, run_command, timed

from highground.models.listed import load_study
from highground.report.brief.stage import write_brief
from highground.storage.store import Store
from highground.workflow.job import Job
from support import DATA

JAKARTA = DATA.parent / "studies" / "jakarta-coverage.yaml"

if __name__ == "__main__":
    if not DATA.is_dir():
        print("Skipped: this needs the real data.")
        raise SystemExit
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if not (results := os.environ.get("HIGHGROUND_BENCH_RESULTS")):
            run_command("run", JAKARTA, "brief", "--out", folder)
        with Store([Path(results or folder / JAKARTA.stem) / "study.duckdb"]) as tables:
            seconds = timed(write_brief, Job(load_study(JAKARTA), tables, folder=folder / "again"))[0]
        files = [file.read_bytes() for file in (folder / "again").rglob("*.html")]
    pages, largest = sum(file.count(b'class="page sheet"') for file in files), max(map(len, files)) / 1e6
    report(f"Writing the brief, with {pages:,} shelters' pages", f"{seconds:.1f} s", "60 s", seconds < 60)
    report(f"The largest of its {len(files)} files", f"{largest:.1f} MB", "10 MB", largest < 10)
