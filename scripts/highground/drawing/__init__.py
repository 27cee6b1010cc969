"""What the models share of presenting: maps, charts, wording and the blocks of a chapter."""
