"""Temporary housing: the two-stage stochastic model of Sharbaf (2025), chapter 3."""
