"""Shelter choice under congestion, after Haghpanah and Foroughi."""
