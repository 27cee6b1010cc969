import pytest

from highground.errors import InputError
from highground.models.listed import load_study

STUDY = """name: Jérémie
tables:
  cells: data/new/cells.csv
  sites: {path: sites.csv, where: {code: [007, NO]}}
  links: links.csv
shelters:
  budget: 7000000  # dollars
siting: {sweeps: {reference_count: 10}}
"""


def load(folder, content):
    (folder / "study.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_study(folder / "study.yaml")


@pytest.mark.parametrize(
    "content",
    [
        *(STUDY.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(STUDY.replace("\n", end) for end in ("\r\n", "\r", " \t\n")),
        *(STUDY.replace("7000000", number) for number in ("7e6", "7.0E+6", "7_000_000", "7,000,000", "7 000 000")),
        *(
            STUDY.replace("data/new/cells.csv", path)
            for path in (r"data\new\cells.csv", r'"data\new\cells.csv"', r'".\\data\\new\\cells.csv"')
        ),
        STUDY.replace("10", "1e1"),
        STUDY.replace("é", "e\u0301"),
        STUDY.replace("Jérémie", "“Jérémie”"),
        STUDY.replace("  ", "\u00a0\u00a0").replace("name: ", "name:\t"),
    ],
    ids=lambda content: "",
)
def test_ways_of_saving_and_typing_give_the_same_study(tmp_path, content):
    study = load(tmp_path, content)
    assert study == load(tmp_path, STUDY)
    assert (study.shelters.budget, study.tables.sites.where) == (7e6, {"code": ["007", "NO"]})


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (LAUGHS, "counting each use of an alias, and the limit is 200,000"),
        ("a: &a {b: *a}", "an alias is used inside its own value"),
        ("a: " + "[" * 5000, "levels of nesting"),
        ("#" * 1_000_001, "bytes of study file"),
        (STUDY.replace("7000000", "7,000"), "line 7, shelters.budget"),
        ("shelters: {min_per_area: {ward: 1.5}}", "shelters.min_per_area.ward: give a whole number of 0 or more"),
        (STUDY.replace("links.csv", "{path: l.csv, encoding: klingon}"), "'klingon' is no encoding"),
        *((STUDY.replace("Jérémie", name), "it names a folder") for name in ("..", "/tmp/x", "a/../../b", "'$(x)'")),
    ],
    ids=lambda value: value[:12],
)
def test_refusals(tmp_path, content, words):
    with pytest.raises(InputError) as caught:
        load(tmp_path, content)
    assert words in str(caught.value)


def test_aliases_share_settings(tmp_path):
    study = load(tmp_path, "tables: {cells: &t {path: t.xlsx}, sites: {<<: *t, layer: b}, links: *t}\nsiting:")
    assert (study.tables.sites.path, study.tables.sites.layer) == (study.tables.cells.path, "b")
