from types import SimpleNamespace

from highground.workflow.resources import Groups, Needs


def stage(name, *upstream, files=(), parts=1):
    recipe = SimpleNamespace(files=files)
    return SimpleNamespace(
        name=name, upstream=upstream, recipe=recipe, parts=parts, generates=[], results=lambda: [name]
    )


def test_needs_grow_with_the_inputs_and_double_on_a_retry(tmp_path):
    needs = Needs(stage("walks", stage("network"), files=["map.tif"]), tmp_path, 2000, 15)
    assert (needs.memory_mb(1), needs.minutes(1), needs.short) == (2000, 15, True)
    for name, megabytes in (("network", 100), ("map.tif", 200)):
        with (tmp_path / name).open("wb") as file:
            file.truncate(megabytes * 10**6)
    assert (needs.memory_mb(1), needs.minutes(1), needs.short) == (4000, 45, False)
    assert (needs.memory_mb(3), needs.minutes(2)) == (16000, 90)


def test_a_group_ends_at_a_long_stage():
    groups, plan = Groups(), stage("plan")
    sweep, beside = stage("sweep", plan), stage("beside", plan)
    tables = stage("tables", plan, sweep)
    names = [groups.add(each, short=each is not sweep) for each in (plan, sweep, beside, tables)]
    assert names == ["short0", None, "short0", "short1"]
