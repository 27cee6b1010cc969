"""The bundled example, run once from end to end."""

import pytest

from browsing import chromium, needs_chromium, opened
from highground.assets import EXAMPLE_STUDY
from highground.study.yaml_text import read_yaml
from support import highground, result, save_study, would_run


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    (folder / "printed.txt").write_text(highground("run", cwd=folder))
    return folder / "results" / "example"


def test_the_plan_is_printed_and_labelled_synthetic(example):
    printed = (example.parents[1] / "printed.txt").read_text()
    assert "SYNTHETIC" in printed and str(example) in printed
    whole, screen = (example / "summary.txt").read_text(), printed[printed.index("Study: ") :]
    built = result(example, "siting_shelters", run="base", kind="candidate").name
    assert all(name in whole for name in built) and all(text in whole for text in result(example, "notices").text)
    assert len(screen.splitlines()) <= 30 and f"Build {len(built)} shelters" in screen and "deeper than 0.5 m" in screen
    assert all(f"\n{model.capitalize()} " in screen for model in result(example, "solves").model)
    figures = list((example / "figures").glob("*.svg"))
    assert figures
    assert all("(synthetic data)" in file.read_text() and file.with_suffix(".png").exists() for file in figures)


def test_every_plan_is_verified(example):
    solves = result(example, "solves")
    assert solves[solves.status != "infeasible"].verified.all()
    assert set(solves[solves.model == "siting"].status) == {"optimal"}


def test_everyone_in_need_is_accounted_for(example):
    coverage = result(example, "siting_coverage").drop(columns=["cell_id", "demand", "site_not_built"])
    assert coverage.to_numpy().sum() == pytest.approx(0.147 * result(example, "grid").population.sum())
    assert len(result(example, "siting_runs", experiment="weights")) == 50


@needs_chromium
def test_the_report_opens_offline_with_every_model_and_figure(example):
    with chromium() as browser, opened(browser, example / "report.html") as page:
        models = set(result(example, "solves", run="base").model)
        assert {each.get_attribute("data-model") for each in page.locator(".decision").all()} == models
        assert page.locator("figure img").count() == len(list((example / "figures").glob("*.png")))
        for index, model in enumerate(("coverage", "siting", "behaviour")):
            page.locator("#map-model").select_option(index=index)
            built = result(example, f"{model}_shelters", run="base").query("cost > 0")
            assert len(built)
            for shelter in built.itertuples():
                page.locator(".shelter").filter(has_text=shelter.name).locator("b").click()
                load = f"{shelter.people:,.0f} of {shelter.capacity:,.0f} places"
                assert page.locator("#map-panel .load b").inner_text() == load
            for series in page.locator("#map-series option").all_inner_texts()[::-1]:
                page.locator("#map-series").select_option(series)
                assert f"builds {page.locator('.shelter').count()} shelter" in page.locator("#map-run").inner_text()
    assert (example / "plan.gpkg").exists() and (example / "tables.xlsx").exists()


def test_a_new_flood_map_leaves_housing_alone(example):
    study = read_yaml(EXAMPLE_STUDY)[0]
    study["region"]["floods"]["design"]["path"] = "flood_extreme.tif"
    redone = would_run(save_study(example.parents[1], study), cwd=example.parents[1])
    assert {"grid", "walks", "siting_plan", "behaviour_plan", "backup_plan", "report"} <= redone.keys()
    assert not [stage for stage in redone if stage.startswith(("housing", "cells", "network", "grid_2", "walks_2"))]
