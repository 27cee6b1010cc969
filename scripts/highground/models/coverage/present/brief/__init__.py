"""Coverage in the brief, in the reader's language."""
