import duckdb
import numpy as np
import pandas as pd
import pytest

from highground.errors import CheckError, InputError
from highground.storage.gather import gather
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
