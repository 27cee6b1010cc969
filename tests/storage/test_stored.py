"""Studies as earlier releases stored them. Each is the synthetic village of `support.village`."""

import gzip
from dataclasses import replace
from pathlib import Path

import pytest

from highground.cli.main import main
from highground.storage.catalogue import FORMAT_VERSION, catalogue
from highground.storage.store import Store
from highground.storage.validation import checked


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    packed = Path(__file__).parents[1] / "stored" / f"format-{request.param}.duckdb.gz"
    (tmp_path / "study.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    return tmp_path


def checked_as_stored(name, frame):
    """A table may gain columns in a later release, and loses none."""
    table = catalogue()[name]
    return checked(replace(table, columns={column: table.columns[column] for column in frame}), frame)


def test_it_opens_whole_and_fits_todays_schemas(stored):
    with Store([stored / "study.duckdb"]) as tables:
        rows = {name: len(checked_as_stored(name, tables.read(name))) for name in tables.names}
        assert (rows["grid"], rows["walks"], rows["siting_coverage"]) == (8, 16, 8)
        assert tables.read("grid").population.sum() == pytest.approx(800)
        assert tables.read("siting_shelters", run="base").name.tolist() == ["Middle"]
        assert tables.read("solves", run="base").status.tolist() == ["optimal"]


def test_compare_reads_it(stored, capsys):
    assert main(["compare", str(stored), str(stored)]) == 0
    assert "No change." in capsys.readouterr().out
