"""From input tables to checked plans."""
