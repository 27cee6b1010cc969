"""`report.currency`, through the workflow's own rules, run in this process."""

import ast
import html
import json
import re
import sqlite3
import zipfile
from contextlib import chdir, closing

import pytest
from matplotlib.figure import Figure

import housing_support
import traffic_cases
from highground.assets import PACKAGE, ROOT
from highground.cli.main import main
from highground.drawing import figures
from highground.models.listed import load_study, parse_study
from highground.models.names import MODELS, TARGETS
from highground.money import counting_in, money
from highground.report.dollar_defaults import dollar_defaults
from highground.workflow import entry
from highground.workflow.publish import publish
from highground.workflow.stages import Stages
from reports import FEW_SWEEPS, Report, awkward_village
from support import ready_made, save_study, village

DOLLARS = re.compile(r"(?:\$|\bdollars?\b).{0,40}", re.IGNORECASE)


def every_model(folder):
    study = awkward_village(folder)
    del study["region"]["floods"]["worse"]
    study["region"]["candidates"]["floor_m"] = 3
    housing = housing_support.two_counties(folder, experiments={"before_shares": [0.1, 0.3]})["housing"]
    return study | {
        "jobs": {"sweeps": 1},
        "coverage": {"sweeps": {"curve_points": 1, "limit_factors": [2]}},
        "siting": {"weights": [0.8, 0.1, 0.1], "sweeps": FEW_SWEEPS | {"weights": [[0.9, 0.05, 0.05]], "counts": [1]}},
        "behaviour": {"sweeps": {"counts": [1], "warning_peaks": [1], "thresholds_km": [1]}},
        "traffic": traffic_cases.small_study(folder, [(1, 2, 1000, 5, 0.15, 4)], "day,1,50", "2,100"),
        "housing": housing,
        "backup": {"sweeps": {"own_shares": [1], "distance_tolerances": [0.05]}},
    }


def stages_of(folder, study):
    """Reads the rule files, which are plain Python but for the two that speak to Snakemake."""
    file = save_study(folder, study)
    stages = Stages(load_study(file), file, folder / "out", TARGETS)

    def stage(*names, threads=1, mem_mb=0, runtime=0, local=False, **declaration):
        stages.add(*names, **declaration)

    names = {"stages": stages, "study": stages.study, "stage": stage}
    for rule in re.findall(r'include: f?"rules/(.*)\.smk"', (ROOT / "Snakefile").read_text(encoding="utf-8")):
        for each in MODELS if rule == "{model}" else {rule} - {"stage", "targets"}:
            exec((ROOT / "rules" / f"{each}.smk").read_text(encoding="utf-8"), names)
    return stages


def test_every_output_of_every_model_is_in_the_currency(tmp_path, monkeypatch):
    lettering = []
    # Each figure's words are kept, and it is not drawn.
    monkeypatch.setattr(figures, "missing_font", lettering.extend)
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    stages = stages_of(tmp_path, every_model(tmp_path) | {"report": {"currency": "htg"}})
    (out := stages.folder).mkdir()
    with chdir(out):
        for stage in stages.needed_by("all"):
            entry._run(stage, 0, entry.function_of(stage), 1, 2000)
    publish(stages)

    texts = {file.name: file.read_text("utf-8") for file in [out / "summary.txt", *out.glob("tables/*.csv")]}
    for page in out.glob("**/*.html"):
        code = r"(?s)<script>.*?</script>|<style>.*?</style>"
        texts[page.name] = html.unescape(re.sub(code, "", page.read_text("utf-8")))
    with zipfile.ZipFile(out / "tables.xlsx") as book:
        # workbook.xml has only ranges, such as $A$1.
        texts["xlsx"] = "".join(book.read(name).decode() for name in book.namelist() if name != "xl/workbook.xml")
    with closing(sqlite3.connect(out / "plan.gpkg")) as layers:
        described = "SELECT description FROM gpkg_data_columns UNION SELECT description FROM gpkg_contents"
        texts["gpkg"] = json.dumps(layers.execute(described).fetchall())
    texts["figures"] = "\n".join(lettering)
    assert not {name: found[:5] for name, text in texts.items() if (found := DOLLARS.findall(text))}
    assert all("HTG" in texts[name] for name in ("report.html", "xlsx", "gpkg", "figures"))
    by_model = dict(part.split("\n", 1) for part in texts["summary.txt"].split("\n\n"))
    assert all("HTG " in by_model[model.capitalize()] for model in MODELS if model != "traffic")
    assert "set in USD: shelters.cost, housing.budget_before," in Report(out).text.partition("The decision")[0]


def test_no_message_writes_a_dollar_sign_of_its_own():
    """This reaches the messages that no one study gives. A pattern's `$`, and SQL's and a URL's, are no money."""
    own = re.compile(r"\$(?:\d|$)|\(\$\)|\bdollars?\b")
    found = []
    for file in (
        file for part in ("models", "solving", "drawing", "report") for file in (PACKAGE / part).rglob("*.py")
    ):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
        found += [
            (file.name, text) for text in texts if isinstance(text, str) and own.search(text) and "\\" not in text
        ]
    assert not found


def test_a_change_of_currency_redoes_only_what_writes_money(tmp_path):
    study = every_model(tmp_path)
    before, after = (stages_of(tmp_path, study | {"report": {"currency": code}}).by_name for code in ("EUR", "HTG"))
    redone = {name for name in before if before[name].recipe.key != after[name].recipe.key}
    plans = {f"{model}_plan" for model in MODELS if model != "traffic"}
    following = {name for name, stage in after.items() if plans & {earlier.name for earlier in stage.upstream}}
    assert redone == plans | following | {"currency", "housing_sweep"}


def test_only_the_dollar_defaults_in_use_are_named(tmp_path):
    def named(study):
        return dollar_defaults(parse_study({"report": {"currency": "HTG"}} | study, tmp_path))

    study = village(tmp_path) | {"shelters": {}, "coverage": {"goal": "least_cost"}}
    assert named(study) == {"coverage": ["shelters.cost"], "siting": ["shelters.budget", "shelters.cost"]}
    assert not named(study | {"shelters": {"budget": 9e8, "cost": 7e7}})
    assert not named(study | {"report": {}}) and not named(ready_made(tmp_path))
    housing = named(housing_support.two_counties(tmp_path, budget_before=1, lodging={"Shelter": None}))["housing"]
    # One budget, one night, three costs of three units, two of three suppliers, and the budget per household.
    assert len(housing) == 1 + 1 + 9 + 6 + 1 and "housing.suppliers.MHU supplier.price" in housing


def test_check_speaks_in_the_currency(tmp_path, capsys):
    study = village(tmp_path) | {"shelters": {"budget": 5}, "report": {"currency": "HTG"}}
    assert main(["check", str(save_study(tmp_path, study))]) == 0
    printed = capsys.readouterr().out
    assert "cheapest shelter's HTG 560,000" in printed and "set in USD: shelters.cost." in printed


@pytest.mark.parametrize(("code", "written"), [(None, "−$1,234.50"), ("CAD", "−CAD 1,234.50")])
def test_money_is_written_with_its_currency(code, written):
    with counting_in(code):
        assert money(-1234.5, 2) == written and money(-0.2)[0] != "−" and money(float("nan")) == "–"
