import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest

from highground.errors import CheckError, InputError
from highground.storage.gather import gather
from highground.storage.layout import create_table
from highground.storage.store import Store
from highground.storage.write import write_tables

CELLS = pd.DataFrame({"cell_id": ["a", "b"], "x": 0, "y": 0, "lon": 0, "lat": 0, "inside_m2": 1, "population": 1.5})


def write(path, **frames):
    with Store([]) as nothing:
        write_tables(path, frames, nothing)


@pytest.mark.parametrize(
    "frames",
    [
        {"cells": CELLS.assign(population=[1, np.inf])},
        {"cells": CELLS.assign(population=[1, np.nan])},
        {"cells": CELLS.assign(population=-1)},
        {"cells": CELLS.assign(cell_id="a")},
        {"cells": CELLS.assign(cell_id=[1001, 1002])},
        {"cells": CELLS.assign(extra=1)},
        {"cells": CELLS.drop(columns="x")},
        {"cells": CELLS[:0]},
        {"road_nodes": pd.DataFrame({"node": [1.7], "x": 0, "y": 0})},
        {
            "cells": CELLS,
            "grid": pd.DataFrame(
                {"cell_id": ["z"], "population": 1, "flood_depth_m": 0, "flooded_area_m2": 0, "modelled_share": 1}
            ),
        },
    ],
)
def test_a_bad_table_is_refused_and_the_old_file_stays(tmp_path, frames):
    write(tmp_path / "a.duckdb", cells=CELLS)
    with pytest.raises(CheckError):
        write(tmp_path / "a.duckdb", **frames)
    with Store([tmp_path / "a.duckdb"]) as store:
        assert store.read("cells").population.tolist() == [1.5, 1.5]
    assert [path.name for path in tmp_path.iterdir()] == ["a.duckdb"]


def test_a_newer_format_is_refused(tmp_path):
    write(tmp_path / "a.duckdb", cells=CELLS)
    with duckdb.connect(str(tmp_path / "a.duckdb")) as connection:
        connection.execute("UPDATE format_version SET version = 99")
    with pytest.raises(InputError, match="format version 99.*Upgrade"):
        Store([tmp_path / "a.duckdb"])


def test_text_stays_text_in_csv(tmp_path):
    write(tmp_path / "it's.duckdb", cells=CELLS.assign(cell_id=["=1+1", "École, «2»"]))
    with Store([tmp_path / "it's.duckdb"]) as store:
        gather(store, tmp_path / "study.duckdb", tmp_path)
    assert pd.read_csv(tmp_path / "cells.csv").cell_id.tolist() == ["'=1+1", "École, «2»"]
    with Store([tmp_path / "study.duckdb"]) as store:
        assert store.read("cells").cell_id[0] == "=1+1"


def test_tables_read_as_duckdb_itself_gives_them():
    rows = "('a', 1, true, 1.5, 'b', 2, false, NULL::VARCHAR), (NULL, NULL, NULL, NULL, 'c', 3, true, NULL)"
    with Store([]) as store:
        for where in ("true", "false", "col1 IS NULL"):
            query = f"FROM (VALUES {rows}) SELECT * REPLACE (col1::BIGINT AS col1, col3::DOUBLE AS col3, "
            query += f"col5::BIGINT AS col5) WHERE {where}"
            pd.testing.assert_frame_equal(store.query(query), store.connection.execute(query).df())


@pytest.mark.parametrize("change", ["nothing", "source", "csv", "database", "no csv", "fewer"])
def test_gathering_again_copies_only_what_is_unchanged(tmp_path, monkeypatch, change):
    def publish(*files):
        with Store([tmp_path / file for file in files]) as store:
            gather(store, tmp_path / "draft" / "study.duckdb", tmp_path / "draft" / "tables", tmp_path / "out")
        shutil.copytree(tmp_path / "draft", tmp_path / "out", dirs_exist_ok=True)
        shutil.rmtree(tmp_path / "draft")

    write(tmp_path / "a.duckdb", cells=CELLS)
    write(tmp_path / "b.duckdb", road_nodes=pd.DataFrame({"node": [1], "x": 0, "y": 0}))
    publish("a.duckdb", "b.duckdb")
    csv, people, made = tmp_path / "out" / "tables" / "cells.csv", 7 if change == "source" else 1.5, []
    if change == "source":
        write(tmp_path / "a.duckdb", cells=CELLS.assign(population=people))
    elif change == "csv":
        csv.write_text("edited")
    elif change == "no csv":
        csv.unlink()
    elif change == "database":
        with duckdb.connect(tmp_path / "out" / "study.duckdb") as edited:
            edited.execute("UPDATE cells SET population = 0")
    monkeypatch.setattr(
        "highground.storage.gather.create_table", lambda *given: made.append(given[1].name) or create_table(*given)
    )
    publish("a.duckdb", *["b.duckdb"] * (change != "fewer"))
    assert made == {"nothing": [], "fewer": [], "database": ["cells", "road_nodes"]}.get(change, ["cells"])
    with Store([tmp_path / "out" / "study.duckdb"]) as store:
        assert store.names == ["cells", "road_nodes"][: 1 if change == "fewer" else 2]
        assert store.read("cells").population.tolist() == pd.read_csv(csv).population.tolist() == [people] * 2
