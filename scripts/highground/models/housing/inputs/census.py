"""The US Census Bureau's centres of population and county outlines. FIPS codes stay text."""

import pandas as pd
import shapely

from highground.errors import InputError, listing
from highground.geometry.transforms import WGS84
from highground.models.housing.settings import OutlinesLayer
from highground.sources.tables.columns import LATITUDE, LONGITUDE, Field, column, place, require_unique
from highground.sources.tables.read import read_table
from highground.sources.vectors.read import polygons_only, read_vector
from highground.study.base import Layer

COUNTY_DIGITS = 5
# Connecticut's planning regions, which took the place of its counties in 2022.
PLANNING_REGIONS = {f"091{number}0" for number in range(1, 10)}
_DIGITS = {"STATEFP": 2, "COUNTYFP": 3, "TRACTCE": 6, "BLKGRPCE": 1}
_COUNTY = {"STATEFP": Field("text"), "COUNTYFP": Field("text"), "lat": LATITUDE, "lon": LONGITUDE}


def without_point(codes: pd.Series) -> pd.Series:
    """A code that passed through a column of floats comes back as 22071.0."""
    return codes.str.replace(r"\.0+$", "", regex=True)


def fips_codes(path: str, values: pd.Series, digits: int) -> pd.Series:
    """Codes of this many digits. Leading zeros that a spreadsheet dropped are put back."""
    values = without_point(values)
    wrong = ~values.str.fullmatch(rf"[0-9]{{1,{digits}}}")
    if wrong.any():
        row = wrong.idxmax()
        problem = f"'{values[row]}' is not a FIPS code of {digits} digits"
        raise InputError(path, place(values, row, values.name), problem, "Correct it, and store the column as text.")
    return values.str.zfill(digits)


def _joined_codes(layer: Layer, table: pd.DataFrame, name: str) -> pd.DataFrame:
    first, *rest = (fips_codes(layer.path, table[part], digits) for part, digits in _DIGITS.items() if part in table)
    table = table.assign(**{name: first.str.cat(rest)})
    require_unique(layer.path, table, [name])
    return table.sort_values(name)


def read_counties(layer: Layer) -> pd.DataFrame:
    """jurisdiction_id, name, lon and lat, from a file like CenPop2020_Mean_CO22.txt."""
    table = read_table(layer, _COUNTY | {"COUNAME": Field("text", synonyms=("name",))})
    table = _joined_codes(layer, table, "jurisdiction_id").rename(columns={"COUNAME": "name"})
    return table[["jurisdiction_id", "name", "lon", "lat"]]


def read_areas(layer: Layer, counties: pd.DataFrame) -> pd.DataFrame:
    """area_id, jurisdiction_id, population, lon and lat, from a file like CenPop2020_Mean_TR22.txt or ..._BG22.txt."""
    own = {"TRACTCE": Field("text"), "BLKGRPCE": Field("text", optional=True), "POPULATION": Field("number", min=0)}
    table = _joined_codes(layer, read_table(layer, _COUNTY | own), "area_id")
    table = table.assign(jurisdiction_id=table.area_id.str[:COUNTY_DIGITS], population=table.POPULATION)
    outside = ~table.jurisdiction_id.isin(counties.jurisdiction_id)
    if outside.any():
        problem = f"the county {listing(table.jurisdiction_id[outside].unique())} is not among the jurisdictions"
        remedy = "Use files of the same census, or keep part of this one with `where: {STATEFP: ...}`."
        raise InputError(layer.path, place(table, outside.idxmax()), problem, remedy)
    return table[["area_id", "jurisdiction_id", "population", "lon", "lat"]]


def read_outlines(layer: OutlinesLayer, jurisdiction_ids: pd.Series) -> pd.Series:
    """The polygon of each of these counties, in longitude and latitude. The file may hold others too."""
    frame = polygons_only(layer, read_vector(layer, WGS84))
    names = Field("text", synonyms=("GEOID20", "GEOID10", "FIPS") if layer.id_column == "GEOID" else ())
    codes = fips_codes(layer.path, column(layer.path, frame, layer.id_column, names), COUNTY_DIGITS)
    if len(missing := jurisdiction_ids[~jurisdiction_ids.isin(codes)]):
        remedy = "Give county outlines of the same year as the jurisdictions."
        raise InputError(layer.path, f"column {layer.id_column}", f"there is no outline of {listing(missing)}", remedy)
    return pd.Series({code: shapely.union_all(frame.geometry[codes == code].to_numpy()) for code in jurisdiction_ids})
