import numpy as np
import pytest
import shapely

from highground.cli.main import main
from support import X0, ready_made, save_study, village, write_raster, write_vector


@pytest.fixture
def check(tmp_path, capsys):
    def run(study, passes):
        assert main(["check", str(save_study(tmp_path, study))]) == (0 if passes else 1)
        return capsys.readouterr().out

    return run


def assert_lists(printed, *problems):
    listed = printed.split(f"\n{len(problems)} problem")[1].splitlines()[1:]
    assert [problem for problem in problems if not any(problem in line for line in listed)] == [], printed


def test_what_each_layer_holds(tmp_path, check):
    study = village(tmp_path)
    write_raster(tmp_path / "west.tif", [[150]], pixel=1000)
    study["region"]["floods"]["west"] = {"path": "west.tif", "unit": "cm"}
    printed = check(study, passes=True)
    for line in (
        "2.0 km2; longitude -75.000 to -74.981, latitude 18.089 to 18.098",
        "20 x 10 pixels of 100 metre",
        "unit people; 800 people in the region; covers 100.0% of it",
        "unit m; 0.30 km2 flooded, 1.50 m deep on average and 2.00 m in the deepest cell; covers 100.0%",
        "unit cm; 1.00 km2 flooded, 1.50 m deep on average and 1.50 m in the deepest cell; covers 50.0%",
        "1.5 km, of which 0.0 km on bridges",
        "3 sites in the region, with 300 places",
        "1 candidate sites are over 150 m from a road",
    ):
        assert line in printed
    assert not (tmp_path / "results").exists()


def test_every_problem_of_keys_and_files_at_once(tmp_path, check):
    study = village(tmp_path)
    write_raster(tmp_path / "population.tif", np.full((10, 20), -99999))
    write_raster(tmp_path / "far.tif", [[1]], left=X0 - 300_000)
    write_raster(tmp_path / "deep.tif", [[310]])
    write_vector(tmp_path / "areas.gpkg", [shapely.box(0, 0, 2000, 1000)], name=["All"])
    study["region"]["floods"] = {name: {"path": f"{name}.tif", "unit": "m"} for name in ("far", "deep")}
    study["region"]["floods"]["bare"] = {"path": "floods.tif"}
    study["region"]["roads"] = "lost.shp"
    study["region"]["admin_levels"] = {"ward": {"path": "areas.gpkg", "name_column": "nmae"}}
    study["shelters"] |= {"budgit": 5, "cost": -1, "must_open": ["77"]}
    study["region"] |= {"elevation": "population.tif", "land_cover": {"path": "flood.tif", "legend": "worldcover"}}
    study["solver"] = {"name": "hihgs"}
    study["siting"] = {"compare_sites": ["1", "88"]}
    assert_lists(
        check(study, passes=False),
        "shelters.budgit: unknown key",
        "shelters.cost: '-1' is not allowed",
        "region.floods.bare.unit: this is required",
        "floods.tif does not exist. Did you mean 'flood.tif'?",
        "lost.shp does not exist",
        "the population is negative",
        "far.tif: it does not overlap",
        "depths reach 310.0 m",
        "no column 'nmae'",
        "is found on no land",
        "not in the legend",
        "the solver 'hihgs' is not installed",
        "shelters.must_open",
        "siting.compare_sites",
    )


def test_layers_are_still_read_when_the_boundary_is_not(tmp_path, check):
    study = village(tmp_path)
    (tmp_path / "boundary.gpkg").write_text("not a map")
    (tmp_path / "schools.prj").unlink()
    printed = check(study, passes=False)
    assert_lists(printed, "boundary.gpkg: cannot read it", "schools.shp: the file states no coordinate system")
    assert "20 x 10 pixels" in printed


def test_ready_made_tables(tmp_path, check):
    study = ready_made(tmp_path)
    assert "3 cells with 180 people in need" in check(study, passes=True)
    (tmp_path / "cells.csv").write_text("cell_id,demand,risk\n01,-6,1\n02,60,1.5\n")
    (tmp_path / "links.csv").write_text("cell_id,site_id,risk\n01,s9,0.1\n")
    (tmp_path / "choices.csv").write_text("cell_id,site_id,period,utility,risk\n01,s1,99,1,0\n")
    study["tables"]["choices"], study["behaviour"] = "choices.csv", {}
    assert_lists(check(study, passes=False), "-6 is out of", "1.5 is out of", "unknown site_id 's9'", "99 is out of")


def test_traffic_and_housing(tmp_path, check):
    (tmp_path / "net.tntp").write_text("<END OF METADATA>\n1 2 wide 1 1 0.15 4 0 0 1 ;\n")
    (tmp_path / "origins.csv").write_text("node,vehicles\n1,many\n")
    (tmp_path / "shelters.csv").write_text("node,capacity\n2,0\n")
    (tmp_path / "counties.txt").write_text(
        "STATEFP,COUNTYFP,COUNAME,POPULATION,LATITUDE,LONGITUDE\n22,001,A,5,30,-92\n"
    )
    (tmp_path / "tracts.txt").write_text(
        "STATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE\n22,001,960100,5,30,-92\n"
    )
    (tmp_path / "homes.csv").write_text("GEOID,households\n22001960100,-666666666\n")
    (tmp_path / "demand.csv").write_text("disaster,fips,households\n1,22001,few\n")
    housing = {
        "areas": "tracts.txt",
        "jurisdictions": "counties.txt",
        "households": "homes.csv",
        "demand": "demand.csv",
    }
    study = {
        "traffic": {"network": "net.tntp", "origins": "origins.csv", "shelters": "shelters.csv"},
        "housing": housing | {"scenarios": {"Storm": {"disaster": 1, "availability": 1}}},
    }
    assert_lists(check(study, passes=False), "'wide'", "'many'", "a capacity above 0", "sentinel", "'few'")


def test_backup(tmp_path, check):
    files = {
        "areas": "area_id,jurisdiction,people,lon,lat\na,North,40,-98,19",
        "shelters": "shelter_id,jurisdiction,capacity,cost,lon,lat\ns,North,50,1,-98.1,19",
        "scenarios": "scenario,probability\nash,1",
        "failures": "scenario,shelter_id\nash,s",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    study = {"backup": {name: f"{name}.csv" for name in files}}
    assert "1 shelters in 1 jurisdictions, with 50 places" in check(study, passes=True)
    study["backup"]["buses"] = {"Nort": 3}
    (tmp_path / "scenarios.csv").write_text("scenario,probability\nash,0.4")
    (tmp_path / "failures.csv").write_text("scenario,shelter_id\nash,t")
    assert_lists(check(study, passes=False), "unknown jurisdiction 'Nort'", "0.4", "unknown shelter_id 't'")
