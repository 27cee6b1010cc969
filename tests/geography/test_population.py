import geopandas as gpd
import numpy as np
import pytest
import shapely

from highground.errors import InputError
from highground.geography.cells import build_cells
from highground.geography.outline import read_outline
from highground.geography.population import Population
from highground.geography.wealth import wealth_of_cells
from highground.geometry.squares import lay_grid
from highground.models.listed import parse_study
from highground.study.yaml_text import read_yaml
from highground.workflow.notices import collecting
from support import CRS, DATA, X0, Y0, Pipeline, needs_data, village, write_raster, write_vector


def gridded(folder, **layer):
    """People in the village's cells, with the southern row first, and the notices."""
    study = parse_study(with_layers(folder, population={"unit": "people"} | layer), folder)
    outline, notices = read_outline(study.region), []
    with collecting(notices):
        people = Population(study.region.population, outline, 500, notices.append)
        return people.people_in(lay_grid(outline.shape, 500)[1]).reshape(4, 2).T, " ".join(notices)


def with_layers(folder, **layers):
    study = village(folder)
    study["region"] |= layers
    return study


def test_polygons_are_split_by_area_and_only_those_inside_are_checked(tmp_path):
    shapes = [shapely.box(-1000, 0, 1000, 500), shapely.box(1250, 0, 1750, 1000), shapely.box(2100, 0, 2200, 100)]
    write_vector(tmp_path / "p.gpkg", shapes, crs="EPSG:4326", n=[400, 80, -1])
    assert gridded(tmp_path, path="p.gpkg", value_column="n")[0] == pytest.approx(
        np.array([[100, 100, 20, 20], [0, 0, 20, 20]]), abs=1e-4
    )
    density = gridded(tmp_path, path="p.gpkg", value_column="n", unit="people_per_km2")[0]
    assert density.sum() == pytest.approx(400 * 0.5 + 80 * 0.5)
    write_vector(tmp_path / "p.gpkg", shapes, n=[400, -999, 1])
    with pytest.raises(InputError, match="row 2: the population is negative.*nodata: -999"):
        gridded(tmp_path, path="p.gpkg", value_column="n")
    assert "1 population features have no value" in gridded(tmp_path, path="p.gpkg", value_column="n", nodata=-999)[1]
    with pytest.raises(InputError, match="name the layer's `value_column`"):
        gridded(tmp_path, path="p.gpkg")


def test_a_point_on_a_grid_line_counts_once_and_is_flooded_where_it_stands(tmp_path):
    rows = [(100, 100, 7), (400, 100, 3), (500, 500, 5), (1999, 999, 2), (2001, 999, 50)]
    (tmp_path / "p.csv").write_text("X;Y;Pop\n" + "".join(f"{X0 + x};{Y0 + y};{n}\n" for x, y, n in rows))
    layer = {"path": "p.csv", "unit": "people", "value_column": "pop", "crs": CRS}
    floods = Pipeline(tmp_path, with_layers(tmp_path, population=layer)).to_grid()
    assert floods.read("grid").population.tolist() == [15, 0, 0, 0, 0, 0, 0, 2]
    assert floods.read("cell_floods").flooded_people.sum() == pytest.approx(7)


def test_scaling_to_official_totals(tmp_path):
    assert gridded(tmp_path, path="population.tif", total=1600)[0] == pytest.approx(np.full((2, 4), 200))
    # The west reaches outside the boundary, where half of its people live. The layer has nobody in the east.
    counts = np.zeros((10, 30))
    counts[:, 2:22], counts[:, :2] = 4, 0
    write_raster(tmp_path / "wide.tif", counts, left=X0 - 1000)
    areas = [shapely.box(-800, 0, 800, 1000), shapely.box(1500, 0, 2000, 1000), shapely.box(2000, 0, 3000, 1000)]
    write_vector(tmp_path / "areas.shp", areas, code=["09001", "09003", "09005"], official=[1280, 60, -1])
    (tmp_path / "totals.csv").write_text("Code,Official\n09001,1280\n09003,60\n")
    joined = {"path": "totals.csv", "value_column": "official", "areas": "areas.shp", "id_column": "code"}
    for totals in ({"path": "areas.shp", "value_column": "official"}, joined):
        people, notices = gridded(tmp_path, path="wide.tif", totals=totals)
        assert people == pytest.approx(np.array([[200, 120 + 40, 40, 30]] * 2))
        assert "by 2 to 2 times" in notices and "spread evenly" in notices and "35.0% of the region" in notices
    (tmp_path / "totals.csv").write_text("Code,Official\n09110,1280\n09003,60\n")
    with pytest.raises(InputError, match="there is no total for '09001'"):
        gridded(tmp_path, path="wide.tif", totals=joined)


def test_wealth_from_polygons_and_points(tmp_path):
    def wealth(shapes, values):
        write_vector(tmp_path / "w.gpkg", shapes, rwi=values)
        layer = {"path": "w.gpkg", "value_column": "rwi", "kind": "signed"}
        region = parse_study(with_layers(tmp_path, wealth=layer), tmp_path).region
        outline = read_outline(region)
        return wealth_of_cells(region.wealth, lay_grid(outline.shape, 500)[0], 500, outline)[::2]

    boxes = [shapely.box(0, 0, 600, 1000), shapely.box(600, 0, 1500, 1000)]
    assert wealth(boxes, [-1, 1]) == pytest.approx([-1, 0.6, 1, np.nan], nan_ok=True)
    points = shapely.points([(-450, 250), (150, 250), (750, 250), (750, 850), (800, 200)])
    assert wealth(points, [9, -0.5, 1, 9, 2]) == pytest.approx([-0.5, 1.5, 2, np.nan], nan_ok=True)


def test_too_many_cells_are_refused_before_any_is_made(tmp_path):
    with pytest.raises(InputError, match="region.cell_size_m: that makes 20,000,300,001 cells"):
        Pipeline(tmp_path, with_layers(tmp_path, cell_size_m=0.01)).run(build_cells)


def total_of(folder, file, box, unit):
    gpd.GeoDataFrame(geometry=[shapely.box(*box).segmentize(0.05)], crs=4326).to_file(folder / "country.gpkg")
    layers = {"boundary": "country.gpkg", "population": {"path": str(DATA / "worldpop" / file), "unit": unit}}
    region = parse_study(with_layers(folder, **layers), folder).region
    outline = read_outline(region)
    return Population(region.population, outline, 0, print).total_in(outline.shape)


@needs_data
def test_worldpop_counts_and_densities(tmp_path):
    aruba = total_of(tmp_path, "abw_ppp_2020_UNadj_constrained.tif", (-70.1, 12.4, -69.8, 12.7), "people")
    assert aruba == pytest.approx(106_766, abs=1)
    swiss = tmp_path, "che_pd_2020_1km.tif", (5.9, 45.8, 10.5, 47.9)
    assert total_of(*swiss, "people_per_km2") == pytest.approx(8.8e6, abs=0.05e6)
    with pytest.raises(InputError, match="holds people per km2"):
        total_of(*swiss, "people")


@needs_data
def test_nippes_people_and_wealth():
    region = parse_study(
        {"name": "n", "region": read_yaml(DATA.parent / "studies" / "nippes.yaml")[0]["region"]}, DATA
    ).region
    outline = read_outline(region)
    cells, inside = lay_grid(outline.shape, 500)
    people = Population(region.population, outline, 500, print).people_in(inside)
    assert people.sum() == pytest.approx(318_430, abs=5)
    assert np.isnan(wealth_of_cells(region.wealth, cells[people > 0], 500, outline)).mean() < 0.1


# The second area has an island in the region, and another as large far outside it.
ISLANDS = [shapely.box(0, 0, 500, 500), shapely.box(500, 0, 1000, 500), shapely.box(9000, 0, 9500, 500)]


def test_an_area_in_several_rows_counts_once(tmp_path):
    layer = {"path": "p.gpkg", "value_column": "n"}
    write_vector(tmp_path / "p.gpkg", ISLANDS, code=["01", "02", "02"], n=["1 000", "600", "600"])
    with pytest.raises(InputError, match="rows '2', '3' repeat code '02'.*`id_column: code`"):
        gridded(tmp_path, **layer)
    with pytest.raises(InputError, match="rows '2', '3' repeat code '02'"):
        gridded(tmp_path, path="population.tif", totals=layer)
    assert gridded(tmp_path, **layer, id_column="code")[0][0] == pytest.approx([1000, 300, 0, 0])
    scaled = gridded(tmp_path, path="population.tif", totals=layer | {"id_column": "code"})[0]
    assert scaled[0, 0] == pytest.approx(1000)
    write_vector(tmp_path / "p.gpkg", ISLANDS, code=["01", "02", "02"], n=["X", "", "600"])
    people, notices = gridded(tmp_path, **layer, id_column="code")
    assert people[0] == pytest.approx([0, 300, 0, 0]) and "1 population features have no value" in notices
    write_vector(tmp_path / "p.gpkg", ISLANDS, code=["01", "02", "02"], n=[5, 600, 700])
    assert gridded(tmp_path, **layer)[0].sum() == pytest.approx(605)
    with pytest.raises(InputError, match="'02' have different counts"):
        gridded(tmp_path, **layer, id_column="code")


def test_points_with_no_column_are_one_person_each(tmp_path):
    write_vector(tmp_path / "p.gpkg", [shapely.Point(9, 9), shapely.MultiPoint([(9, 9), (600, 9)])], pop=[3, 4])
    people, notices = gridded(tmp_path, path="p.gpkg")
    assert people[0].tolist() == [2, 1, 0, 0] and "If 'pop' holds their number" in notices


def test_fill_values_and_impossible_densities_are_named(tmp_path):
    counts = np.full((10, 21), 4)
    counts[0, 20] = 65535
    write_raster(tmp_path / "p.tif", counts)
    assert gridded(tmp_path, path="p.tif")[1] == ""
    counts[0, 0] = 65535
    write_raster(tmp_path / "p.tif", counts)
    with pytest.raises(InputError, match="65535 looks like a fill value.*`nodata: 65535`"):
        gridded(tmp_path, path="p.tif")
    assert gridded(tmp_path, path="p.tif", nodata=65535)[0].sum() == pytest.approx(796)
    assert "people per km2" in gridded(tmp_path, path="population.tif", scale=1000)[1]
    write_vector(tmp_path / "p.gpkg", ISLANDS[:2], n=[100, 9999])
    assert "row 2, the population 9999 looks like a fill" in gridded(tmp_path, path="p.gpkg", value_column="n")[1]


@needs_data
@pytest.mark.parametrize(("name", "people"), [("sabae", 25_340), ("seaside", 4502)])
def test_census_text_and_bare_points(name, people):
    given = read_yaml(DATA.parent / "studies" / f"{name}.yaml")[0]["region"]
    region = parse_study({"name": "n", "region": given}, DATA).region
    outline = read_outline(region)
    assert Population(region.population, outline, 0, print).total_in(outline.shape) == pytest.approx(people, abs=1)
