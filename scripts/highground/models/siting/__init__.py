"""Risk-based shelter location (Sharbaf 2025, chapter 1)."""
