"""Shelter location for evacuees who choose for themselves whether, when and where to walk."""
