"""The files that studies share, each with a record of where and when it was got. A file that is here is never asked
for again."""

import fcntl
import hashlib
import json
import logging
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import requests

from highground.errors import HighgroundError, InputError
from highground.sources.downloads import content, transfer
from highground.storage.files import write_text
from highground.storage.side_files import sha256
from highground.study.downloads import Downloads
from highground.study.open_sources import SOURCES, URL, file_name

_log = logging.getLogger(__name__)

CACHE_VARIABLE = "HIGHGROUND_CACHE"
# A server that holds every source under its name, such as <mirror>/worldpop.
MIRROR_VARIABLE = "HIGHGROUND_MIRROR"
_ABANDONED_S = 86_400


class NotDownloaded(HighgroundError):
    """The cache lacks a file, and may not fetch it."""


def cache_folder(settings: Downloads) -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "highground"
    return Path(settings.cache or os.environ.get(CACHE_VARIABLE) or usual).absolute()


def base_url(settings: Downloads, source: str) -> str:
    mirror = os.environ.get(MIRROR_VARIABLE, "").rstrip("/")
    return (settings.urls.get(source) or (f"{mirror}/{source}" if mirror else SOURCES[source].url)).rstrip("/")


@dataclass
class Cache:
    """One source's files. `used` holds the record of each that was asked for."""

    settings: Downloads
    source: str
    offline: bool = False
    used: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def base(self) -> str:
        return base_url(self.settings, self.source)

    @property
    def user_agent(self) -> str:
        # FEMA refuses agents that it does not know, and Overpass refuses those of libraries.
        usual = requests.utils.default_user_agent() if self.source == "openfema" else transfer.USER_AGENT
        return self.settings.user_agents.get(self.source, usual)

    def of(self, source: str) -> Self:
        """Another source's files, recorded with these."""
        return replace(self, source=source)

    def catalogue(self, url: str, name: str = "") -> Path:
        """A file that says where the data is."""
        return self.fetch(url, name)

    def held(self, url: str) -> Path | None:
        return self._recorded(self._folder(url), url)

    def workbench(self, url: str) -> Path:
        """A folder for the finished parts of a file, which outlasts a failed run. Its user removes it."""
        return (folder := self._folder(url)).with_name(f".{folder.name}.parts")

    def announce(self, url: str, advice: str) -> None:
        """Says how large a file is, so that the user can stop before it is fetched. Faults are left to the fetch."""
        with suppress(requests.RequestException):
            response = transfer.headers_of(url, self.settings.timeout_s, self.user_agent)
            if response.ok:
                _log.warning("Fetching %s: %s. %s", url, transfer.size_in_words(response) or "size not stated", advice)

    def fetch(
        self, url: str, name: str = "", licence: str = "", verify: Callable[[Path], None] = lambda _: None
    ) -> Path:
        return self.keep(url, name or file_name(url), lambda path: self.save(url, path, verify), licence)

    def fetch_any(
        self, urls: Sequence[str], first_only: bool = False, fetch: Callable[[str], Path] | None = None
    ) -> dict[str, Path]:
        """Those of the files that the server has; it lacks tiles of open sea, for one. It must have at least one.

        Only then is an absence remembered, so that a wrong address or an outage leaves no trace.
        """
        files: dict[str, Path] = {}
        absent: dict[str, InputError] = {}
        for url in urls:
            if self._absence(url).exists() and not (url == urls[-1] and not files and not absent):
                continue
            try:
                files[url] = (fetch or self.fetch)(url)
            except transfer.NotOnServer as error:
                absent[url] = error
            if files and first_only:
                break
        if not files:
            raise next(iter(absent.values()))
        for url in absent:
            write_text(self._absence(url), url)
        return files

    def save(
        self,
        url: str,
        path: Path,
        verify: Callable[[Path], None] = lambda _: None,
        query: transfer.Query = None,
        form: Mapping[str, str] | None = None,
    ) -> None:
        """One checked answer, which is not kept."""

        def checks(file: Path) -> None:
            content.verify(file, url)
            verify(file)

        transfer.save(url, path, checks, self.settings, self.user_agent, query, form)

    def keep(self, url: str, name: str, make: Callable[[Path], None], licence: str = "") -> Path:
        """The file that `make` writes for this URL. On a disk with locks it is made once, however many ask."""
        folder = self._folder(url)
        if not (file := self._recorded(folder, url)):
            if self.offline:
                raise NotDownloaded(url)
            with self.alone(folder.name) as locked:
                if not (file := self._recorded(folder, url)):
                    _sweep(folder, 0 if locked else _ABANDONED_S)
                    file = self._add(folder, url, name, make, licence)
        return file

    def _add(self, folder: Path, url: str, name: str, make: Callable[[Path], None], licence: str) -> Path:
        partial = folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}.partial")
        partial.mkdir()
        try:
            make(partial / name)
            digest = sha256(partial / name)
            record = {
                "url": url,
                "retrieved": datetime.now(UTC).isoformat(timespec="seconds"),
                "bytes": (partial / name).stat().st_size,
                "sha256": digest,
                "licence": licence or ("Not stated" if self.source == URL else SOURCES[self.source].licence),
                # A study links to this name, so it notices when a newer file takes the place of the one that it used.
                "file": f"{digest[:12]}-{name}",
            }
            (partial / name).rename(partial / str(record["file"]))
            write_text(partial / "record.json", json.dumps(record, indent=1, ensure_ascii=False))
            # With no lock, another study may have got there first, and be reading its file.
            try:
                partial.rename(folder)
            except OSError:
                if theirs := self._recorded(folder, url):
                    return theirs
                shutil.rmtree(folder, ignore_errors=True)
                partial.rename(folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)
        self.used[url] = record
        return folder / str(record["file"])

    def _recorded(self, folder: Path, url: str) -> Path | None:
        try:
            record = json.loads((folder / "record.json").read_text(encoding="utf-8"))
            if sha256(folder / record["file"]) != record["sha256"]:
                return None
        except (OSError, ValueError, KeyError):
            return None
        self.used[url] = record
        return folder / record["file"]

    @contextmanager
    def alone(self, name: str) -> Iterator[bool]:
        """Waits until no other process holds this name. False on a disk with no locks, where nobody waits.

        The system drops the lock if its holder dies.
        """
        folder = cache_folder(self.settings) / self.source
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock = (folder / f".{name}.lock").open("w")
        except OSError as error:
            remedy = f"Name another folder in `downloads.cache` or {CACHE_VARIABLE}."
            raise InputError(folder, "", f"cannot write to the cache ({error.strerror})", remedy) from None
        with lock:
            locked = False
            with suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
                locked = True
            yield locked

    def _folder(self, url: str) -> Path:
        digest = hashlib.sha256(url.encode()).hexdigest()[:16]
        return cache_folder(self.settings) / self.source / f"{file_name(url)}-{digest}"

    def _absence(self, url: str) -> Path:
        folder = self._folder(url)
        return folder.with_name(f"{folder.name}.absent")


def _sweep(folder: Path, idle_s: float) -> None:
    """Removes what killed runs left of this folder."""
    for each in folder.parent.iterdir():
        if each.name.startswith(f".{folder.name}.") and each.suffix == ".partial":
            with suppress(OSError):
                if not idle_s or time.time() - max(file.stat().st_mtime for file in (each, *each.iterdir())) > idle_s:
                    shutil.rmtree(each)
