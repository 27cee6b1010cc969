"""The planning models and what they share."""
