"""Need, safe sites and safe walks, worked by hand or by a plain search."""

import numpy as np
import pytest
import shapely

from coverage_cases import to_coverage
from highground.errors import InputError
from highground.geography.need import build_need
from support import X0, Y0, Pipeline, village, write_raster, write_vector

METRES_A_MINUTE = 60


def street(folder, depth, people=((50, 50),), shelters=((950, 50),), roads=([(0, 50), (1000, 50)],), **coverage):
    """A square kilometre with pixels of 100 m, a person at each point, and a walk of a metre a second."""
    write_vector(folder / "boundary.gpkg", [shapely.box(0, 0, 1000, 1000)])
    write_vector(folder / "people.gpkg", shapely.points(people))
    write_vector(folder / "halls.gpkg", shapely.points(shelters))
    write_raster(folder / "flood.tif", np.asarray(depth)[::-1], pixel=1000 / len(depth))
    region = {"cell_size_m": 100, "boundary": "boundary.gpkg", "population": {"path": "people.gpkg", "unit": "people"}}
    region |= {
        "floods": {"river": {"path": "flood.tif", "unit": "m"}},
        "existing": {"path": "halls.gpkg", "area_m2": 900},
    }
    if roads:
        write_vector(folder / "roads.gpkg", [shapely.LineString(line) for line in roads])
        region["roads"] = "roads.gpkg"
    walking = {"dry_speed_kmh": 3.6, "slowing_kmh_per_m": 3.6}
    return {"name": "street", "region": region, "risk": {"share_in_need": 1}, "walking": walking, "coverage": coverage}


def wet(**columns):
    """0.2 m at home in the south-west pixel, and other depths in whole columns, named like x3."""
    depth = np.zeros((10, 10))
    depth[0, 0] = 0.2
    for name, metres in columns.items():
        depth[:, int(name[1:])] = metres
    return depth


def minutes(folder, study):
    return list(to_coverage(folder, study).read("coverage_links").minutes)


def need_of(folder, study):
    run = Pipeline(folder, study)
    return run.to_grid().run(build_need, run.flood_options()).read("cell_need")


@pytest.mark.parametrize("finer", ["flood", "people"])
def test_a_village_on_a_rise_among_flooded_fields_is_not_exposed(tmp_path, finer):
    study, people, depth = village(tmp_path), np.zeros((10, 20)), np.ones((10, 20))
    people[7, 2], people[9, 0], people[9, 1], depth[7, 2], depth[9, 1] = 500, 30, 7, 0, 0.1
    twice = {name: 1 + 4 * (name == finer) for name in ("flood", "people")}
    write_raster(tmp_path / "flood.tif", np.kron(depth, np.ones([twice["flood"]] * 2)), 100 / twice["flood"])
    shares = np.full([twice["people"]] * 2, twice["people"] ** -2.0)
    write_raster(tmp_path / "population.tif", np.kron(people, shares), 100 / twice["people"])
    need = need_of(tmp_path, study)
    assert need[["exposed", "in_need", "depth_m"]].to_numpy().tolist() == [pytest.approx([30, 4.41, 1], rel=1e-4)]
    assert [need.x[0] - X0, need.y[0] - Y0] == pytest.approx([50, 50], abs=0.01)
    everyone = need_of(tmp_path, study | {"risk": {"need_among": "everyone", "exposed_depth_m": 0.05}})
    assert [everyone.exposed.sum(), everyone.in_need.sum()] == pytest.approx([37, 0.147 * 537], rel=1e-4)


def test_a_walk_starts_on_exposed_ground_when_its_peoples_centre_is_dry(tmp_path):
    study = street(tmp_path, wet(x0=1, x4=1), people=[(50, 50), (60, 50), (450, 50)])
    study["region"]["cell_size_m"] = 500
    assert need_of(tmp_path, study).x[0] - X0 == pytest.approx(60, abs=0.01)


def test_points_join_a_road_between_its_vertices(tmp_path):
    study = street(tmp_path, wet(), people=[(30, 90)], shelters=[(910, 20)])
    assert minutes(tmp_path, study) == pytest.approx([(40 + 880 + 30) / METRES_A_MINUTE])


def test_people_walk_straight_with_no_roads_or_to_a_site_nearer_than_the_road(tmp_path):
    far_road = [[(0, 900), (1000, 900)]]
    for roads, metres in (([], [500, 900]), (far_road, [500, 850 + 900 + 850])):
        study = street(tmp_path, wet(), shelters=[(450, 350), (950, 50)], roads=roads, max_minutes=60)
        assert minutes(tmp_path, study) == pytest.approx(np.array(metres) / METRES_A_MINUTE)


def test_a_stray_piece_of_road_is_passed_over_and_the_leg_is_bounded(tmp_path):
    study = street(tmp_path, wet(), shelters=[(950, 150)], roads=[[(40, 40), (60, 40)], [(0, 150), (1000, 150)]])
    assert minutes(tmp_path, study) == pytest.approx([1000 / METRES_A_MINUTE])
    study["walking"]["cell_connector_m"] = 90
    run = to_coverage(tmp_path, study)
    assert run.read("coverage_runs").no_safe_walk.tolist() == [1, 1]
    assert any("road layer does not join them" in notice for notice in run.notices)


def test_a_leg_goes_to_the_road_on_its_own_bank(tmp_path):
    roads = [[(350, 0), (350, 950), (0, 950), (0, 450)]]
    study = street(tmp_path, wet(), shelters=[(350, 10)], roads=roads, max_minutes=60)
    assert minutes(tmp_path, study) == pytest.approx([340 / METRES_A_MINUTE])
    write_vector(tmp_path / "river.gpkg", [shapely.box(100, 0, 300, 900)])
    study["region"]["floods"]["river"]["permanent_water"] = "river.gpkg"
    assert minutes(tmp_path, study) == pytest.approx([(np.hypot(50, 400) + 500 + 350 + 940) / METRES_A_MINUTE])


def test_at_the_peak_water_slows_and_then_bars_the_way_but_not_on_a_bridge(tmp_path):
    def walked(depth_m, speed=None, bridge=False):
        study = street(tmp_path, wet(x5=depth_m), leave="during")
        lines = [shapely.LineString([(start, 50), (end, 50)]) for start, end in ((0, 490), (490, 610), (610, 1000))]
        write_vector(tmp_path / "roads.gpkg", lines, bridge=["no", "yes" if bridge else "no", "no"])
        if speed:
            write_raster(tmp_path / "speed.tif", np.full((2, 2), speed), 500)
            study["region"]["floods"]["river"]["velocity"] = "speed.tif"
        return [each * METRES_A_MINUTE for each in minutes(tmp_path, study)]

    assert walked(0.5) == walked(0.5, speed=1.2) == pytest.approx([50 / 0.8 + 750 + 100 / 0.5])
    assert walked(0.51) == walked(0.5, speed=1.3) == walked(0.05, speed=2.1) == []
    assert walked(3, bridge=True) == pytest.approx([50 / 0.8 + 850])


def test_a_site_is_safe_on_dry_ground_or_with_its_floor_clear_of_the_deepest_water(tmp_path):
    study = street(tmp_path, wet(x5=1))
    grounds = [*shapely.points([(950, 50), (550, 50), (550, 150), (499, 50)]), shapely.box(400, 0, 501, 100)]
    write_vector(tmp_path / "halls.gpkg", grounds, floor=[0, 1.5, 1.49, 0, None])
    study["region"]["existing"]["floor_column"] = "floor"
    run = to_coverage(tmp_path, study)
    assert run.read("coverage_sites").safe.tolist() == [True, True, False, True, False]
    assert run.read("coverage_existing").state.tolist() == ["never needed", "never needed", "unsafe", "used", "unsafe"]
    assert any("2 existing shelters stand on flooded ground" in notice for notice in run.notices)


def test_a_series_closes_ground_at_its_last_step_under_the_limit(tmp_path):
    study = street(tmp_path, wet())
    for minute, depth_m in ((0, 0), (10, 0.3), (20, 0.4), (30, 0.9), (40, 0.2)):
        write_raster(tmp_path / f"step_{minute}.tif", wet(x5=depth_m)[::-1])
    study["region"]["floods"]["river"] = {"path": "step_*.tif", "unit": "m", "time_from_name": "min"}
    # The far edge of the water is 550 m along.
    latest = 20 - 550 / METRES_A_MINUTE
    for leave, sheltered in ((latest - 0.01, 1), (latest + 0.01, 0)):
        cells = to_coverage(tmp_path, study | {"coverage": {"leave": leave}}).read("coverage_cells", run="base")
        assert cells[["in_existing", "no_safe_walk", "leave_by_minutes"]].iloc[0].tolist() == pytest.approx(
            [sheltered, 1 - sheltered, latest]
        )


def test_a_start_minute_needs_times_for_all_ground_that_closes(tmp_path):
    study = street(tmp_path, wet(x5=1), leave=5)
    with pytest.raises(InputError, match="minute 5, but flood map 'river' does not say when the water arrives"):
        to_coverage(tmp_path, study)
    write_raster(tmp_path / "arrival.tif", np.where(wet(x5=1)[::-1] == 0.2, 3, -1), nodata=-1)
    study["region"]["floods"]["river"]["arrival"] = {"path": "arrival.tif", "unit": "min"}
    with pytest.raises(InputError, match=r"arrival.tif, near longitude .* no arrival time for ground"):
        to_coverage(tmp_path, study)


def plain_search(edges, start, minute):
    """The earliest minute at each node. An edge has its minutes, and when each closing pixel is left and closes."""
    arrives, changed = {start: minute}, True
    while changed:
        changed = False
        for (here, there), (walk, pixels) in edges.items():
            now = arrives.get(here, np.inf)
            if now + walk < arrives.get(there, np.inf) and all(now + left <= closes for left, closes in pixels):
                arrives[there], changed = now + walk, True
    return arrives


@pytest.mark.parametrize("seed", range(3))
def test_the_timed_walk_matches_a_plain_search(tmp_path, seed):
    random, leave, limit = np.random.default_rng(seed), 4, 14
    spots = {
        (i, j): (np.array([i, j]) * 200 + 110 + random.uniform(0, 80, 2)).round(2) for i in range(4) for j in range(4)
    }
    pairs = [(a, b) for a in spots for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in spots]
    depth, arrival = np.where(random.random((25, 25)) < 0.15, 1, 0.2), random.integers(0, 30 * 60, (25, 25))
    halls = [(0, 0), (3, 1), (1, 3)]
    homes = [spot for spot in spots if spot not in halls]
    places = [spots[home] for home in homes], [spots[hall] for hall in halls], [[spots[a], spots[b]] for a, b in pairs]
    study = street(tmp_path, depth, *places, leave=leave, max_minutes=limit)
    write_raster(tmp_path / "arrival.tif", arrival[::-1], 40)
    study["region"]["floods"]["river"]["arrival"] = {"path": "arrival.tif", "unit": "s"}
    study["region"]["existing"]["floor_m"] = 3
    run = to_coverage(tmp_path, study)

    edges = {}
    for a, b in [*pairs, *((b, a) for a, b in pairs)]:
        line, pixels = shapely.LineString([spots[a], spots[b]]), []
        for row, column in np.argwhere(depth > 0.5):
            if (part := line & shapely.box(40 * column, 40 * row, 40 * column + 40, 40 * row + 40)).length:
                left_m = max(line.project(shapely.Point(end)) for end in part.coords)
                pixels.append((left_m / METRES_A_MINUTE, arrival[row, column] / 60))
        edges[a, b] = line.length / METRES_A_MINUTE, pixels
    links, cells = run.read("coverage_links"), run.read("coverage_cells", run="base").set_index("cell_id")
    detours = 0
    for home in homes:
        cell_id = f"x{int((X0 + spots[home][0]) // 100)}y{int((Y0 + spots[home][1]) // 100)}"
        arrives, dry = plain_search(edges, home, leave), plain_search(edges, home, -1000)
        walks = {str(n): arrives[hall] - leave for n, hall in enumerate(halls, start=1) if hall in arrives}
        found = links[links.cell_id == cell_id].set_index("site_id").minutes.to_dict()
        assert found == pytest.approx({site: walk for site, walk in walks.items() if walk <= limit}, abs=1e-3)
        assert cells.no_safe_walk[cell_id] == (not walks)
        detours += sum(arrives[hall] - leave > dry[hall] + 1000.01 for hall in halls if hall in arrives)
        latest = 1000 if cells.way_out[cell_id] == "stays open" else cells.leave_by_minutes[cell_id]
        assert set(halls) & set(plain_search(edges, home, latest - 0.01))
        assert latest == 1000 or not set(halls) & set(plain_search(edges, home, latest + 0.01))
    assert detours
