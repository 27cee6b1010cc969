"""Asks a source for the headers of the first file that a download would fetch. Nothing is fetched or kept."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import requests
import urllib3

from highground.errors import InputError
from highground.sources.downloads import transfer
from highground.sources.downloads.cache import Cache, NotDownloaded
from highground.sources.downloads.fetch import fulfil
from highground.sources.downloads.order import Extent
from highground.study.downloads import Downloads
from highground.study.open_sources import Request

_PATIENCE_S = 15


@dataclass(frozen=True)
class Answer:
    url: str
    good: bool
    words: str


def probe(request: Request, settings: Downloads, extent: Extent | None, scratch: Path) -> list[Answer]:
    """The source's catalogue and, if that is in the cache to say where the file is, the file."""
    cache = _Probe(settings, request.source, scratch=scratch / request.stage)
    cache.scratch.mkdir()
    try:
        with suppress(NotDownloaded):
            fulfil(request, cache, scratch, extent, lambda _: None)
    except InputError as error:
        if all(answer.good for answer in cache.answers):
            cache.answers.append(Answer(error.file, False, f"{error.problem}. {error.remedy}"))
        return cache.answers
    # A source may lack some of its files, such as tiles of open sea. It must have a mask that is asked for by name.
    return [answer for answer in cache.answers if answer.good or "mask" in request.words]


@dataclass
class _Probe(Cache):
    """Where a cache would fetch, this notes the headers and raises NotDownloaded."""

    scratch: Path = Path()
    answers: list[Answer] = field(default_factory=list)

    def catalogue(self, url: str, name: str = "") -> Path:
        file = super().held(url)
        self._ask(url, note="" if file else "; this is the catalogue, and the file that it names was not asked for")
        if not file:
            raise NotDownloaded(url)
        return file

    def held(self, url: str) -> None:
        return None

    def workbench(self, url: str) -> Path:
        return self.scratch / "parts"

    def announce(self, url: str, advice: str) -> None:
        pass

    @contextmanager
    def alone(self, name: str) -> Iterator[bool]:
        yield False

    def keep(self, url: str, name: str, make: Callable[[Path], None], licence: str = "") -> Path:
        make(self.scratch / name)
        raise NotDownloaded(url)

    def save(
        self,
        url: str,
        path: Path,
        verify: Callable[[Path], None] = lambda _: None,
        query: transfer.Query = None,
        form: Mapping[str, str] | None = None,
    ) -> None:
        # A posted script has no headers to ask for, and Overpass has a page for this purpose.
        self._ask(f"{self.base}/status" if form else url, query, sized=not (form or query))
        raise NotDownloaded(url)

    def _absence(self, url: str) -> Path:
        return self.scratch / super()._absence(url).name

    def _ask(self, url: str, query: transfer.Query = None, sized: bool = True, note: str = "") -> None:
        try:
            response = transfer.headers_of(url, min(self.settings.timeout_s, _PATIENCE_S), self.user_agent, query)
            transfer.require_success(response, url)
            # Some catalogues are served as HTML, but not after a redirect, which is how a lost address looks.
            if response.history and response.headers.get("Content-Type", "").startswith("text/html"):
                raise InputError(url, "", "it leads to a web page, not to data", "")
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            fault = InputError(url, "", transfer.in_words(error), "")
        except transfer.PassingFault as error:
            fault = InputError(url, "", f"{error}, which may pass", "")
        except InputError as error:
            fault = error
        else:
            size = transfer.size_in_words(response) if sized else ""
            self.answers.append(Answer(url, True, f"answers{f' ({size})' if size else ''}{note}"))
            return
        self.answers.append(Answer(url, False, fault.problem))
        raise fault
