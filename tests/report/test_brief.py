"""The brief, on a village that can be worked out by hand and on ready-made tables."""

import datetime
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape
from string import Formatter
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
import shapely
from babel.messages.pofile import read_po

from browsing import chromium, needs_chromium, opened
from highground.drawing.language import Language
from highground.drawing.shelf import Shelf
from highground.errors import Caution
from highground.geography.areas import build_areas
from highground.geography.need import build_need
from highground.geography.network import build_network
from highground.models.coverage.inputs.ready_made import read_tables
from highground.models.coverage.inputs.walks import build_walks
from highground.models.coverage.present.decision import decision
from highground.models.coverage.solve.base_plan import build_plan
from highground.models.coverage.solve.curve import build_curve
from highground.models.coverage.solve.routes import build_routes
from highground.models.coverage.solve.trials import build_trials
from highground.report.brief import bundles, catalogues
from highground.report.brief.stage import write_brief
from highground.storage.store import Store
from highground.study.report import CATALOGUES, Report, languages
from highground.workflow.job import Job
from reports import SCRIPT, recorded
from support import Pipeline, village, write_raster, write_vector

JAPANESE = "ふれあいみんなの館"
ENGLISH = Report(language="en", currency="USD")
FEW_SWEEPS = {"curve_points": 2, "limit_factors": [0.5], "start_minutes": []}


def solved(run):
    run.run(build_plan).run(build_curve).run(build_trials)
    cautions = sorted({text for text in run.notices if isinstance(text, Caution)})
    return recorded(run).run(lambda job: {"cautions": pd.DataFrame({"stage": "coverage_plan", "text": cautions})})


def mapped(folder, depth_m=1.0, **coverage):
    """120 people live in the flooded west, which the water reaches at minute 20. Hall has 50 places, and Low floods."""
    study, depth = village(folder), np.zeros((10, 20))
    depth[:, :3] = depth_m
    write_raster(folder / "flood.tif", depth)
    write_raster(folder / "arrival.tif", np.full((10, 20), 20))
    road = shapely.LineString([(150, 250), (750, 250), (1750, 250)])
    write_vector(folder / "roads.gpkg", [road], name=["<i>Rue Haute</i>"])
    write_vector(folder / "schools.gpkg", shapely.points([(750, 150)]), name=[SCRIPT], places=[60])
    halls = shapely.points([(1250, 300), (100, 300)])
    write_vector(folder / "halls.gpkg", halls, name=[JAPANESE, "Low"], code=["h1", "h2"], places=[50, 30])
    halves = [shapely.box(0, 0, 2000, 500), shapely.box(0, 500, 2000, 1000)]
    write_vector(folder / "districts.gpkg", halves, name=["<b>South & Co</b>", "../North"])
    sites = {"name_column": "name", "capacity_column": "places"}
    study["region"]["floods"]["design"]["arrival"] = {"path": "arrival.tif", "unit": "min"}
    study["region"] |= {
        "roads": {"path": "roads.gpkg"},
        "candidates": {"path": "schools.gpkg"} | sites,
        "existing": {"path": "halls.gpkg", "id_column": "code"} | sites,
        "admin_levels": {"district": {"path": "districts.gpkg", "name_column": "name"}},
    }
    del study["siting"]
    run = Pipeline(folder, study | {"risk": {"share_in_need": 1}, "coverage": {"sweeps": FEW_SWEEPS} | coverage})
    run.to_grid().run(build_network).run(build_areas)
    return solved(run.run(build_need, run.flood_options()).run(build_walks, run.flood_options())).run(build_routes)


def ready_made(folder, sites, budget, **coverage):
    """`sites` are capacity, cost and existing. Each serves 1,000 people of its own, and 7 more in Far reach none."""
    ids = range(len(sites))
    (folder / "cells.csv").write_text(
        "cell_id,demand,zone\nfar,7,Far\n" + "".join(f"c{n},1000,Z{n % 2}\n" for n in ids)
    )
    rows = "".join(f"s{n},École communale {'fondamentale ' * 9}{n},{a},{b},{c}\n" for n, (a, b, c) in enumerate(sites))
    (folder / "sites.csv").write_text(f"site_id,name,capacity,cost,existing\n{rows}", encoding="utf-8")
    (folder / "links.csv").write_text("cell_id,site_id,minutes\n" + "".join(f"c{n},s{n},12\n" for n in ids))
    study = {"name": "mine", "tables": {name: f"{name}.csv" for name in ("cells", "sites", "links")}}
    study |= {"shelters": {"budget": budget}, "coverage": {"fair_by": "zone", "sweeps": FEW_SWEEPS} | coverage}
    return solved(Pipeline(folder, study).run(read_tables))


def written(run, language="en", currency="USD", **changes):
    """The text of each page of brief.html."""
    run.study = run.study.model_copy(update={"report": Report(language=language, currency=currency)} | changes)
    return pages_in(run.run(write_brief).folder)


def pages_in(folder):
    pages = re.findall(r"<article.*?</article>", (folder / "brief.html").read_text(encoding="utf-8"), re.DOTALL)
    return [" ".join(unescape(re.sub(r"<[^>]*>", " ", page)).split()) for page in pages]


def printed(page, paper):
    """The text of each printed page."""
    text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=page.pdf(format=paper), capture_output=True).stdout
    return [" ".join(each.split()) for each in text.decode().split("\f")[:-1]]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return mapped(tmp_path_factory.mktemp("town"), leave=5)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """It builds 101 shelters, of which one adds under a tenth of its places, and misses its target and budget."""
    sites = [(1000, 1e9, False)] * 100 + [(20_000, 1e9, False)]
    return ready_made(tmp_path_factory.mktemp("city"), sites, 1e9, goal="least_cost")


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


needs_pdftotext = pytest.mark.skipif(not shutil.which("pdftotext"), reason="no pdftotext on PATH")


@needs_chromium
@needs_pdftotext
@pytest.mark.parametrize(("language", "paper"), [("en", "Letter"), ("fr", "A4")])
def test_it_prints_on_two_pages_and_one_for_each_shelter_with_the_stored_figures(town, browser, language, paper):
    written(town, language, "HTG", synthetic=True)
    with opened(browser, town.folder / "brief.html") as page:
        first, second, *sheets = printed(page, paper)
        assert page.locator("img, i, b b").count() == 0
        assert SCRIPT in page.locator(".sheet h1").all_inner_texts()
    words, runs = Language(language, "HTG"), town.read("coverage_runs").set_index("run")
    assert first.endswith(words.say("Page {page} of {pages}", page=1, pages=2))
    assert second.endswith(words.say("Page {page} of {pages}", page=2, pages=2))
    assert words.say("Signature") in second
    assert list(runs.loc["base", ["in_existing", "in_new", "no_room", "cost"]]) == [50, 60, 10, 560_000]
    for column, label in {"in_new": "In a new shelter", "no_room": "No room", "in_need": "People in need"}.items():
        assert re.search(rf"{words.say(label)} .*?\b{runs[column]['existing']:.0f} {runs[column]['base']:.0f}\b", first)
    assert {"en": "HTG560,000", "fr": "560000HTG"}[language] in first.replace(" ", "")
    shelters, walks = town.read("coverage_shelters", run="base"), town.read("coverage_assignments", run="base")
    for text, site in zip(sheets, shelters.merge(town.read("sites")[["site_id", "lat"]]).itertuples(), strict=True):
        longest = walks.minutes[walks.site_id == site.site_id].max()
        assert f"{site.capacity:.0f} {site.people:.0f} {round(longest, 1):g} min" in text.replace(",", ".")
        assert f"{site.lat:.5f}° N" in text.replace(",", ".")
        assert "<i>Rue Haute</i>" in text
    assert all(
        words.say("SYNTHETIC DATA: the inputs are generated. No place or figure here is real.")[:12] in text
        for text in (first, second, *sheets)
    )
    assert "$" not in "".join([first, second, *sheets])


@needs_chromium
@needs_pdftotext
def test_a_hundred_long_names_and_many_cautions_still_take_two_pages(city, browser):
    written(city, "fr", "HTG", synthetic=True)
    with opened(browser, city.folder / "brief.html") as page:
        first, second, *annex = printed(page, "Letter")
        assert page.locator(".second").get_attribute("style"), "the names must be long enough to overfill the page"
    assert first.endswith("Page 1 sur 2") and second.endswith("Page 2 sur 2")
    assert "91 autres, en annexe" in second
    assert {f"s{n}" for n in range(101)} <= set(" ".join(annex).split())


@needs_chromium
def test_the_browser_names_a_font_that_it_lacks(town, browser):
    written(town)
    html = (town.folder / "brief.html").read_text(encoding="utf-8")
    fonts = re.search(r"data-fonts='(.*?)'", html)[1]
    assert "Noto Sans CJK" in fonts
    # No font has U+0378, which is no letter yet.
    (town.folder / "other.html").write_text(html.replace(fonts, '{"Has": "a", "Lacks": "\\u0378"}'), encoding="utf-8")
    with opened(browser, town.folder / "other.html") as page:
        assert page.locator("#no-font").inner_text().endswith("install: Lacks")


def test_a_sheet_gives_its_own_routes_last_start_rounded_down(town):
    first, _, *sheets = written(town)
    assert "1 existing shelter, with 30 places, stands on flooded ground" in first and "It is Low." in first
    assert "more caution" not in first
    routes = town.read("coverage_routes").groupby("site_id").leave_by_minutes.min()
    for text, site in zip(sheets, town.read("coverage_shelters", run="base").itertuples(), strict=True):
        assert 5 < routes[site.site_id] < 20
        assert "by minute 5 at the latest" in text and f"after minute {int(routes[site.site_id])}," in text
        assert ("Do not post this page until it is open" in text) == (site.kind == "candidate")


def test_a_caution_that_the_brief_cannot_word_is_counted(town, tmp_path):
    run = Pipeline(tmp_path, town.study.model_dump(mode="json", exclude_unset=True, exclude_none=True))
    run.files = list(town.files)
    run.run(lambda job: {"cautions": pd.DataFrame({"stage": ["cells"], "text": "Population polygons overlap."})})
    assert "The technical report, in English, has 1 more caution." in written(run)[0]


def changed(run, folder, *statements):
    """The brief of a copy of the results, after these changes to its tables."""
    with Store(run.files) as tables:
        for table, columns in statements:
            tables.connection.execute(f"CREATE TEMP TABLE {table} AS SELECT * REPLACE ({columns}) FROM {table}")
        write_brief(Job(run.study.model_copy(update={"report": ENGLISH}), tables, folder=folder))
    return pages_in(folder)


@pytest.mark.parametrize(
    ("leave", "said"),
    [("before", "Leave before the water comes. Allow at least 13 min"), ("during", "through water up to 0.5 m deep")],
)
def test_when_to_leave_follows_the_study(town, tmp_path, leave, said):
    setting = f"""if(key = 'coverage', json_merge_patch(value, '{{"leave": "{leave}"}}')::text, value) AS value"""
    assert said in changed(town, tmp_path, ("settings", setting))[2]


def test_what_is_not_proved_or_not_modelled_is_a_caution(town, tmp_path):
    first, second, sheet, _ = changed(
        town,
        tmp_path,
        ("solves", "'feasible' AS status, 0.01201::double AS gap"),
        ("grid", "0.75::double AS modelled_share"),
        ("coverage_sites", "false AS modelled"),
    )
    assert "another may be up to 1.3% better" in first and "It is proved" not in second
    assert "covers 75.0% of the region. The rest is not known to be dry. About 200 people live there." in first
    assert "2 open shelters are outside the flood map" in first and "not known to be safe" in sheet


def test_enough_comes_with_its_conditions(town, tmp_path):
    no_capacities = """json_merge_patch(value, '{"existing": {"capacity_column": null}}')::text"""
    first, second, *_ = changed(
        town,
        tmp_path,
        ("coverage_runs", "0::bigint AS shelters, 0::double AS no_room"),
        ("coverage_trials", "if(trial = 'speed' AND NOT is_plan, 12, people) AS people"),
        ("settings", f"if(key = 'region', {no_capacities}, value) AS value"),
        ("coverage_sites", "50::double AS capacity"),
    )
    assert "Today's shelters are enough, if people set off by minute 5." in first
    assert "1.8 km/h, only 10.0% of those in need" in first and "each is taken to have 50 places" in second


def test_a_map_with_no_flooding_is_not_shown_as_safety(tmp_path):
    first, second = written(mapped(tmp_path, depth_m=0))
    assert "shows no flooding here, which does not mean that the place is safe" in first
    assert "There is no plan to judge" in second and "proved" not in second


@pytest.mark.parametrize(
    ("sites", "budget", "coverage", "said"),
    [
        ([(400, 0, True)], 0, {}, "The study lists no site to build on"),
        ([(400, 0, True), (900, 50, False)], 10, {}, "$50 1 1,300 64.8%"),
        ([(400, 0, True), (900, 50, False)], 60, {"goal": "fairest"}, "Nobody in need in Far is within 30 min"),
    ],
)
def test_the_decision_is_the_report_s_word_for_word(tmp_path, sites, budget, coverage, said):
    run = ready_made(tmp_path, sites, budget, **coverage)
    first, second, *sheets = written(run)
    with Store(run.files) as tables:
        report = decision(Shelf(tables, []))
    assert report.headline in first
    assert report.lines[0][0].partition(" Of the rest")[0] in first
    assert said in first + second and "more caution" not in first
    assert len(sheets) == 1 + (budget >= 50)


def test_a_plan_of_poor_value_and_empty_places_are_said_before_it_is_signed(tmp_path):
    first = written(ready_made(tmp_path, [(3000, 0, True), (20_000, 5000, False)], 5000))[0]
    assert "This plan is poor value: it adds 1,000 people with 20,000 places, at $5 a person." in first
    assert "Today 2,000 safe places stay empty" in first


def test_a_share_is_that_of_the_counts_beside_it_but_never_all_or_none():
    shares = [Language("en", "USD").of_people(*each) for each in ((50.4, 1154.6), (0.3, 1000), (999.7, 1000))]
    assert shares == ["4.3%", "under 0.1%", "over 99.9%"]


def test_a_city_s_cautions_are_made_in_the_reader_s_language(city):
    first = written(city, "es", "COP")[0]
    assert "Construir 101 albergues por 101.000.000.000 COP." in first
    assert "Ningún plan alberga al 100 %" in first and "supera el presupuesto de 1.000.000.000 COP" in first
    assert "(1.000 personas, a 1.000.000 COP por persona)" in first
    assert "advertencia" not in first and "$" not in first


def test_a_city_s_sheets_are_each_in_one_linked_file(city):
    written(city)
    links = re.findall(r'<a href="(.*?)"', (city.folder / "brief.html").read_text(encoding="utf-8"))
    files = [(city.folder / unquote(link)).read_text(encoding="utf-8") for link in links]
    ids = [re.findall(r'id="site-(\w+)"', text) for text in files]
    assert list(map(len, ids)) == [100, 1]
    assert {each for own in ids for each in own} == set(city.read("coverage_shelters", run="base").site_id)


def test_files_are_by_the_coarsest_areas_that_fit_and_keep_to_their_size():
    blank = bundles.Sheet("", "", (), None, [], [], [], "", "", None, None, [], [])

    def split(areas, megabytes):
        pages = [bundles.Page(replace(blank, areas=each), "é" * (500_000 * megabytes)) for each in areas]
        return [(each.file, len(each.pages)) for each in bundles.bundles(pages)]

    areas = [("../Up", "a"), ("../Up", "b"), ("鯖江", "c"), ("鯖江", "c")]
    assert split(areas, 1) == []
    assert split(areas, 3) == [("brief/1-up.html", 2), ("brief/2-鯖江.html", 2)]
    assert split(areas, 5) == [(f"brief/{name}.html", 1) for name in ("1-a", "2-b", "3-c", "4-c")]


@pytest.mark.parametrize("code", languages()[1:])
def test_no_translation_is_missing_or_stale(code):
    def fields(*texts):
        return {name for text in texts for _, name, _, _ in Formatter().parse(text) if name}

    with (CATALOGUES / f"{code}.po").open("rb") as file:
        catalogue = read_po(file, code, abort_invalid=True)
    messages = [message for message in catalogue if message.id]
    remedy = "run `python -m highground.report.brief.catalogues`, and translate what is new or fuzzy"
    assert {each.id for each in messages} == {each.id for each in catalogues.english() if each.id}, remedy
    assert not catalogue.obsolete and not catalogue.fuzzy, remedy
    for message in messages:
        english, own = (message.id, message.string) if message.pluralizable else ([message.id], [message.string])
        assert all(own) and not message.fuzzy, message.id
        assert len(own) == (catalogue.num_plurals if message.pluralizable else 1), message.id
        assert fields(*own) == fields(*english), message.id


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", "0 people|1 person|12,346 people|49.7%|over 99.9%|$1,200|HTG 1,200|May 1, 2030|a, b and c"),
        (
            "fr",
            "0 personne|1 personne|12 346 personnes|49,7 %|plus de 99,9 %|1 200 $US|1 200 HTG|1 mai 2030|a, b et c",
        ),
        (
            "es",
            "0 personas|1 persona|12.346 personas|49,7 %|más del 99,9 %|1.200 US$|1.200 HTG|1 de mayo de 2030|a, b y c",
        ),
    ],
)
def test_each_language_has_its_own_plurals_numbers_and_dates(code, expected):
    words = Language(code, "USD")
    texts = [*map(words.people, (0, 1.2, 12345.6)), words.percent(497, 1000), words.percent(99_999, 100_000)]
    texts += [words.money(1200), Language(code, "HTG").money(1200), words.date(datetime.date(2030, 5, 1))]
    assert " ".join("|".join([*texts, words.listed("abc")]).split()) == expected
