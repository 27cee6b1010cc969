"""What a source's function is given."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import iso3166
import shapely

from highground.errors import InputError, suggestion
from highground.sources.downloads.cache import Cache
from highground.sources.downloads.transfer import LOCAL_ROUTE
from highground.storage.files import replacing
from highground.study.open_sources import Request


@dataclass(frozen=True)
class Extent:
    """The region in degrees: its boundary, and that with the margin which roads and cells need."""

    boundary: shapely.Geometry
    with_margin: shapely.Geometry


@dataclass(frozen=True)
class Order:
    """The file for `request` is to be put at `target`. `extent` is for regional requests."""

    request: Request
    cache: Cache
    target: Path
    extent: Extent | None
    notice: Callable[[str], None]

    @property
    def area(self) -> shapely.Geometry:
        assert self.extent is not None
        return self.extent.with_margin

    @property
    def words(self) -> dict[str, str]:
        return self.request.words

    @property
    def country(self) -> iso3166.Country:
        return find_country(self.words["country"], self.request.text)

    def link(self, file: Path, name: str = "") -> None:
        """Puts a cached file at the target, or under `name` beside it."""
        with replacing(self.target.parent / (name or self.target.name)) as partial:
            try:
                partial.symlink_to(file)
            except OSError:  # a disk with no links, such as a Windows share
                shutil.copyfile(file, partial)

    @contextmanager
    def index(self, url: str, name: str = "") -> Iterator[Any]:
        """A source's catalogue, as JSON. Failing to find one's way in it is reported as a change of the source."""
        file = self.cache.catalogue(url, name)
        try:
            yield json.loads(file.read_bytes())
        except (KeyError, TypeError, IndexError, AttributeError) as error:
            remedy = f"The source may have changed. Delete {file.parent} to ask again. {LOCAL_ROUTE}"
            raise InputError(url, "", f"the answer is not laid out as expected ({error!r})", remedy) from None


def find_country(word: str, where: str) -> iso3166.Country:
    """By its two- or three-letter code, or its name."""
    try:
        return iso3166.countries.get(word)
    except KeyError:
        known = [each.alpha3 if len(word) <= 3 else each.name for each in iso3166.countries]
        remedy = f"Give its three-letter ISO code, such as HTI. {suggestion(word, known)}"
        raise InputError(where, "", f"'{word}' is no country", remedy) from None
