"""The US Census Bureau's centres of population, county outlines and household counts."""

import json
import os
from pathlib import Path

import pandas as pd

from highground.errors import InputError
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import LOCAL_ROUTE, PassingFault
from highground.storage.files import replacing

KEY_VARIABLE = "CENSUS_API_KEY"
_CENTRES = {"counties": "county/{}CO", "tracts": "tract/{}TR", "block_groups": "blkgrp/{}BG"}
_TRACT = "1400000US"


def census(order: Order) -> None:
    base, what = order.cache.base, order.words.get("what")
    if what is None:
        order.link(order.cache.fetch(f"{base}/geo/tiger/GENZ2020/shp/cb_2020_us_county_5m.zip"))
    elif what in _CENTRES:
        name = _CENTRES[what].format("CenPop2020_Mean_") + order.words["state"]
        url = f"{base}/geo/docs/reference/cenpop2020/{name}.txt"
        order.link(order.cache.fetch(url, verify=lambda file: _require_column(file, "STATEFP")))
    else:
        year = _year(order)
        url = f"{base}/programs-surveys/acs/summary_file/{year}/table-based-SF/data/5YRData/acsdt5y{year}-b11001.dat"
        file = order.cache.fetch(url, verify=lambda file: _require_column(file, "GEO_ID"))
        wanted = ("GEO_ID", "B11001_E001", "B11001_001E")
        table = pd.read_csv(file, sep="|", dtype="str", usecols=lambda name: name in wanted, encoding="utf-8-sig")
        if table.shape[1] != 2:
            raise InputError(url, "", "the table has no column B11001_E001", LOCAL_ROUTE)
        table = table[table.GEO_ID.str.startswith(_TRACT + order.words["state"])]
        _write_households(order, table.pop("GEO_ID").str.removeprefix(_TRACT), table.iloc[:, 0])


def census_api(order: Order) -> None:
    year, state = _year(order), order.words["state"]
    url = f"{order.cache.base}/{year}/acs/acs5?get=B11001_001E&for=tract:*&in=state:{state}"

    def make(file: Path) -> None:
        if not (key := os.environ.get(KEY_VARIABLE)):
            remedy = f"Put one in the variable {KEY_VARIABLE}, or use census:households/{state}, which needs none."
            raise InputError(order.request.text, "", "the Census Bureau's API needs a key", remedy)
        order.cache.save(url, file, lambda saved: _require_column(saved, "B11001_001E"), {"key": key})

    header, *rows = json.loads(order.cache.keep(url, "households.json", make).read_bytes())
    table = pd.DataFrame(rows, columns=header, dtype="str")
    _write_households(order, table.state + table.county + table.tract, table.B11001_001E)


def _year(order: Order) -> str:
    """From 2022 Connecticut's tracts are coded by planning region, and match none of the centres of 2020."""
    return order.words.get("year", "2021" if order.words["state"] == "09" else "2022")


def _require_column(file: Path, name: str) -> None:
    with file.open("rb") as stream:
        if name.encode() not in stream.read(1000):
            raise PassingFault(f"the file has no column {name}")


def _write_households(order: Order, tracts: pd.Series, households: pd.Series) -> None:
    if tracts.empty:
        problem = f"there are no tracts in state {order.words['state']}"
        raise InputError(order.request.text, "", problem, "Give the state's FIPS code, such as 22 for Louisiana.")
    with replacing(order.target) as partial:
        pd.DataFrame({"GEOID": tracts, "households": households}).to_csv(partial, index=False)
