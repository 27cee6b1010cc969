"""Writes layers to a GeoPackage, with the descriptions that QGIS shows."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pyogrio

from highground.drawing.layers import PlanLayer
from highground.money import unit_name

# The tables of the GeoPackage standard's schema extension.
_SCHEMA_EXTENSION = """
CREATE TABLE IF NOT EXISTS gpkg_data_columns (
    table_name TEXT NOT NULL, column_name TEXT NOT NULL, name TEXT, title TEXT, description TEXT, mime_type TEXT,
    constraint_name TEXT, CONSTRAINT pk_gdc PRIMARY KEY (table_name, column_name),
    CONSTRAINT gdc_tn UNIQUE (table_name, name));
CREATE TABLE IF NOT EXISTS gpkg_data_column_constraints (
    constraint_name TEXT NOT NULL, constraint_type TEXT NOT NULL, value TEXT, min NUMERIC, min_is_inclusive BOOLEAN,
    max NUMERIC, max_is_inclusive BOOLEAN, description TEXT,
    CONSTRAINT gdcc_ntv UNIQUE (constraint_name, constraint_type, value));
CREATE TABLE IF NOT EXISTS gpkg_extensions (
    table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL,
    CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name));
INSERT INTO gpkg_extensions VALUES
    ('gpkg_data_columns', NULL, 'gpkg_schema', 'http://www.geopackage.org/spec/#extension_schema', 'read-write'),
    ('gpkg_data_column_constraints', NULL, 'gpkg_schema', 'http://www.geopackage.org/spec/#extension_schema',
     'read-write');
"""


def write_geopackage(path: Path, layers: Iterable[PlanLayer], warning: str) -> None:
    fields = []
    for layer in layers:
        rows = layer.fields()
        if layer.shapes is not None:
            rows = gpd.GeoDataFrame(rows, geometry=layer.shapes, crs=layer.crs)
        pyogrio.write_dataframe(
            rows,
            path,
            layer.name,
            driver="GPKG",
            geometry_type=layer.shape_type,
            promote_to_multi=layer.shape_type == "MultiPolygon",
            # Older QGIS releases warn of later versions.
            dataset_options={"VERSION": "1.2"},
            layer_options={"DESCRIPTION": f"{layer.about} {warning}".strip()},
        )
        for name, column in layer.columns.items():
            unit = unit_name(column.unit)
            fields.append((layer.name, name, f"{column.about} ({unit})" if unit else column.about))
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(_SCHEMA_EXTENSION)
        insert = "INSERT INTO gpkg_data_columns (table_name, column_name, description) VALUES (?, ?, ?)"
        database.executemany(insert, fields)
