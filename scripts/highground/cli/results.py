"""`highground.open`: a study's stored results as pandas and geopandas frames."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from highground.errors import InputError, listing, suggestion

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

    from highground.storage.store import Store

DATABASE = "study.duckdb"


@dataclass(frozen=True)
class Results:
    """One study's results. Each call reads them afresh, and no file is held open."""

    _database: Path

    def __repr__(self) -> str:
        return f"<Highground results in {self.folder}>"

    @property
    def folder(self) -> Path:
        """The folder that holds study.duckdb, the report and the other files."""
        return self._database.parent

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        with self._store() as store:
            return store.names

    @property
    def layers(self) -> list[str]:
        """The names that `layer` takes."""
        from highground.report.exports.layers import plan_layers

        with self._store() as store:
            return [layer.name for layer in plan_layers(store)]

    def table(self, name: str) -> "pd.DataFrame":
        """A table of the data dictionary."""
        with self._store() as store:
            if name not in store:
                raise self._lacks("table", name, store.names)
            return store.read(name)

    def layer(self, name: str) -> "gpd.GeoDataFrame":
        """A layer of plan.gpkg, whether or not the run wrote that file. Rows with no place have no geometry."""
        import geopandas as gpd

        from highground.report.exports.layers import plan_layers

        others = []
        with self._store() as store:
            for layer in plan_layers(store):
                if layer.name == name:
                    shapes = [None] * len(layer.rows) if layer.shapes is None else layer.shapes
                    return gpd.GeoDataFrame(layer.fields(), geometry=shapes, crs=layer.crs)
                others.append(layer.name)
        raise self._lacks("layer", name, others)

    def _store(self) -> "Store":
        from highground.storage.store import Store

        return Store([self._database])

    def _lacks(self, kind: str, name: str, known: list[str]) -> InputError:
        remedy = f"{suggestion(name, known) if known else ''} The target `all` makes every {kind} of a study."
        return InputError(self.folder, "", f"these results have no {kind} '{name}'", remedy.strip())


def open(path: str | os.PathLike[str]) -> Results:
    """The results in a study's folder, or in its study.duckdb, as this or any earlier release wrote them.

    Raises HighgroundError when there are none.
    """
    results = Results(database_in(Path(path).expanduser()).absolute())
    results._store().close()
    return results


def database_in(path: Path) -> Path:
    database = path / DATABASE if path.is_dir() else path
    if database.is_file():
        return database
    if not path.exists():
        raise InputError(path, "", "there is no such folder", "Give a study's results, such as results/example.")
    inside = sorted(file.parent for file in path.glob(f"*/{DATABASE}"))
    remedy = f"Give one study's folder: {listing(inside)}." if inside else "Run the study first."
    raise InputError(path, "", f"it holds no {DATABASE}", remedy)
