"""FEMA's valid registrations for the Individuals and Households Program, version 2."""

import json
import logging
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet

from highground.errors import InputError, suggestion
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import PassingFault
from highground.sources.tables.columns import find_column
from highground.storage.files import replacing, write_text

_log = logging.getLogger(__name__)

ENTITY = "IndividualsAndHouseholdsProgramValidRegistrations"
PAGE_ROWS = 10_000
# These identify and place a registration. FEMA's other hundred columns make a page many times slower.
_COLUMNS = ("id", "disasterNumber", "fips", "county", "damagedStateAbbreviation", "currentLocation")


def openfema(order: Order) -> None:
    if "disasters" not in order.words:
        order.link(order.cache.fetch(f"{order.cache.base}/about/reports-and-data/openfema/v2/{ENTITY}V2.parquet"))
        return
    # One disaster at a time, because pages far into a query take minutes each.
    files, others = [], [name for name in order.request.columns if not find_column(_COLUMNS, name)]
    for disaster in dict.fromkeys(order.words["disasters"].split("/")):
        url = f"{order.cache.base}/api/open/v2/{ENTITY}?$filter={quote(f'disasterNumber eq {disaster}')}"
        chosen = f"{url}&$select={','.join(quote(name) for name in (*_COLUMNS, *others))}"
        make = partial(_save_pages, order, url, disaster, others, order.cache.workbench(chosen))
        # A cache that holds every column serves any study.
        files.append(order.cache.held(url) or order.cache.keep(chosen, f"{disaster}.parquet", make))
    names = dict.fromkeys(name for file in files for name in pyarrow.parquet.read_schema(file).names)
    schema = pa.schema((name, pa.string()) for name in names)
    with replacing(order.target) as joined, pyarrow.parquet.ParquetWriter(joined, schema) as writer:
        for file in files:
            for batch in pyarrow.parquet.ParquetFile(file).iter_batches():
                rows = pa.Table.from_batches([batch])
                writer.write_table(pa.concat_tables([schema.empty_table(), rows], promote_options="default"))


def _save_pages(order: Order, url: str, disaster: str, others: list[str], kept: Path, file: Path) -> None:
    """Every value is kept as text, so that codes keep their zeros and all pages agree on types."""
    columns = list(dict.fromkeys([*_COLUMNS, *_as_fema_spells(order, url, others, file)]))
    schema, seen, count, ids = pa.schema((name, pa.string()) for name in columns), 0, 0, set()
    with pyarrow.parquet.ParquetWriter(file, schema) as writer:
        for count, rows in _pages(order, f"{url}&$select={','.join(columns)}", kept, file):
            writer.write_table(pa.table({name: [_text(row.get(name)) for row in rows] for name in columns}, schema))
            ids |= {row["id"] for row in rows}
            seen += len(rows)
            _log.info("disaster %s: %s of %s registrations", disaster, f"{seen:,}", f"{count:,}")
    shutil.rmtree(kept, ignore_errors=True)
    if not seen:
        remedy = "Check its number. Disasters appear from 2002 on, and 30 days after they are declared."
        raise InputError(order.request.text, "", f"FEMA has no registrations for disaster {disaster}", remedy)
    if not seen == len(ids) == count:
        problem = (
            f"FEMA counts {count:,} registrations, but its pages held {len(ids):,} different ones in {seen:,} rows"
        )
        raise InputError(
            url, "", problem, "The data may have been refreshed meanwhile. Run again, or use openfema:bulk."
        )


def _as_fema_spells(order: Order, url: str, names: list[str], file: Path) -> Iterator[str]:
    """A study's column names may be in any case, and FEMA's may not. One whole row shows them."""
    for row in _page(order, url, file, "$top=1")[ENTITY][:1] if names else ():
        for name in names:
            if not (found := find_column(row, name)):
                raise InputError(order.request.text, "where", f"FEMA has no column '{name}'", suggestion(name, row))
            yield found


def _pages(order: Order, url: str, kept: Path, file: Path) -> Iterator[tuple[int, list[dict[str, Any]]]]:
    """FEMA's count, with each page's rows. Pages are saved in `kept`, where the next run finds them if this fails."""

    # Without $orderby, pages repeat and miss rows. Without $count, the count is 0.
    def ask(skip: int, top: int, counted: bool) -> dict[str, Any]:
        return _page(order, url, file, f"$orderby=id&$top={top}&$skip={skip}" + "&$count=true" * counted)

    def read(saved: Path) -> dict[str, Any]:
        return json.loads(saved.read_bytes())

    if earlier := [int(saved.stem) for saved in kept.glob("[0-9]*.json")]:
        # FEMA refreshes its data weekly. Then the count or the last row that we have is no longer the same.
        last = read(kept / f"{max(earlier)}.json")
        now = ask(max(earlier) + len(last["rows"]) - 1, 1, True)
        if (int(now["metadata"]["count"]), now[ENTITY]) != (last["count"], last["rows"][-1:]):
            shutil.rmtree(kept, ignore_errors=True)
    seen = count = 0
    while not seen or seen < count:
        try:
            page = read(saved := kept / f"{seen}.json")
        except FileNotFoundError:
            answer = ask(seen, PAGE_ROWS, not seen)
            if not answer[ENTITY]:
                return
            page = {"count": count or int(answer["metadata"]["count"]), "rows": answer[ENTITY]}
            write_text(saved, json.dumps(page))
        count, seen = page["count"], seen + len(page["rows"])
        yield count, page["rows"]


def _page(order: Order, url: str, file: Path, query: str) -> dict[str, Any]:
    page: dict[str, Any] = {}

    def is_a_page(saved: Path) -> None:
        answer = json.loads(saved.read_bytes())
        saved.unlink()
        if not (ENTITY in answer and "count" in answer.get("metadata", ()) and all("id" in r for r in answer[ENTITY])):
            raise PassingFault(f"the answer is no page of registrations ({answer!s:.100})")
        page.update(answer)

    order.cache.save(url, file.with_name("page.json"), is_a_page, query)
    return page


def _text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)
