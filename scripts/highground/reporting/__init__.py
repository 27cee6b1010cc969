"""Figures, reports and exports, made from stored tables."""
