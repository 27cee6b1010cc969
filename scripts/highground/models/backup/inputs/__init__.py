"""From raw files to the input tables."""
