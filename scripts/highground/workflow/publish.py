"""Puts the current stages' results where users look for them.

Snakemake deletes a job's outputs before it runs, so these files are no job's outputs. They change only after a run
has succeeded, which keeps the last good results whole through a failure.
"""

import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from highground.errors import InputError
from highground.storage.files import built_on_scratch, write_text
from highground.workflow.stages import Stages
from highground.workflow.summary import SUMMARY, SYNTHETIC, Summary

_OUTPUTS = (
    "brief.html",
    "brief",
    "report.html",
    "summary.txt",
    "tables",
    "figures",
    "study.duckdb",
    "plan.gpkg",
    "tables.xlsx",
)
_MANIFEST = Path("stages") / "published.json"


def is_published(stages: Stages) -> bool:
    manifest = _manifest(stages.folder)
    files_there = all((stages.folder / file).exists() for file in manifest.get("files", []))
    return files_there and manifest.get("state") == _state(stages)


def closing_words(folder: Path) -> str:
    """What the terminal shows at the end of a run."""
    there = ", ".join(name for name in _OUTPUTS if (folder / name).exists())
    screen = _manifest(folder).get("screen")
    return f"{screen}\nResults are in {folder}: {there}" if screen else ""


def keep_newer_results(folder: Path) -> None:
    """Refuses to go on where a later release's results would be replaced. A damaged file may be."""
    if not (folder / "study.duckdb").exists():
        return
    from highground.storage.store import NewerFormatError, Store

    try:
        Store([folder / "study.duckdb"]).close()
    except NewerFormatError:
        raise
    except InputError:
        return


def publish(stages: Stages) -> None:
    """Replaces study.duckdb, tables/, figures/ and the rest. What no current stage makes moves to outdated/."""
    # Imported here so that a run with nothing to do starts quickly.
    from highground.storage.gather import gather
    from highground.storage.store import Store

    folder = stages.folder
    current = [stage for stage in stages.by_name.values() if stage.is_current(folder)]
    draft = folder / "stages" / ".publishing"
    shutil.rmtree(draft, ignore_errors=True)
    for left_by_a_kill in folder.glob("stages/**/.*.partial"):
        left_by_a_kill.unlink()
    try:
        databases = [folder / file for stage in current if not stage.writes_files for file in stage.results()]
        with Store(databases, threads=2) as store:
            with built_on_scratch(draft / "study.duckdb") as database:
                gather(store, database, draft / "tables", folder)
            summary = Summary.read(stages.study, store)
            write_text(draft / SUMMARY, summary.whole())
        if stages.study.synthetic:
            write_text(draft / "tables" / "SYNTHETIC.txt", SYNTHETIC + "\n")
        for result in (file for stage in current if stage.writes_files for file in stage.results()):
            shutil.copytree(folder / result, draft, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))
        _swap_in(draft, folder, {"state": _state(stages), "screen": summary.screen()})
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _swap_in(draft: Path, folder: Path, record: dict[str, Any]) -> None:
    """Only renames, so a full disk cannot leave a mixture of old and new."""
    files = sorted(path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file())
    stale = sorted(set(_manifest(folder).get("files", [])) - set(files))
    write_text(draft / "manifest", json.dumps(record | {"files": files}))
    # Until the end the manifest claims every file but no state, so a killed swap is redone.
    write_text(folder / _MANIFEST, json.dumps({"files": files + stale}))
    for file in stale:
        with suppress(FileNotFoundError):
            _move(folder / file, folder / "outdated" / file)
    # A log left by a viewer belongs to the old database, and would be replayed into the new one.
    (folder / "study.duckdb.wal").unlink(missing_ok=True)
    for file in files:
        _move(draft / file, folder / file)
        (folder / "outdated" / file).unlink(missing_ok=True)
    _move(draft / "manifest", folder / _MANIFEST)
    for emptied in [*sorted((folder / "outdated").glob("**"), reverse=True), folder / "figures", folder / "brief"]:
        with suppress(OSError):
            emptied.rmdir()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}


def _state(stages: Stages) -> dict[str, Any]:
    keys = {name: stage.recipe.key for name, stage in stages.by_name.items() if stage.is_current(stages.folder)}
    return {"stages": keys, "synthetic": stages.study.synthetic}
