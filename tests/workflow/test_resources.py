from types import SimpleNamespace

from highground.workflow.resources import Groups, Needs


def stage(name, *upstream, files=(), parts=1):
    recipe = SimpleNamespace(files=files)
    return SimpleNamespace(
        name=name, upstream=upstream, recipe=recipe, parts=parts, generates=[], results=lambda: [name]
    )


def needs_with(folder, **megabytes):
    for name, size in megabytes.items():
        with (folder / name).open("wb") as file:
            file.truncate(size * 10**6)
    needs = Needs(stage("walks", stage("network"), files=["raw"]), folder, 2000, 15)
    return needs.memory_mb(1), needs.minutes(1), needs


def test_a_job_asks_for_room_for_its_tables_but_not_for_a_whole_raw_file(tmp_path):
    small_mb, small_minutes, _ = needs_with(tmp_path, network=0, raw=0)
    tables_mb, tables_minutes, _ = needs_with(tmp_path, network=500)
    assert tables_mb - small_mb > 5 * 500 and tables_minutes > small_minutes
    # A 50 GB raster is read in windows: it takes hours, and must still fit on an ordinary node.
    raster_mb, raster_minutes, needs = needs_with(tmp_path, network=0, raw=50_000)
    assert small_mb < raster_mb < 8000 and raster_minutes > 120 and not needs.short


def test_a_retry_asks_for_twice_as_much(tmp_path):
    first_mb, first_minutes, needs = needs_with(tmp_path, network=100, raw=20)
    assert (needs.memory_mb(2), needs.minutes(2), needs.memory_mb(3)) == (2 * first_mb, 2 * first_minutes, 4 * first_mb)
    assert needs.short


def test_a_group_ends_at_a_long_stage():
    groups, plan = Groups(), stage("plan")
    sweep, beside = stage("sweep", plan), stage("beside", plan)
    tables = stage("tables", plan, sweep)
    names = [groups.add(each, short=each is not sweep) for each in (plan, sweep, beside, tables)]
    assert names == ["short0", None, "short0", "short1"]
