"""FEMA's valid registrations for the Individuals and Households Program, version 2."""

import json
import logging
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet

from highground.errors import InputError
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import PassingFault
from highground.storage.files import replacing

_log = logging.getLogger(__name__)

ENTITY = "IndividualsAndHouseholdsProgramValidRegistrations"
PAGE_ROWS = 10_000


def openfema(order: Order) -> None:
    if "disasters" not in order.words:
        order.link(order.cache.fetch(f"{order.cache.base}/about/reports-and-data/openfema/v2/{ENTITY}V2.parquet"))
        return
    # One disaster at a time, because pages far into a query take minutes each.
    files = []
    for disaster in dict.fromkeys(order.words["disasters"].split("/")):
        url = f"{order.cache.base}/api/open/v2/{ENTITY}?$filter={quote(f'disasterNumber eq {disaster}')}"
        files.append(order.cache.keep(url, f"{disaster}.parquet", partial(_save_pages, order, url, disaster)))
    names = dict.fromkeys(name for file in files for name in pyarrow.parquet.read_schema(file).names)
    schema = pa.schema((name, pa.string()) for name in names)
    with replacing(order.target) as joined, pyarrow.parquet.ParquetWriter(joined, schema) as writer:
        for file in files:
            for batch in pyarrow.parquet.ParquetFile(file).iter_batches():
                rows = pa.Table.from_batches([batch])
                writer.write_table(pa.concat_tables([schema.empty_table(), rows], promote_options="default"))


def _save_pages(order: Order, url: str, disaster: str, file: Path) -> None:
    """Every value is kept as text, so that codes keep their zeros and all pages agree on types."""
    first = _page(order, url, file, 0)
    count, rows, seen, ids = int(first["metadata"]["count"]), first[ENTITY], 0, set()
    if not rows:
        remedy = "Check its number. Disasters appear from 2002 on, and 30 days after they are declared."
        raise InputError(order.request.text, "", f"FEMA has no registrations for disaster {disaster}", remedy)
    schema = pa.schema((name, pa.string()) for name in dict.fromkeys(name for row in rows for name in row))
    with pyarrow.parquet.ParquetWriter(file, schema) as writer:
        while rows:
            writer.write_table(
                pa.table({name: [_text(row.get(name)) for row in rows] for name in schema.names}, schema)
            )
            ids |= {row["id"] for row in rows}
            seen += len(rows)
            _log.info("disaster %s: %s of %s registrations", disaster, f"{seen:,}", f"{count:,}")
            rows = _page(order, url, file, seen)[ENTITY] if seen < count else []
    if not seen == len(ids) == count:
        problem = (
            f"FEMA counts {count:,} registrations, but its pages held {len(ids):,} different ones in {seen:,} rows"
        )
        raise InputError(
            url, "", problem, "The data may have been refreshed meanwhile. Run again, or use openfema:bulk."
        )


def _page(order: Order, url: str, file: Path, skip: int) -> dict[str, Any]:
    page: dict[str, Any] = {}

    def is_a_page(saved: Path) -> None:
        answer = json.loads(saved.read_bytes())
        saved.unlink()
        if not (ENTITY in answer and "count" in answer.get("metadata", ()) and all("id" in r for r in answer[ENTITY])):
            raise PassingFault(f"the answer is no page of registrations ({answer!s:.100})")
        page.update(answer)

    # Without $orderby, pages repeat and miss rows. Without $count, the count is 0.
    query = f"$orderby=id&$top={PAGE_ROWS}&$skip={skip}" + ("" if skip else "&$count=true")
    order.cache.save(url, file.with_name("page.json"), is_a_page, query)
    return page


def _text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)
