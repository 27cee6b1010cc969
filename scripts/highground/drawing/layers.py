"""What the models make the layers of plan.gpkg from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from highground.drawing.depths import known_depths
from highground.storage.catalogue import Column, catalogue
from highground.storage.store import Store

_DTYPES = {"text": "str", "number": "float64", "integer": "Int64", "boolean": "boolean"}
_WHOLE = {"Int64": "int64", "boolean": "bool"}


@dataclass(frozen=True)
class PlanLayer:
    """`columns` picks and describes the fields. With no `shapes` it is a plain table."""

    name: str
    about: str
    rows: pd.DataFrame
    columns: Mapping[str, Column]
    shapes: np.ndarray | None = None
    shape_type: str | None = None
    crs: str | None = None

    def fields(self) -> pd.DataFrame:
        """An earlier release's results may lack some."""
        types = {name: _DTYPES[column.type] for name, column in self.columns.items() if name in self.rows}
        # numpy's types, which more libraries take, where no value is missing.
        types = {name: kind if self.rows[name].hasnans else _WHOLE.get(kind, kind) for name, kind in types.items()}
        return self.rows[list(types)].astype(types).reset_index(drop=True)


class Fields:
    """Gathers columns of several tables on one key, each with its description."""

    def __init__(self, tables: Store, table: str, key: list[str], *names: str, **equal: object) -> None:
        self._tables, self._key = tables, key
        absent = pd.DataFrame(columns=list(catalogue()[table].columns))
        self.rows = tables.read(table, **equal) if table in tables else absent
        self.columns = {name: catalogue()[table].columns[name] for name in (*key, *names)}

    def join(self, table: str, names: Mapping[str, str], **equal: object) -> None:
        """`names` maps each field to its column, which the study, or an earlier release's results, may lack."""
        if table in self._tables:
            rows = self._tables.read(table, **equal)
            for field, name in names.items():
                column = catalogue()[table].columns[name]
                if name in rows:
                    self.add(field, rows.assign(value=rows[name]), column)

    def add(self, field: str, rows: pd.DataFrame, column: Column) -> None:
        """`rows` has the key and `value`."""
        # Field names ignore case, and a flood's or a level's name is the user's.
        while field.lower() in {"fid", "geom", "geometry", *map(str.lower, self.columns)}:
            field += "_"
        self.rows[field] = self.rows[self._key].merge(rows, on=self._key, how="left")["value"].to_numpy()
        self.columns[field] = column

    def join_floods(self, table: str) -> None:
        if table in self._tables:
            for flood, rows in self._tables.read(table).groupby("flood", sort=False):
                column = catalogue()[table].columns["flood_depth_m"]
                about = f"Flood '{flood}'. {column.about}; empty where it is not modelled"
                self.add(f"depth_m_{flood}", rows.assign(value=known_depths), replace(column, about=about))

    def join_areas(self, table: str) -> None:
        if table in self._tables:
            for level, rows in self._tables.read(table).groupby("level", sort=False):
                self.add(f"area_{level}", rows.assign(value=rows.area), Column("text", f"Its {level}"))

    def layer(self, name: str, about: str, shapes: np.ndarray | None, kind: str, crs: str | None) -> PlanLayer:
        return PlanLayer(name, about, self.rows, self.columns, shapes, None if shapes is None else kind, crs)


def straight_lines(tables: Store, flows: pd.DataFrame) -> np.ndarray:
    ends = [
        tables.read(f"{kind}s").set_index(f"{kind}_id").loc[flows[f"{kind}_id"], ["x", "y"]].to_numpy()
        for kind in ("cell", "site")
    ]
    return shapely.linestrings(np.stack(ends, axis=1))


def add_choices(sites: Fields, tables: Store, model: str, prefix: str) -> None:
    """Which sites the model's base plan builds, and the people at each."""
    if f"{model}_shelters" in tables:
        used = tables.read(f"{model}_shelters", run="base").set_index("site_id").people
        chosen = sites.rows.assign(value=sites.rows.site_id.isin(used.index) & (sites.rows.kind == "candidate"))
        people = sites.rows.assign(value=sites.rows.site_id.map(used).fillna(0))
        sites.add(f"{prefix}chosen", chosen, Column("boolean", f"The {model} plan builds it"))
        sites.add(f"{prefix}people", people, Column("number", f"Its people in the {model} plan", "people"))
