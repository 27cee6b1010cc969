"""Lists of places as offices keep them."""

import csv
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

from highground.errors import Caution, InputError
from highground.models.backup.inputs.tables import read_places
from highground.sources.tables.columns import LATITUDE, LONGITUDE, Field, column
from highground.sources.tables.read import read_table
from highground.sources.vectors.read import read_vector
from highground.sources.vectors.unplaced import report_unplaced
from highground.study.base import Layer
from highground.study.region import SiteLayer
from highground.workflow.notices import collecting

HEADER = ["name", "lon", "lat", "places"]
ROWS = [["Church", -74.5, 18.25, 120], ["Hall", -74.25, 18.5, 80], ["Depot", -74.125, 18.75, 60]]


def table(folder, rows, encoding="utf-8"):
    with (folder / "t.csv").open("w", newline="", encoding=encoding) as file:
        csv.writer(file).writerows(rows)
    return folder / "t.csv"


def workbook(folder, sheets, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def listed(path, **options):
    """The rows as ROWS has them, and the notices."""
    layer = SiteLayer(path=str(path), **{"name_column": "name", "capacity_column": "places"} | options)
    with collecting([]) as notices:
        rows = read_vector(layer)
    names, places = column("t", rows, "name", Field("text")), column("t", rows, "places", Field("integer"))
    xy = shapely.get_coordinates(rows.geometry).round(7).tolist()
    return [[name, *at, count] for name, at, count in zip(names, xy, places, strict=True)], notices


def test_other_sheets_are_named_and_can_be_read_together(tmp_path):
    second = [["Ward 2"], ["Places", "NAME", "Latitude", "Longitude"], *([n, a, y, x] for a, x, y, n in ROWS[1:])]
    sheets = {"Notes": [["name", "of the office"], ["x", "y"]], "One": [HEADER, ROWS[0]], "Two": second}
    path = workbook(tmp_path, sheets | {"Blank form": [HEADER]})
    rows, (notice,) = listed(path)
    assert rows == ROWS[:1] and isinstance(notice, Caution) and "not 'Two'." in notice
    assert listed(path, layer="*")[0] == listed(path, layer=["One", "Two"])[0] == ROWS
    assert listed(path, layer="Two") == (ROWS[1:], [])
    second[3][0] = "many"
    with pytest.raises(InputError, match="sheet 3, line 4, column places: 'many'"):
        listed(workbook(tmp_path, sheets), layer="*")
    second[1][0] = "Size"
    assert "'Two' lack some of the columns" in listed(workbook(tmp_path, sheets), layer="*")[1][0]
    with pytest.raises(InputError, match="Two: there is no column 'places'"):
        listed(path, layer=["One", "Two"])


def test_folders_layers_and_zipped_files_as_one_list(tmp_path):
    def mark(name, lon, lat, places):
        data = f'<ExtendedData><Data name="places"><value>{places}</value></Data></ExtendedData>'
        return f"<Placemark><name>{name}</name>{data}<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>"

    wards = {"a": ROWS[:1], "b": ROWS[1:]}
    folders = "".join(
        f"<Folder><name>{ward}</name>{''.join(mark(*row) for row in rows)}</Folder>"
        for ward, rows in (wards | {"empty": []}).items()
    )
    (tmp_path / "t.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>')
    with zipfile.ZipFile(tmp_path / "t.kmz", "w") as kmz, zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        kmz.write(tmp_path / "t.kml", "doc.kml")
        for (ward, rows), crs in zip(wards.items(), (4326, 32618), strict=True):
            archive.write(table(tmp_path, [HEADER, *rows]), f"{ward}.csv")
            name, lon, lat, places = zip(*rows, strict=True)
            points = gpd.GeoDataFrame({"name": name, "places": places}, geometry=gpd.points_from_xy(lon, lat, crs=4326))
            points.to_crs(crs).to_file(tmp_path / "t.gpkg", layer=ward)
    points[["geometry"]].to_file(tmp_path / "t.gpkg", layer="wells")
    assert listed(tmp_path / "t.kml")[0] == listed(tmp_path / "t.kmz")[0] == ROWS
    assert listed(tmp_path / "t.kml", layer="b")[0] == ROWS[1:]
    assert listed(tmp_path / "t.gpkg", layer="*")[0] == listed(tmp_path / "t.zip", layer="*")[0] == ROWS


def test_merged_cells(tmp_path):
    top = [["ward", "name", "Position", None, "places", "phone"], [None, None, "lon", "lat"]]
    body = [["North", *ROWS[0], "111"], [None] * 5 + ["222"], [None, *ROWS[1]], ["South", *ROWS[2]]]
    merged = ["A1:A2", "B1:B2", "C1:D1", "E1:E2", "F1:F2", "A3:A5", "B3:B4", "C3:C4", "D3:D4", "E3:E4"]
    assert listed(workbook(tmp_path, {"s": top + body}, merged), where={"ward": "north"})[0] == ROWS[:2]
    with pytest.raises(InputError, match="line 3, column places: a number is merged over several rows"):
        listed(workbook(tmp_path, {"s": [HEADER, *ROWS]}, ["D2:D3"]))


@pytest.mark.parametrize(
    ("top", "options"),
    [
        ([HEADER, ["#loc+name", "#geo+lon", "#geo +lat", "#capacity"]], {}),
        ([["name", "est", "nord", "places"], ["#loc+name", "#geo+lon", "#geo+lat", "#capacity"]], {}),
        ([HEADER, ["", "degrees", "(°N)", "people"]], {}),
        ([HEADER, ["Nom", "Longitude", "Latitude", "Capacité"], ["", "", "", "[persons]"]], {}),
        ([["name", "Position", "", "places"], ["", "lon", "lat", ""]], {}),
        ([["name", "_gps_longitude", "_gps_latitude", "places"]], {}),
        ([["name", "site/point-Longitude", "site/point-Latitude", "places"]], {}),
        ([["name", "Long (E)", "Lat (N)", "places"]], {}),
        ([["name", "経度", "緯度", "places"]], {}),
        ([["name", "y", "x", "places"]], {"lon_column": "y", "lat_column": "x"}),
    ],
)
def test_headers_as_offices_and_survey_tools_write_them(tmp_path, top, options):
    assert listed(table(tmp_path, top + ROWS), **options)[0] == ROWS


def test_a_point_in_one_column_and_two_points_in_a_row(tmp_path):
    rows = [[name, f"{lat} {lon} 12.0 4.9", places] for name, lon, lat, places in ROWS]
    assert listed(table(tmp_path, [["name", "location", "places"], *rows]))[0] == ROWS
    header = ["name", "gate_lon", "gate_lat", "places", "home_lon", "home_lat"]
    with pytest.raises(InputError, match="several columns may hold the longitude.*`lon_column`"):
        listed(table(tmp_path, [header, *ROWS]))


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("74°07'30\"W", -74.125),
        ("W 74 07 30", -74.125),
        ("74º 7,5′ O", -74.125),
        ("-0°30'", -0.5),
        ("74:07:30.9", 74.12525),
        ("74.125° E", 74.125),
        ("東経１３６度１５分３６秒", 136.26),
        ("－７４．５", -74.5),
        ("181.5", -178.5),
    ],
)
def test_ways_to_write_a_longitude(tmp_path, text, degrees):
    layer = Layer(path=str(table(tmp_path, [["lon", "lat"], [text, "1"], ["2.5", "1"]])))
    assert read_table(layer, {"lon": LONGITUDE, "lat": LATITUDE}).lon.tolist() == pytest.approx([degrees, 2.5])


@pytest.mark.parametrize("text", ["74°70'W", "-74°07'E", "74.5°30'", "N74W"])
def test_a_doubtful_angle_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="is not a number"):
        read_table(Layer(path=str(table(tmp_path, [["lon", "a"], [text, 1]]))), {"lon": LONGITUDE})


def test_where_ignores_case_and_spaces_and_names_the_rest(tmp_path):
    states = ["In use", " IN  USE", "closed"]
    rows = [[*row[:3], f"{row[3]}".translate({48 + n: 0xFF10 + n for n in range(10)})] for row in ROWS]
    path = table(tmp_path, [[*HEADER, "status"], *([*row, state] for row, state in zip(rows, states, strict=True))])
    assert listed(path, where={"status": "in use "}) == (
        ROWS[:2],
        ["`where` leaves out the rows of t.csv whose status is 'closed'."],
    )


def test_a_near_miss_of_where_is_a_caution(tmp_path):
    path = table(tmp_path, [[*HEADER, "status"], [*ROWS[0], "open"], [*ROWS[1], "Open."]])
    assert isinstance(listed(path, where={"status": "open"})[1][-1], Caution)


def test_rows_that_cannot_be_placed_are_named(tmp_path):
    good = [["A", 136.1, 35.9]] * 5
    bad = [["Half", "", 35.9], ["Words", "unknown", "?"], ["Zero", 0, 0], ["Turned", 35.9, 136.1]]
    layer = Layer(path=str(table(tmp_path, [HEADER[:3], *good, *bad])))
    rows = read_vector(layer, 4326)
    with collecting([]) as notices:
        assert report_unplaced(layer, rows, shapely.box(136, 35, 137, 36), rows["name"]).sum() == 4
    assert "no usable location, in line 7 ('Half'); line 8 ('Words'); line 9 ('Zero')." in notices[0]
    assert "look swapped, in line 10 ('Turned')" in notices[1]
    with pytest.raises(InputError, match="line 2, column lat: 136.1 is out of range.*not swapped"):
        read_vector(Layer(path=str(table(tmp_path, [HEADER[:3], bad[3]]))))


def test_backup_leaves_out_a_shelter_with_no_location_but_never_people(tmp_path):
    (tmp_path / "a.csv").write_text("area_id,jurisdiction,people,lon,lat\na,J,5,1,2\n")
    (tmp_path / "s.csv").write_text("shelter_id,jurisdiction,capacity,cost,lon,lat\ns,J,9,1,1°30'E,2\nt,J,9,1,,2\n")
    layers = [Layer(path=str(tmp_path / name)) for name in ("a.csv", "s.csv")]
    with collecting([]) as notices:
        assert read_places(*layers)["backup_shelters"].lon.tolist() == [1.5]
    assert "line 3 ('t')" in notices[0]
    (tmp_path / "a.csv").write_text("area_id,jurisdiction,people,lon,lat\na,J,5,1,2\nb,J,5,,2\n")
    with pytest.raises(InputError, match="line 3, column lon: the value is empty"):
        read_places(*layers)


@pytest.mark.parametrize(
    ("names", "encoding", "detected"),
    [
        (["中央公民館", "体育館", "ホール"], "cp932", True),
        (["École Jérémie", "São João nº 2", "¿Añasco? «Straße» 20 m²"], "cp1252", True),
        (["Ærø Skole", "Åbo Pääkirjasto", "Cœur – l’Île"], "cp1252", True),
        (["学校", "体育馆", "A"], "gbk", False),
        (["學校", "B", "A"], "big5", False),
        (["학교", "B", "A"], "cp949", False),
        (["Łódź", "Szkoła", "A"], "cp1250", False),
        (["Přerov", "Škola", "A"], "cp1250", False),
        (["Şişli", "Üsküdar", "A"], "cp1254", False),
        (["Дом", "B", "A"], "cp1251", False),
        (["วัด", "B", "A"], "cp874", False),
    ],
)
@pytest.mark.parametrize("suffix", ["csv", "shp"])
def test_a_code_page_is_detected_or_asked_for(tmp_path, names, encoding, detected, suffix):
    rows = [[name, *row[1:]] for name, row in zip(names, ROWS, strict=True)]
    path = table(tmp_path, [HEADER, *rows], encoding)
    if suffix == "shp":
        _, lon, lat, places = np.array(ROWS).T
        points = gpd.points_from_xy(lon, lat, crs=4326)
        frame = gpd.GeoDataFrame({"name": [name.encode(encoding).decode("latin-1") for name in names]}, geometry=points)
        frame.assign(places=places).to_file(path := tmp_path / "t.shp", encoding="ISO-8859-1")
        (tmp_path / "t.cpg").unlink()
    if not detected:
        with pytest.raises(InputError, match="`encoding: "):
            listed(path)
    assert listed(path, encoding=None if detected else encoding)[0] == rows
