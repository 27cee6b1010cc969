import pytest
import shapely

from highground.geography.areas import build_areas, read_levels
from highground.geography.cells import build_cells
from highground.geography.outline import Outline
from highground.study.region import AreaLayer
from support import CRS, X0, Y0, Pipeline, village, write_vector

OUTLINE = Outline(shapely.box(X0, Y0, X0 + 2000, Y0 + 1000), CRS)


def strips(path, edges, name_column="name", **columns):
    write_vector(path, shapely.box(edges[:-1], 0, edges[1:], 1000), **columns)
    return AreaLayer(path=str(path), name_column=name_column)


def widths(level, **layers):
    return (read_levels(layers, OUTLINE)[level].area / 1000).tolist()


def test_touching_rows_with_one_name_are_one_area_unless_a_higher_level_parts_them(tmp_path):
    edges, names = [0, 200, 500, 900, 1400, 2000], ["West", "Centre", "Centre", "East", "Centre"]
    towns = strips(tmp_path / "t.gpkg", edges, name=names, ward=list("abcde"))
    wards, merged = towns.model_copy(update={"name_column": "ward"}), pytest.approx([200, 700, 500, 600])
    assert widths("town", town=towns) == merged
    assert widths("town", ward=wards, town=towns) == merged
    apart = pytest.approx([200, 300, 400, 500, 600])
    assert widths("town", town=towns, state=strips(tmp_path / "s.gpkg", [0, 510, 2000], name=["A", "B"])) == apart
    assert (
        widths("town", town=strips(tmp_path / "t.gpkg", edges, "ADM2_EN", ADM2_EN=names, ADM1_EN=list("AABBB")))
        == apart
    )
    assert (
        widths("town", town=strips(tmp_path / "t.gpkg", edges, "ADM2_EN", ADM2_EN=names, ADM3_EN=list("abcde")))
        == merged
    )


def test_nested_areas_go_to_the_smallest(tmp_path):
    study = village(tmp_path)
    write_vector(
        tmp_path / "a.gpkg", shapely.box([0, 0, 500], 0, [2000, 500, 1000], 1000), name=["Port", "Port", "Hill"]
    )
    study["region"]["admin_levels"] = {"town": {"path": "a.gpkg", "name_column": "name"}}
    run = Pipeline(tmp_path, study).run(build_cells).run(build_areas)
    people = run.read("areas").set_index("area").population.to_dict()
    assert people == pytest.approx({"Port (row 1)": 400, "Port (row 2)": 200, "Hill": 200})
    assert any("smaller areas overlap 'Port'" in notice for notice in run.notices)
