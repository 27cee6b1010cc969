"""Coverage in figures, the report and the exports."""
