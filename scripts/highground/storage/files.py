"""Writes files so that a reader sees the old one or the new one, never a part."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, renamed over it when the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def built_on_scratch(path: Path) -> Iterator[Path]:
    """A name on local scratch, moved to `path` when the block succeeds. DuckDB's locks fail on network disks."""
    with tempfile.TemporaryDirectory(prefix="highground-") as scratch:
        draft = Path(scratch) / f"draft{path.suffix}"
        yield draft
        if draft.with_name(f"{draft.name}.wal").exists():
            raise OSError(errno.ENOSPC, "No space left to finish a database", scratch)
        with replacing(path) as partial:
            shutil.move(draft, partial)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def drop_broken_links(folder: Path) -> None:
    """If any link in the folder leads nowhere, removes them all, since they are the parts of one layer."""
    links = [path for path in folder.glob("*") if path.is_symlink()]
    if not all(link.exists() for link in links):
        for link in links:
            link.unlink(missing_ok=True)
