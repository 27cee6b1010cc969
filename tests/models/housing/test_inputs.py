"""The Census, FEMA and NOAA readers, and bad input to a housing study."""

import gzip
import json

import pandas as pd
import pytest

from highground.errors import HighgroundError
from highground.models.housing.inputs import fema_files
from highground.models.housing.inputs.fema import count_registrations
from highground.models.housing.inputs.fema_counties import Counties
from highground.models.housing.inputs.shapes import build_shapes
from highground.models.housing.settings import RegistrationsLayer
from highground.models.listed import parse_study
from housing_support import to_inputs, two_counties
from support import DATA, needs_data

COUNTIES = pd.DataFrame({"jurisdiction_id": ["01001", "01003"], "name": ["LaSalle", "St. Mary"]})
ENTITY = "IndividualsAndHouseholdsProgramValidRegistrations"
REGISTRATIONS = pd.DataFrame(
    [
        (1, "01001", "AL", "La Salle (Parish)", "MHU", True, "a"),
        (1, "01001", "AL", "La Salle (Parish)", "MHU", True, "a"),
        (1, None, "AL", "La Salle (Parish)", "MHU", False, "b"),
        (1, "01001", "AL", "La Salle (Parish)", "H", True, "c"),
        (1, "01001", "AL", "La Salle (Parish)", None, False, "d"),
        (2, None, "AL", "Saint Mary (County)", "MHU", False, "e"),
        (2, "01003", "AL", 'O\'Neil, "x"', "MHU", True, "f"),
        (2, None, "AL", "Statewide", "MHU", False, "g"),
        (2, "01999", "AL", "St. Mary (County)", "MHU", False, "h"),
        (2, None, "TX", "La Salle (County)", "MHU", False, "i"),
        (3, "01001", "AL", "La Salle (Parish)", "MHU", True, "j"),
    ],
    columns=["disasterNumber", "fips", "damagedStateAbbreviation", "county", "currentLocation", "destroyed", "id"],
)
LEDGER = {
    ("used", "matched by FIPS code"): 2,
    ("used", "matched by name"): 2,
    ("filtered", "repeats another row's id"): 1,
    ("filtered", "does not pass `where`"): 2,
    ("filtered", "another state"): 1,
    ("filtered", "another disaster"): 1,
    ("unmatched", "no jurisdiction has this name"): 1,
    ("unmatched", "no jurisdiction has this FIPS code"): 1,
}
RECORDS = json.loads(REGISTRATIONS.to_json(orient="records"))
FORMS = {
    "small.csv": lambda path: REGISTRATIONS.to_csv(path, index=False),
    "streamed.csv": lambda path: REGISTRATIONS.astype({"destroyed": int}).to_csv(
        path, index=False, encoding="utf-8-sig"
    ),
    "streamed.txt": lambda path: REGISTRATIONS.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "packed.csv.gz": lambda path: REGISTRATIONS.to_csv(path, index=False),
    "it's [all]*.parquet": lambda path: REGISTRATIONS.to_parquet(path),
    "numbers.parquet": lambda path: REGISTRATIONS.astype({"fips": float, "disasterNumber": float}).to_parquet(path),
    "book.xlsx": lambda path: REGISTRATIONS.to_excel(path, index=False),
    "api.json": lambda path: path.write_text(json.dumps({"metadata": {"count": 0}, ENTITY: RECORDS}, indent=1)),
    "api.json.gz": lambda path: path.write_bytes(gzip.compress(json.dumps({ENTITY: RECORDS, "m": [{}]}).encode())),
    "list.json": lambda path: path.write_text(json.dumps(RECORDS), encoding="utf-8-sig"),
    "lines.jsonl": lambda path: REGISTRATIONS.to_json(path, orient="records", lines=True),
}


def counted(path, **options):
    return count_registrations(RegistrationsLayer(path=str(path), **options), {"1", "2"}, COUNTIES)


@pytest.mark.parametrize("form", FORMS)
def test_every_registration_is_accounted_for_in_every_format(tmp_path, monkeypatch, form):
    monkeypatch.setattr(fema_files, "_CHUNK", 200)
    if form.startswith("streamed"):
        monkeypatch.setattr(fema_files, "_SMALL_BYTES", 0)
    FORMS[form](tmp_path / form)
    ledger = counted(tmp_path / form)
    assert ledger.groupby(["outcome", "reason"]).registrations.sum().to_dict() == LEDGER
    used = ledger[ledger.outcome == "used"].groupby(["disaster", "jurisdiction_id"]).registrations.sum()
    assert used.to_dict() == {("1", "01001"): 2, ("2", "01003"): 2}
    destroyed = counted(tmp_path / form, where={"destroyed": True, "county": ["La Salle (Parish)", "') OR true --"]})
    assert destroyed[destroyed.outcome == "used"].registrations.sum() == 2


def test_a_spoilt_disaster_number_is_not_taken_for_another_disaster(tmp_path):
    REGISTRATIONS[:3].assign(disasterNumber=["1.0", "#REF!", None]).to_csv(tmp_path / "r.csv")
    assert counted(tmp_path / "r.csv").groupby("outcome").registrations.sum().to_dict() == {"used": 1, "unmatched": 2}


@needs_data
def test_a_real_version_1_file_is_matched_by_name():
    path = DATA / "fema" / "IHP_ValidRegistrations_v1_FL4399_1000rows.csv"
    florida = pd.DataFrame({"jurisdiction_id": ["12005", "26017"], "name": ["Bay", "Bay"]})
    ledger = count_registrations(RegistrationsLayer(path=str(path), where={"tsaEligible": True}), {"4399"}, florida)
    used = ledger[ledger.outcome == "used"]
    assert (ledger.registrations.sum(), used.jurisdiction_id.tolist()) == (1000, ["12005"])
    assert used.registrations.sum() == pd.read_csv(path).tsaEligible.sum()
    with pytest.raises(HighgroundError, match="Version 1 lacks it"):
        count_registrations(RegistrationsLayer(path=str(path)), {"4399"}, florida)


def test_a_city_is_not_taken_for_its_county():
    names = ["Baltimore", "Baltimore", "Doña Ana"]
    counties = Counties(pd.DataFrame({"jurisdiction_id": ["24005", "24510", "35013"], "name": names}))
    assert counties.find("", "MD", "Baltimore (County)")[0] == "24005"
    assert counties.find("", "MD", "Baltimore (city)")[0] == "24510"
    assert counties.find("", "MD", "Baltimore") == (None, "several jurisdictions have this name")
    assert counties.find("35000", "nm", "DONA ANA COUNTY")[0] == "35013"


def test_registrations_become_demand_beside_the_published_count(tmp_path):
    REGISTRATIONS.to_parquet(tmp_path / "r.parquet")
    keys = {"demand": None, "registrations": "r.parquet", "max_unmatched_share": 0.5, "published_demand": {"1": 1500}}
    pipeline = to_inputs(tmp_path, two_counties(tmp_path, **keys))
    assert pipeline.read("housing_demand").to_numpy().tolist() == [["Small", "01001", 2], ["Large", "01003", 2]]
    assert "Small: 2 households qualify in the registrations; the published count is 1,500." in pipeline.notices
    assert "Of 11 registrations, 4 are used, 5 filtered out and 2 unmatched." in pipeline.notices


@pytest.mark.parametrize(
    "text",
    [
        "GEO_ID|B11001_E001|B11001_M001\n0100000US|9|1\n0500000US01001|300|-555555555\n1400000US01001000100|100|9\n"
        "1400000US01001000200|200|9\n1400000US01003000100|100|9\n1400000US02013000100|-666666666|9\n"
        "1500000US010010001001|40|9\n",
        '"GEO_ID","NAME","B11001_001E",\n"Geography","Name","Estimate!!Total:",\n"1400000US01001000100","A; B","100",\n'
        '"1400000US01001000200","C","200",\n"1400000US01003000100","D","100",\n"1400000US01003990000","E","0",\n',
        '[["B11001_001E","state","county","tract"],["100","01","001","000100"],["200","01","001","000200"],'
        '["100","01","003","000100"]]',
        "FIPS;E_HH\n1003000100;100\n1001000100.0;100\n1001000200;200\n",
    ],
    ids=["summary file", "data.census.gov", "API", "zeros dropped"],
)
def test_households_are_read_as_the_census_publishes_them(tmp_path, text):
    study = two_counties(tmp_path)
    (tmp_path / "households.csv").write_text(text)
    areas = to_inputs(tmp_path, study).read("housing_areas")
    assert areas.area_id.tolist() == ["01001000100", "01001000200", "01003000100", "01003990000"]
    assert areas.households.tolist() == [100, 200, 100, 0]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("households.csv", ",200", ",-666666666", "line 3, column households: -666666666 is not a count but a Census"),
        ("households.csv", ",200", ",-999.0", "-999 is not a count"),
        ("households.csv", "01001000200,200\n", "", "no row for the peopled area '01001000200'"),
        ("households.csv", "200\n", "200\n01001000300,5\n", "line 4: '01001000300' has households but is not among"),
        ("households.csv", "01001000200", "1.001E+9", "'1.001E\\+9' is not a FIPS code"),
        ("households.csv", "01001000200", "1001000100", "duplicate area '01001000100'"),
        ("households.csv", "01003000100,100", "01003000100,0", "'01003' has demand but no households"),
        ("households.csv", ",households", ",homes", "Set `value_column` to one of 'GEOID', 'homes'"),
        ("households.csv", "GEOID", "<html>", "a web page"),
        ("tracts.txt", "01,003,000100", "01,005,000100", "line 4: the county '01005' is not among the jurisdictions"),
        ("demand.csv", "2,01003", "2,01110", "line 4, column fips: the county '01110' matches no jurisdiction"),
        ("demand.csv", "1,01001", "7,01001", "no rows for disaster 1, of the scenario 'Small'.*holds '2', '7'"),
        ("demand.csv", "2,01003", "2,1001", "duplicate disaster, fips"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, file, old, new, message):
    study, path = two_counties(tmp_path), tmp_path / file
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(HighgroundError, match=f"{file}.*{message}"):
        to_inputs(tmp_path, study)
    assert not list(tmp_path.glob("*.duckdb"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (REGISTRATIONS.to_csv(), "2 of the 4 qualifying registrations of disaster 2 .* 'Statewide', '01999'"),
        (REGISTRATIONS[:5].to_csv(), "no rows for disaster 2, of the scenario 'Large'"),
        (REGISTRATIONS[:0].to_csv(), "The file holds no rows"),
        (REGISTRATIONS.assign(currentLocation="H").to_csv(), "none of the 5 registrations .* pass `where"),
        ("a,b\n1,2\n", "not FEMA's file of IHP valid registrations: its columns are 'a', 'b'"),
        ('{"error": [{"code": 400}]}', "not FEMA's file"),
        ("<!DOCTYPE html>", "a web page"),
        ("PAR1 and no more", "cannot read the registrations"),
        (json.dumps({ENTITY: RECORDS})[:-300], "cannot read the registrations"),
        (json.dumps({"metadata": {"count": 5000}, ENTITY: RECORDS}), "one page .* 11 of 5,000 rows"),
    ],
    ids=["county", "disaster", "empty", "where", "columns", "error", "page", "parquet", "cut short", "paged"],
)
def test_bad_registrations_are_refused_with_their_cause(tmp_path, content, message):
    (tmp_path / "fema").write_text(content)
    with pytest.raises(HighgroundError, match=message):
        to_inputs(tmp_path, two_counties(tmp_path, demand=None, registrations="fema"))


def _odds(*probabilities):
    each = [{"disaster": 1, "availability": 1, "probability": probability} for probability in probabilities]
    return {"scenarios": dict(zip("AB", each, strict=True))}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (_odds(0.5, 0.4), "housing.scenarios: the probabilities sum to 0.9, not 1"),
        (_odds(1, None), "no probability for 'B'"),
        ({"registrations": "r.csv"}, "not both"),
        ({"phase_days": [30, 30]}, "2 phases: give one value for each in 'lodging.Shelter.utility'"),
        ({"spot_phases": [4]}, "phase 4 of only 3"),
        ({"units": {"MHU": None}}, "suppliers.MHU supplier.unit is 'MHU', which the study does not have"),
        ({"experiments": {"worst_scenario": "Larg"}}, "Did you mean 'Large'"),
    ],
)
def test_a_bad_study_is_refused_before_anything_runs(tmp_path, keys, message):
    with pytest.raises(HighgroundError, match=message):
        parse_study(two_counties(tmp_path, **keys), tmp_path)


def test_tracks_are_found_by_id_or_by_name(tmp_path):
    fix = "20050829, 1110, L, HU, {}N,  89.6W, 110,  920,\n"
    storms = {"AL011981, LARGE": 20.5, "AL122005, LARGE": 29.3, "AL132005, UNNAMED": 11.0}
    (tmp_path / "hurdat2.txt").write_text("".join(f"{name}, 1,\n{fix.format(lat)}" for name, lat in storms.items()))
    pipeline = to_inputs(tmp_path, two_counties(tmp_path, tracks="hurdat2.txt"))
    tracks = pipeline.run(build_shapes, {"tracks": {"Small": "al132005", "Large": None}}).read("housing_tracks")
    assert tracks.positions.tolist() == ["MULTIPOINT ((-89.6 11))", "MULTIPOINT ((-89.6 29.3))"]
    with pytest.raises(HighgroundError, match="no storm AL999999"):
        pipeline.run(build_shapes, {"tracks": {"Small": "AL999999"}})


def test_a_malformed_track_line_matters_only_in_a_wanted_storm(tmp_path):
    fix = "20050829, 1110, L, HU, {},  89.6W, 110,  920,"
    lines = ["AL011969, COMMA, 1,", "19690929, 0600,  , EX, 63.3N  7.5E,  70, -999,"]
    lines += ["AL021975, HALF, 2,", fix.format("38.8"), fix.format("39.0N")]
    lines += ["AL122005, LARGE, 1,", fix.format("29.3N"), "AL132005 HEADLESS, 1,", fix.format("11.0N")]
    (tmp_path / "hurdat2.txt").write_text("\n".join(lines))
    pipeline = to_inputs(tmp_path, two_counties(tmp_path, tracks="hurdat2.txt"))
    tracks = pipeline.run(build_shapes, {"tracks": {"Large": None}}).read("housing_tracks")
    assert tracks.positions.tolist() == ["MULTIPOINT ((-89.6 29.3))"] and pipeline.notices[-1].endswith(": 2, 4, 8.")
    for wanted, line in (({"Comma": None}, 2), ({"Small": "AL021975"}, 4), ({"Headless": None}, 8)):
        with pytest.raises(HighgroundError, match=f"line {line}: .* is malformed"):
            pipeline.run(build_shapes, {"tracks": wanted})


def test_a_connecticut_planning_region_falls_back_on_the_countys_name():
    counties = Counties(pd.DataFrame({"jurisdiction_id": ["09001"], "name": ["Fairfield"]}))
    assert counties.find("09190", "CT", "Fairfield (County)") == ("09001", "matched by name")
    assert counties.find("09190", "CT", "Western Connecticut")[0] is None
