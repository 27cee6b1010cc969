"""plan.gpkg and tables.xlsx."""
