"""Jakarta's report: its size, the time to write it, and how soon it answers a click.

The study is run first, which takes minutes. HIGHGROUND_BENCH_RESULTS may name a folder that holds its results already.
"""

import os
import statistics
import tempfile
import time
from pathlib import Path

from measuring import report, run_command, timed

from browsing import CHROMIUM, chromium, opened
from highground.models.listed import load_study
from highground.report.exports.stage import write_exports
from highground.report.page import write_report
from highground.storage.store import Store
from highground.workflow.job import Job
from support import DATA

JAKARTA = DATA.parent / "studies" / "jakarta.yaml"
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000))))"


def writing(results, folder):
    with Store([results / "study.duckdb"]) as tables:
        job = Job(load_study(JAKARTA), tables, {"galleries": [results]}, folder=folder)
        report("Writing report.html", f"{timed(write_report, job)[0]:.1f} s")
        report("Writing plan.gpkg and tables.xlsx", f"{timed(write_exports, job)[0]:.1f} s")
    megabytes = {name: (folder / name).stat().st_size / 1e6 for name in ("report.html", "plan.gpkg", "tables.xlsx")}
    report("report.html", f"{megabytes['report.html']:.1f} MB", "15 MB", megabytes.pop("report.html") < 15)
    report(", ".join(megabytes), ", ".join(f"{size:.1f} MB" for size in megabytes.values()))


def reading(browser, folder):
    """Seconds from the start of loading until a clicked shelter is on screen, and for one step of the control."""
    with opened(browser, folder / "report.html") as page:
        page.locator(".shelter b").first.click()
        assert "places" in page.locator("#map-panel .load").inner_text()
        usable = page.evaluate(PAINTED)
        page.locator("#map-series").select_option("Other numbers of shelters")
        started = time.perf_counter()
        page.evaluate(f"document.getElementById('map-forward').click(), {PAINTED}")
        return usable, time.perf_counter() - started


if __name__ == "__main__":
    if not (DATA.is_dir() and CHROMIUM):
        print("Skipped: this needs the real data and chromium.")
        raise SystemExit
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if not (results := os.environ.get("HIGHGROUND_BENCH_RESULTS")):
            run_command("run", JAKARTA, "--out", folder)
        writing(Path(results or folder / "jakarta"), folder)
        with chromium() as browser:
            usable, step = zip(*(reading(browser, folder) for _ in range(5)), strict=True)
        measured = f"median {statistics.median(usable):.1f} s, slowest {max(usable):.1f} s"
        report("From opening the file to a clicked shelter on screen, five times", measured, "3 s", max(usable) <= 3)
        report("One step to another plan", f"median {statistics.median(step):.2f} s")
