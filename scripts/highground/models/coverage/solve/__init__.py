"""The audit, the three goals and the experiments."""
