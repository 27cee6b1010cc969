"""From need, floods, roads and sites to safe walks."""
