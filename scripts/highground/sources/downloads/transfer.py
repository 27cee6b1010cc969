"""One request to a server: retried with back-off, resumed where it broke, and explained when it fails."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

import requests
import urllib3

from highground.errors import InputError
from highground.limits import UNPACKED_BYTES
from highground.study.downloads import Downloads

T = TypeVar("T")
Query = Mapping[str, str] | str | None
_log = logging.getLogger(__name__)

USER_AGENT = "Highground (flood shelter and evacuation planning)"
LOCAL_ROUTE = "You can also fetch the file yourself, and give its path in the study."
_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_PASSING_ERRORS = (
    requests.ConnectionError,
    requests.Timeout,
    requests.exceptions.ChunkedEncodingError,
    requests.exceptions.ContentDecodingError,
)
_LONGEST_WAIT_S = 900
# What Overpass asks for after a 429, and a fair pause for any server that names none.
_WAIT_AFTER_429_S = 30
_CHUNK_BYTES = 2**16


class PassingFault(Exception):
    """Another attempt may succeed, after at least `wait_s`."""

    def __init__(self, problem: str, wait_s: float = 0) -> None:
        super().__init__(problem)
        self.wait_s = wait_s


class NotOnServer(InputError):
    """The server says that there is no such file."""


def retrying(attempt: Callable[[], T], url: str, settings: Downloads) -> T:
    for number in range(1, settings.attempts + 1):
        try:
            return attempt()
        except PassingFault as passing:
            fault = passing
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            # The libraries' own text holds the whole query, and so any key in it.
            fault = PassingFault(in_words(error))
            if not isinstance(error, _PASSING_ERRORS) or isinstance(error, requests.exceptions.SSLError):
                break
        if number == settings.attempts or fault.wait_s > _LONGEST_WAIT_S:
            break
        wait_s = max(fault.wait_s, min(settings.first_wait_s * 2 ** (number - 1), _LONGEST_WAIT_S))
        _log.info("%s; trying again in %.0f s", fault, wait_s)
        time.sleep(wait_s)
    asked = f" It asks for a wait of {fault.wait_s / 60:,.0f} minutes." if fault.wait_s > _LONGEST_WAIT_S else ""
    problem = f"the download failed after {number} attempt{'s' * (number > 1)}: {fault}.{asked}"
    raise InputError(url, "", problem, f"Run the same command later; what is whole is kept. {LOCAL_ROUTE}")


def in_words(error: Exception) -> str:
    for kind, words in (
        (requests.exceptions.SSLError, "the server's certificate is not trusted (see REQUESTS_CA_BUNDLE)"),
        (requests.exceptions.ProxyError, "the proxy cannot be reached (see HTTPS_PROXY)"),
        (requests.Timeout, "the server did not answer in time"),
        (requests.ConnectionError, "the server cannot be reached"),
        (_PASSING_ERRORS, "the transfer broke off"),
        (requests.TooManyRedirects, "the server redirects without end"),
    ):
        if isinstance(error, kind):
            return words
    return "the address is not one that can be fetched"


def require_success(response: requests.Response, url: str) -> None:
    status = f"the server answered {response.status_code} {response.reason}"
    if response.status_code in _PASSING_STATUSES:
        raise PassingFault(status, _asked_wait_s(response))
    if response.status_code in (404, 410):
        remedy = "Check the path in the study. If the source has moved, set its base in `downloads.urls`."
        raise NotOnServer(url, "", status, f"{remedy} {LOCAL_ROUTE}")
    if any("X-DataWebAPI-KeyError" in each.headers for each in (*response.history, response)):
        raise InputError(url, "", "the Census Bureau refused the key", "Correct CENSUS_API_KEY, or use `census:`.")
    if response.status_code not in (200, 206):
        remedy = "It may want a login, or another name in `downloads.user_agents`."
        raise InputError(url, "", status, f"{remedy} {LOCAL_ROUTE}")


def _asked_wait_s(response: requests.Response) -> float:
    asked = response.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds()
    return _WAIT_AFTER_429_S if response.status_code == 429 else 0


def headers_of(url: str, timeout_s: float, user_agent: str, query: Query = None) -> requests.Response:
    """The server's answer, of which the body is not read."""
    headers = {"User-Agent": user_agent, "Accept-Encoding": "identity"}
    ask = partial(requests.request, url=url, params=query, headers=headers, stream=True, timeout=timeout_s)
    with ask("HEAD") as response:
        # Some servers know no HEAD, and signed links are valid for GET only.
        if response.status_code not in (400, 403, 405, 501):
            return response
    with ask("GET") as response:
        return response


def size_in_words(response: requests.Response) -> str:
    """Empty if the server does not say."""
    length = response.headers.get("Content-Length", "")
    if not (response.ok and length.isdecimal() and int(length)):
        return ""
    unit, size = next(((unit, size) for unit, size in (("GB", 1e9), ("MB", 1e6)) if int(length) >= size), ("kB", 1e3))
    return f"{int(length) / size:,.1f} {unit}"


def save(
    url: str,
    path: Path,
    verify: Callable[[Path], None],
    settings: Downloads,
    user_agent: str,
    query: Query = None,
    form: Mapping[str, str] | None = None,
) -> None:
    """Writes the answer to `path`. `query` is sent, but never logged. A `form` is posted."""
    version, ask = None, partial(requests.request, "POST" if form else "GET", url, params=query, data=form)

    def attempt() -> None:
        nonlocal version
        headers = {"User-Agent": user_agent}
        have = path.stat().st_size if version and path.exists() else 0
        if have:
            headers |= {"Range": f"bytes={have}-", "If-Range": str(version), "Accept-Encoding": "identity"}
        with ask(headers=headers, stream=True, timeout=settings.timeout_s) as response:
            ranged = response.headers.get("Content-Range", "")
            if response.status_code in (206, 416) and not ranged.startswith(f"bytes {have}-"):
                version = None
                raise PassingFault("the server sent another part of the file than was asked for")
            require_success(response, url)
            # Offsets mean nothing in a file that the server packs as it sends it.
            packed = "Content-Encoding" in response.headers
            version = None if packed else response.headers.get("ETag") or response.headers.get("Last-Modified")
            _stream(response, url, path, have if response.status_code == 206 else 0)
        version = None
        verify(path)

    retrying(attempt, url, settings)


def _stream(response: requests.Response, url: str, path: Path, done: int) -> None:
    length = response.headers.get("Content-Length", "")
    total = done + int(length) if length.isdecimal() and "Content-Encoding" not in response.headers else 0
    shown = time.monotonic()
    with path.open("ab" if done else "wb") as stream:
        for chunk in response.iter_content(_CHUNK_BYTES):
            done += len(chunk)
            UNPACKED_BYTES.require(max(done, total), url, "", LOCAL_ROUTE)
            stream.write(chunk)
            if time.monotonic() - shown >= 1 or done == total:
                shown = time.monotonic()
                _log.info("%s: %.1f%s MB", path.name, done / 1e6, f" of {total / 1e6:.1f}" if total else "")
