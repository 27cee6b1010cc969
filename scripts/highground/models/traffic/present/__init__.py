"""From stored tables to result tables, figures and the chapter."""
